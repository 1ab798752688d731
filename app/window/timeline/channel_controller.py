"""The Channels panel: showing channels, their roles, and each device's settings."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu

from ....processing.analysis.channels.radar_echo import bin_count
from ....processing.analysis.configuration.default_analysis import with_default_analysis
from ....processing.model.source import Role
from ....processing.model.time.time_format import format_duration
from ....processing.model.workspace import Device
from ....processing.series.shown_lanes import (
    lanes_with,
    range_lanes,
    shown_channels,
    shown_range_lanes,
)
from ....processing.study.devices import without_device
from ....widgets.timeline.channel_panel import ChannelPanel
from ..common import prompts
from ..common.context import Context
from .channel_menu import add_switch, rename_channel


class ChannelController:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.panel = ChannelPanel()
        self.panel.toggled.connect(self._toggle, Qt.ConnectionType.QueuedConnection)
        self.panel.channel_menu_wanted.connect(self._channel_menu)
        self.panel.device_menu_wanted.connect(self._device_menu)
        context.document.changed.connect(self._sync_with_document)

    def _sync_with_document(self) -> None:
        study = self._context.study
        devices = {device.name: self._describe(device) for device in study.workspace.devices}
        shown = {channel.id for channel in shown_channels(study)}
        shown.update(shown_range_lanes(study))
        display = study.workspace.display
        names = {each: display.channel(each.id).name or each.name for each in study.channels}
        self.panel.show_channels(names, devices, range_lanes(study), shown)

    def _describe(self, device: Device) -> str:
        stored = self._context.study.stored(device.name)
        start = stored.header.start
        lines = [
            f"{stored.source_name}, {format_duration(stored.duration_s)}",
            f"Starts {start.isoformat(' ', 'seconds')}" if start else "No start time",
            *stored.header.notes,
        ]
        return "\n".join(lines)

    def _toggle(self, channel_id: str, show: bool) -> None:
        self._context.document.change_view(
            channels=lanes_with(self._context.study, channel_id, shown=show)
        )

    def _channel_menu(self, channel_id: str, at: QPoint) -> None:
        if radar := range_lanes(self._context.study).get(channel_id):
            self._device_menu(radar, at)
            return
        channel = self._context.study.find(channel_id)
        menu = self._new_menu()
        if channel.kind == "samples":
            for role in Role:
                choose = partial(self._set_role, channel_id, role)
                add_switch(menu, role.value, role is channel.role, choose)
        else:
            self._add_device_entries(menu, channel.device)
        menu.addSeparator()
        menu.addAction("Rename…", partial(rename_channel, self._context, channel))
        menu.popup(at)

    def _device_menu(self, name: str, at: QPoint) -> None:
        menu = self._new_menu()
        self._add_device_entries(menu, name)
        menu.popup(at)

    def _add_device_entries(self, menu: QMenu, name: str) -> None:
        study = self._context.study
        device, bins = study.workspace.device(name), bin_count(study, name)
        if bins:
            menu.addAction("Carrier frequency…", lambda: self._ask_carrier(device))
        if bins > 1:
            menu.addAction("Range bin…", lambda: self._ask_range_bin(device, bins))
        remove = menu.addAction("Remove device", lambda: self._remove(name))
        # The first device's clock is the timeline that everything else is placed on.
        remove.setEnabled(device != study.workspace.devices[0])

    def _new_menu(self) -> QMenu:
        menu = QMenu(self.panel)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        return menu

    def _set_role(self, channel_id: str, role: Role) -> None:
        study = self._context.study
        workspace = replace(study.workspace, roles={**study.workspace.roles, channel_id: role})
        self._context.document.edit(
            "Change role", with_default_analysis(study.edited(workspace)).workspace
        )

    def _ask_carrier(self, device: Device) -> None:
        now_ghz, question = (device.carrier_hz or 0) / 1e9, "Carrier in GHz"
        answer = prompts.ask_number(self.panel, question, now_ghz, 1000, 4, "Unknown")
        if answer is not None:
            self._change("Set carrier", replace(device, carrier_hz=answer * 1e9 or None))

    def _ask_range_bin(self, device: Device, bins: int) -> None:
        now = 0 if device.range_bin is None else device.range_bin + 1
        question = "Range bin from 1 (0 finds the person)"
        answer = prompts.ask_number(self.panel, question, now, bins, 0, "Automatic")
        if answer is not None:
            range_bin = int(answer) - 1 if answer else None
            self._change("Set range bin", device.with_range_bin(range_bin))

    def _change(self, description: str, device: Device) -> None:
        self._context.document.edit(description, self._context.study.workspace.with_device(device))

    def _remove(self, name: str) -> None:
        document = self._context.document
        document.edit("Remove device", without_device(document.workspace, name))
