"""The interface through which an editing mode handles the mouse in the timeline."""

from dataclasses import dataclass

from PySide6.QtCore import Qt

_REACH_PX = 6


@dataclass(frozen=True, kw_only=True)
class Pointer:
    """The position of the mouse, and the state of its buttons and the modifier keys.

    `place` is the key of the lane or strip under the mouse, and `level` the row within the strip.
    `secondary` means the right button. `value` is the place on a lane's axis, if it has one.
    """

    time_s: float
    y_px: float
    place: str
    level: int
    seconds_per_px: float
    value: float | None
    value_per_px: float
    secondary: bool
    shift: bool
    alt: bool

    @property
    def reach_s(self) -> float:
        """The distance in time within which an item counts as under the mouse."""
        return _REACH_PX * self.seconds_per_px


class Tool:
    """Base of the mouse handlers of the timeline.

    A tool handles a press wherever its `cursor` is not None. After `press` it receives either
    `click`, or one or more `drag` calls and a `drop`.
    """

    hint = ""

    def cursor(self, at: Pointer) -> Qt.CursorShape | None:
        """Return the cursor shape if this tool would handle a press at `at`, else None."""
        return None

    def hover(self, at: Pointer) -> None:
        pass

    def press(self, at: Pointer) -> None:
        pass

    def click(self, at: Pointer) -> None:
        pass

    def drag(self, origin: Pointer, at: Pointer) -> None:
        pass

    def drop(self, origin: Pointer, at: Pointer) -> None:
        pass
