"""The selected scene, trial or marker, which its panel and its strip both show."""

from collections.abc import Callable

from ....widgets.timeline.lane import Strip
from ..common.context import Context


class StripSelection:
    def __init__(self, context: Context, show_in_panel: Callable[[int | None], None]) -> None:
        self._context, self._show_in_panel = context, show_in_panel
        self.on_select: Callable[[], None] = lambda: None
        self.strip: Strip | None = None
        self.selected: int | None = None

    def select(self, index: int | None) -> None:
        self.selected = index
        if index is not None:
            self.on_select()
        if self.strip is not None:
            self.strip.selected = index
        self._show_in_panel(index)
        self._context.timeline.redraw()
