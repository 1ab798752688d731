"""Devices and their channels: which are shown, and in what role."""

from collections.abc import Collection, Mapping, Sequence

from PySide6.QtCore import QPoint, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from ...processing.model.channel import StudyChannel
from ..common.style import column, tool_button, tooltip

_KEY_ROLE = Qt.ItemDataRole.UserRole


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
        self._listed: tuple[Sequence[StudyChannel], Mapping[str, str]] = ((), {})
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
        self, channels: Sequence[StudyChannel], devices: Mapping[str, str], shown: Collection[str]
    ) -> None:
        """List the channels and check those in `shown`. `devices` maps names to descriptions."""
        with QSignalBlocker(self.tree):
            if (channels, devices) != self._listed:
                self._listed = channels, devices
                self._rebuild(channels, devices)
            for key, item in self.items.items():
                item.setCheckState(0, Qt.CheckState(2 * (key in shown)))

    def _rebuild(self, channels: Sequence[StudyChannel], devices: Mapping[str, str]) -> None:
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
        for channel in channels:
            role = f"{channel.role} ▾" if channel.kind == "samples" else channel.kind
            item = QTreeWidgetItem(parents[channel.device], [channel.name, role])
            item.setData(0, _KEY_ROLE, channel.id)
            item.setToolTip(0, tooltip(_channel_tooltip(channel)))
            self.items[channel.id] = item
        self.tree.expandAll()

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
