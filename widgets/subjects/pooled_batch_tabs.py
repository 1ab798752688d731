"""The pooled tables of any batch, as tabs beside its other results."""

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QTabWidget

from ...processing.batch.pooled.pooled_study import PooledStudy
from ...processing.model.results.table import row_count
from .pooled_table import PooledTable


class PooledBatchTabs(QObject):
    """Each tab is offered only while it has rows."""

    def __init__(self, tabs: QTabWidget) -> None:
        super().__init__(tabs)
        self._tabs = tabs
        self.agreement, self.sweep = PooledTable("agreement"), PooledTable("sweep")
        tabs.addTab(self.agreement, "Pooled")
        tabs.addTab(self.sweep, "Best setting")
        self.show_pooled(None)

    def show_pooled(self, pooled: PooledStudy | None) -> None:
        tables = (pooled.agreement, pooled.sweep) if pooled else ({}, {})
        for view, table in zip((self.agreement, self.sweep), tables, strict=True):
            view.show_pooled(table)
            self._tabs.setTabVisible(self._tabs.indexOf(view), row_count(table) > 0)
