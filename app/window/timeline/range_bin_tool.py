"""Choosing a radar's range bin with the right mouse button in its range lane."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QMenu

from ....processing.analysis.channels.radar_echo import bin_label
from ....processing.model.time.span import Span
from ....processing.model.workspace import Device
from ....widgets.timeline.pointer import Pointer, Tool
from ..common import prompts
from ..common.context import Context
from .range_lanes import RangeLanes

# A bin can be thinner than a pixel, so the strongest one this near to the mouse is offered.
_SNAP_PX = 2


class RangeBinTool(Tool):
    def __init__(self, context: Context, lanes: RangeLanes) -> None:
        self._context, self._lanes = context, lanes

    def cursor(self, at: Pointer) -> Qt.CursorShape | None:
        wanted = at.place in self._lanes.devices and (at.secondary or at.shift)
        return Qt.CursorShape.CrossCursor if wanted else None

    def click(self, at: Pointer) -> None:
        device, menu = self._device(at), self._new_menu()
        around = device.clock.span_to_device(Span(at.time_s, at.time_s).widened(at.reach_s))
        self._offer(menu, at, around, None, "the whole recording")
        view, whole = self._context.timeline.span, self._context.study.device_span(device.name)
        if view.start_s > whole.start_s or view.end_s < whole.end_s:
            self._offer(menu, at, around, device.clock.span_to_device(view), "the stretch in view")
        for each in device.bin_stretches:
            if each.start_s <= around.middle_s < each.end_s:
                menu.addAction(
                    "Withdraw the choice for this stretch", partial(self._set, at, None, each)
                )
        back = menu.addAction("Back to automatic everywhere", partial(self._set, at, None, None))
        back.setEnabled(device != device.with_range_bin(None))
        menu.popup(QCursor.pos())

    def drag(self, origin: Pointer, at: Pointer) -> None:
        self._context.timeline.show_band(Span(*sorted((origin.time_s, at.time_s))))

    def drop(self, origin: Pointer, at: Pointer) -> None:
        device, menu, timeline = self._device(origin), self._new_menu(), self._context.timeline
        own = device.clock.span_to_device(Span(*sorted((origin.time_s, at.time_s))))
        self._offer(menu, origin, own, own, "the selected stretch")
        if device.with_range_bin(None, own) != device:
            withdraw = partial(self._set, origin, None, own)
            menu.addAction("Withdraw the choices for the selected stretch", withdraw)
        self.drag(origin, at)
        menu.aboutToHide.connect(lambda: timeline.show_band(None))
        menu.popup(QCursor.pos())

    def _offer(self, menu: QMenu, at: Pointer, around: Span, own: Span | None, place: str) -> None:
        """Offer the bin under the mouse, and any other, for the `own` seconds or for all."""
        layout = self._context.study.radar_cube(self._device(at).name).layout
        near = 0
        if at.value is not None:
            reach = _SNAP_PX * at.value_per_px
            near = self._lanes.bin_near(at.place, at.value, reach, around)
            text = f"Use {bin_label(layout, near)} for {place}"
            menu.addAction(text, partial(self._set, at, near, own))
        ask = partial(self._ask, at, near, layout.bins, own)
        menu.addAction(f"Type a bin for {place}…", ask)
        menu.addSeparator()

    def _ask(self, at: Pointer, proposed: int, bins: int, own: Span | None) -> None:
        question = f"Range bin from 1 to {bins} (0 withdraws the choice)"
        timeline = self._context.timeline
        answer = prompts.ask_number(timeline, question, proposed + 1, bins, 0, "Automatic")
        if answer is not None:
            self._set(at, int(answer) - 1 if answer else None, own)

    def _set(self, at: Pointer, range_bin: int | None, own: Span | None) -> None:
        device, document = self._device(at), self._context.document
        if own is not None:
            duration_s = self._context.study.stored(device.name).duration_s
            own = Span(max(own.start_s, 0.0), min(own.end_s, duration_s))
            if own.duration_s <= 0:
                self._context.tell(f"{device.name} did not record in that stretch.")
                return
        changed = document.workspace.with_device(device.with_range_bin(range_bin, own))
        document.edit("Set range bin", changed)

    def _device(self, at: Pointer) -> Device:
        return self._context.study.workspace.device(self._lanes.devices[at.place])

    def _new_menu(self) -> QMenu:
        menu = QMenu(self._context.timeline)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        return menu
