"""Progress reports and cancelling for work done in blocks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

from .errors import CancelledError


@dataclass(frozen=True)
class Progress:
    """Handed down to slow work, which calls `update` between blocks."""

    on_update: Callable[[float], None] | None = None
    cancel: Event | None = None

    def update(self, fraction: float) -> None:
        """Report the share done, and raise `CancelledError` if the job is no longer wanted."""
        self.check()
        if self.on_update is not None:
            self.on_update(min(max(fraction, 0.0), 1.0))

    def check(self) -> None:
        if self.cancel is not None and self.cancel.is_set():
            raise CancelledError

    def part(self, low: float, high: float) -> Progress:
        """A progress for one step, whose 0 to 1 covers `low` to `high` of this one."""
        return Progress(lambda fraction: self.update(low + fraction * (high - low)), self.cancel)

    def split(self, count: int) -> list[Progress]:
        """A progress for each of `count` equal steps."""
        return [self.part(index / count, (index + 1) / count) for index in range(count)]


SILENT = Progress()
