"""The contrast of each control's edge, as WCAG 2 defines it, measured in a picture."""

import numpy as np
import pytest
from PySide6 import QtWidgets as widgets
from PySide6.QtCore import QPoint, QRect, Qt

from pulsescope.resources.themes import DARK, LIGHT
from pulsescope.widgets.common.input_boxes import Choice, NumberBox
from pulsescope.widgets.common.style import apply_theme, column, tool_button

STATES = {False: Qt.CheckState.Unchecked, True: Qt.CheckState.Checked}


def button(kind, ticked):
    made = kind()
    made.setChecked(ticked)
    return made, lambda: QRect(-2, 0, 22, made.height())


def view(kind, ticked):
    made = kind()
    if kind is widgets.QListWidget:
        made.addItem("")
    elif kind is widgets.QTreeWidget:
        made.setRootIsDecorated(False)
        widgets.QTreeWidgetItem(made)
    else:
        made.setRowCount(1)
        made.setColumnCount(1)
    index = made.model().index(0, 0)
    made.model().setData(index, STATES[ticked], Qt.ItemDataRole.CheckStateRole)

    def area():
        cell = made.visualRect(index).translated(made.viewport().pos())
        return QRect(cell.left() + 1, cell.top(), 22, cell.height() - 1)

    return made, area


def menu(ticked):
    made = widgets.QMenu()
    made.setWindowFlags(Qt.WindowType.Widget)
    action = made.addAction(" ")
    action.setCheckable(True)
    action.setChecked(ticked)
    return made, lambda: made.actionGeometry(action).adjusted(2, 1, -4, -1)


def whole(made):
    return made, lambda: made.rect().adjusted(-2, -2, 2, 2)


CONTROLS = {
    "line": lambda: whole(widgets.QLineEdit()),
    "number": lambda: whole(NumberBox(0, 1)),
    "choice": lambda: whole(Choice()),
    "slider": lambda: whole(widgets.QSlider(Qt.Orientation.Horizontal)),
    "button": lambda: whole(widgets.QPushButton()),
    "tool": lambda: whole(tool_button("plus", "", text=" ")),
}
for on in STATES:
    CONTROLS[f"menu {on}"] = lambda on=on: menu(on)
    for each in (widgets.QCheckBox, widgets.QRadioButton):
        CONTROLS[f"{each.__name__} {on}"] = lambda each=each, on=on: button(each, on)
    for each in (widgets.QListWidget, widgets.QTreeWidget, widgets.QTableWidget):
        CONTROLS[f"{each.__name__} {on}"] = lambda each=each, on=on: view(each, on)


def luminance(image):
    image = image.convertToFormat(image.Format.Format_RGBA8888)
    rgb = np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3] / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


def edge_contrast(image):
    """The least contrast of the four edges: the first two pixels that are not background."""
    light = luminance(image) + 0.05
    background = light[0, -1]
    contrast = np.maximum(light / background, background / light)
    rows, columns = np.nonzero(contrast > 1.15)
    middle = [(each.min() + each.max()) // 2 for each in (rows, columns)]
    lines = contrast[middle[0]], contrast[:, middle[1]]
    inwards = [line[::step] for line in lines for step in (1, -1)]
    return min(line[np.argmax(line > 1.15) :][:2].max() for line in inwards)


@pytest.fixture
def light_afterwards():
    yield
    apply_theme(LIGHT)


@pytest.mark.parametrize("switched", [False, True], ids=["from the start", "switched"])
def test_edges_are_visible_in_the_dark_theme(qtbot, light_afterwards, switched):
    apply_theme(LIGHT if switched else DARK)
    qtbot.addWidget(page := widgets.QWidget())
    controls = {name: make() for name, make in CONTROLS.items()}
    column(page, *(control for control, _ in controls.values()), margin=8).setSpacing(8)
    page.resize(page.sizeHint())
    page.show()
    page.setFocus()
    if switched:
        apply_theme(DARK)
    widgets.QApplication.processEvents()
    contrasts = {
        name: edge_contrast(page.grab(area().translated(control.mapTo(page, QPoint()))).toImage())
        for name, (control, area) in controls.items()
    }
    assert {name: value for name, value in contrasts.items() if value < 3} == {}


def test_the_light_theme_comes_back_whole(qtbot, light_afterwards):
    apply_theme(DARK)
    qtbot.addWidget(box := widgets.QLineEdit())
    apply_theme(LIGHT)
    widgets.QApplication.processEvents()
    assert (box.palette().window().color(), box.palette().base().color()) == (
        LIGHT.window,
        LIGHT.base,
    )
