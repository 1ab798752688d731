"""How a mode takes over the mouse in the timeline."""

from dataclasses import dataclass

from PySide6.QtCore import Qt

_REACH_PX = 6


@dataclass(frozen=True, kw_only=True)
class Pointer:
    """`place` is the key of the lane or strip under the mouse, and `level` the strip's row."""

    time_s: float
    place: str
    level: int
    seconds_per_px: float
    secondary: bool
    shift: bool
    alt: bool

    @property
    def reach_s(self) -> float:
        """How far off a thing may be and still count as under the mouse."""
        return _REACH_PX * self.seconds_per_px


class Tool:
    """A press that the tool claims ends in `click`, or in `drag`s and a `drop`."""

    hint = ""

    def cursor(self, at: Pointer) -> Qt.CursorShape | None:
        """The mouse's shape where this tool would claim a press, else None."""
        return None

    def press(self, at: Pointer) -> None:
        pass

    def click(self, at: Pointer) -> None:
        pass

    def drag(self, origin: Pointer, at: Pointer) -> None:
        pass

    def drop(self, origin: Pointer, at: Pointer) -> None:
        pass
