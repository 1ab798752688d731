"""Devices and their channels: which are shown, and in what role."""

from collections.abc import Collection, Mapping

from PySide6.QtCore import QPoint, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from ...processing.model.channel import StudyChannel
from ..common.style import column, tool_button, tooltip

_KEY_ROLE = Qt.ItemDataRole.UserRole
_RANGE_TOOLTIP = "range\nWhat moves at each range, and the range bin that is used"


class ChannelPanel(QWidget):
    """The tree of devices and channels.

    The menu signals carry a channel's id or a device's name, and where to open the menu.
    """

    toggled = Signal(str, bool)
    channel_menu_wanted = Signal(str, QPoint)
    device_menu_wanted = Signal(str, QPoint)

    def __init__(self) -> None:
        super().__init__()
        self.items: dict[str, QTreeWidgetItem] = {}
        self._listed: object = None
        self.tree = tree = QTreeWidget()
        tree.setHeaderLabels(["Channel", "Role"])
        tree.setIndentation(10)
        tree.setUniformRowHeights(True)
        tree.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        tree.header().setStretchLastSection(False)
        tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        tree.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        tree.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        tree.customContextMenuRequested.connect(lambda at: self._request_menu(tree.itemAt(at)))
        tree.itemClicked.connect(
            lambda item, section: self._request_menu(item if section else None)
        )
        tree.itemChanged.connect(self._item_changed)
        self.add_button = tool_button("plus", "Add a device from another file", text="Add device…")
        column(self, tree, self.add_button, grow=tree)

    def show_channels(
        self,
        channels: Mapping[StudyChannel, str],
        devices: Mapping[str, str],
        range_lanes: Mapping[str, str],
        shown: Collection[str],
    ) -> None:
        """List the channels and range lanes, and check those in `shown`.

        `channels` has the name to show for each, `devices` maps names to descriptions, and
        `range_lanes` maps ids to devices.
        """
        with QSignalBlocker(self.tree):
            if (channels, devices, range_lanes) != self._listed:
                self._listed = channels, devices, range_lanes
                self._rebuild(channels, devices, range_lanes)
            for key, item in self.items.items():
                item.setCheckState(0, Qt.CheckState(2 * (key in shown)))

    def _rebuild(
        self,
        channels: Mapping[StudyChannel, str],
        devices: Mapping[str, str],
        range_lanes: Mapping[str, str],
    ) -> None:
        self.tree.clear()
        self.items = {}
        parents = {name: QTreeWidgetItem(self.tree, [name]) for name in devices}
        for name, parent in parents.items():
            font = parent.font(0)
            font.setBold(True)
            parent.setFont(0, font)
            parent.setData(0, _KEY_ROLE, name)
            parent.setToolTip(0, tooltip(devices[name]))
            parent.setFirstColumnSpanned(True)
        for channel, name in channels.items():
            role = f"{channel.role} ▾" if channel.kind == "samples" else channel.kind
            texts = [name, role]
            self._add_item(parents[channel.device], channel.id, texts, _channel_tooltip(channel))
        for lane_id, device in range_lanes.items():
            self._add_item(parents[device], lane_id, ["range", "derived"], _RANGE_TOOLTIP)
        self.tree.expandAll()

    def _add_item(self, parent: QTreeWidgetItem, key: str, texts: list[str], about: str) -> None:
        item = self.items[key] = QTreeWidgetItem(parent, texts)
        item.setData(0, _KEY_ROLE, key)
        item.setToolTip(0, tooltip(about))

    def _item_changed(self, item: QTreeWidgetItem) -> None:
        self.toggled.emit(item.data(0, _KEY_ROLE), item.checkState(0) == Qt.CheckState.Checked)

    def _request_menu(self, item: QTreeWidgetItem | None) -> None:
        if item is not None:
            wanted = self.channel_menu_wanted if item.parent() else self.device_menu_wanted
            wanted.emit(item.data(0, _KEY_ROLE), QCursor.pos())


def _channel_tooltip(channel: StudyChannel) -> str:
    if channel.is_list:
        return f"{channel.name}\n{channel.samples:,} {channel.kind} listed in the file"
    if channel.kind == "derived":
        return f"{channel.name}\nDemodulated from I and Q, in {channel.unit}"
    return f"{channel.name}\n{channel.samples:,} samples at {channel.rate_hz:.7g} Hz"
