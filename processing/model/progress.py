"""Progress reports and cancelling for work done in blocks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

from .errors import CancelledError


@dataclass(frozen=True)
class Progress:
    """Reports progress and checks for cancellation. Slow work calls `update` between blocks."""

    on_update: Callable[[float], None] | None = None
    cancel: Event | None = None

    def update(self, fraction: float) -> None:
        """Report the fraction done, and raise `CancelledError` if the job was cancelled."""
        self.check()
        if self.on_update is not None:
            self.on_update(min(max(fraction, 0.0), 1.0))

    def check(self) -> None:
        """Raise `CancelledError` if the job was cancelled."""
        if self.cancel is not None and self.cancel.is_set():
            raise CancelledError

    def part(self, low: float, high: float) -> Progress:
        """Return the progress of one step, whose 0 to 1 maps to `low` to `high` of this one."""
        return Progress(lambda fraction: self.update(low + fraction * (high - low)), self.cancel)

    def split(self, count: int) -> list[Progress]:
        """Return a progress for each of `count` equal steps."""
        return [self.part(index / count, (index + 1) / count) for index in range(count)]


SILENT = Progress()
