"""A channel or a list of beats, as the user sees it."""

from dataclasses import dataclass
from typing import Literal

from .source import Role


@dataclass(frozen=True, kw_only=True)
class StudyChannel:
    """The description of one channel of a study.

    `kind` is "samples" for a recorded signal and "derived" for a radar's displacement. Lists of
    "beats" or "breaths" count as channels too, because a reference can be a signal or a list.
    """

    name: str
    device: str
    kind: Literal["samples", "derived", "beats", "breaths"]
    role: Role = Role.OTHER
    role_is_unsure: bool = False
    unit: str = ""
    rate_hz: float = 0.0
    samples: int = 0
    duration_s: float = 0.0

    @property
    def id(self) -> str:
        """The name `device/channel`. It is unique in a workspace, as device names have no slash."""
        return f"{self.device}/{self.name}"

    @property
    def is_list(self) -> bool:
        return self.kind in ("beats", "breaths")

    @property
    def has_beats(self) -> bool:
        return self.is_list or self.role in (Role.ECG, Role.PPG, Role.RESP)

    @property
    def shows_breathing(self) -> bool:
        return self.kind == "breaths" or self.role is Role.RESP
