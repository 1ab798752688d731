from PySide6.QtWidgets import QApplication

from pulsescope.widgets.common.table_view import TableView
from support.cohorts import write_subject
from support.window import User


def titles(view):
    return [view.horizontalHeaderItem(index).text() for index in range(view.columnCount())]


def test_units_are_in_the_title_or_else_in_each_cell(qtbot):
    qtbot.addWidget(view := TableView())
    table = {"mae": [1.0, 0.5], "mse": [2.0, 0.25], "rmse_ms": [12.0, None]}
    view.show_table(table, rate_units=["breaths/min"] * 2)
    assert titles(view) == ["MAE (breaths/min)", "MSE ((breaths/min)²)", "Interval RMSE (ms)"]
    view.show_table(table, rate_units=["bpm", "breaths/min"])
    assert titles(view) == ["MAE", "MSE", "Interval RMSE (ms)"]
    assert [view.item(row, 0).text() for row in (0, 1)] == ["1.00 bpm", "0.50 breaths/min"]


def test_long_names_do_not_push_the_numbers_out(qtbot):
    qtbot.addWidget(view := TableView())
    view.resize(500, 100)
    view.show()
    view.show_table({"method": ["long " * 40], "scene": ["longer " * 40], "mae": [1.0]})
    assert view.horizontalHeader().length() == view.viewport().width()


def test_a_few_columns_fit_and_the_choice_of_more_is_remembered(user, tmp_path):
    user.open(write_subject(tmp_path / "s.h5"))
    panel = user.window.controllers.results_panel
    main = ["Analysis", "Scene", "n", "Coverage", "MAE (bpm)", "Bias (bpm)", "SD (bpm)"]
    assert titles(panel.table) == main
    user.push(panel.copy_button)
    assert QApplication.clipboard().text().splitlines()[0].split("\t") == list(panel.table.table)
    assert "loa_high" in panel.table.table
    user.pick_from(panel.columns_button.menu(), "RMSE")
    assert titles(panel.table) == [*main, "RMSE (bpm)"]
    user.show_tab("HRV")
    hrv = panel.hrv.table
    assert "RMSSD (ms)" in titles(hrv) and hrv.horizontalScrollBar().maximum() == 0
    user.pick_from(panel.columns_button.menu(), "All columns")
    assert hrv.columnCount() == len(hrv.table)
    later = User().window
    tables = later.controllers.results_panel.table, later.controllers.results_panel.hrv.table
    for own, earlier in zip(tables, (panel.table, hrv), strict=True):
        own.show_table(earlier.table)
        assert own.columnCount() == earlier.columnCount()
    later.close()
