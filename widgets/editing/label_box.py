"""The small editor that opens in the timeline, for a scene's label or a marker's note."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QListWidget, QWidget

from ..common.style import column, muted_label

_WIDTH_PX = 230
_ROWS_SHOWN, _MOST_ROWS = 7, 50
_MOST_NUMBERED = 9
_STEPS = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1, Qt.Key.Key_PageUp: -5, Qt.Key.Key_PageDown: 5}
# The editor stays open while another program, or its own menu, has the focus.
_PASSING = (Qt.FocusReason.ActiveWindowFocusReason, Qt.FocusReason.PopupFocusReason)


@dataclass(frozen=True, kw_only=True)
class LabelQuestion:
    """`answered` is called once: with the text, or with None if the user withdraws.

    If some of the `known` texts are `numbered`, the start of a text or its number stands for that
    text. `fallback` is what Enter gives in an empty box; without one, the box stays open.
    """

    prompt: str
    known: Sequence[str]
    answered: Callable[[str | None], None]
    text: str = ""
    numbered: int = 0
    fallback: str = ""

    @property
    def completes(self) -> bool:
        return self.numbered > 0


class LabelBox(QFrame):
    """A text box over a list of earlier texts. A click elsewhere accepts, as in a table's cell."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._owner = parent
        self._question: LabelQuestion | None = None
        self._offered: list[str] = []
        self.box, self.list = QLineEdit(), QListWidget()
        self.box.installEventFilter(self)
        self.box.textEdited.connect(self._offer)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.clicked.connect(lambda index: self._finish(self._offered[index.row()]))
        column(self, self.box, self.list, muted_label("Enter accepts, Esc cancels", wrap=False))
        # Otherwise a click on the list would give the focus to the timeline, and close the editor.
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setFocusProxy(self.box)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setFrameShape(QFrame.Shape.Box)
        self.setAutoFillBackground(True)
        self.setFixedWidth(_WIDTH_PX)
        self.hide()

    def ask(self, question: LabelQuestion, corner: QPoint) -> None:
        self.accept()
        self._question = question
        self.box.setPlaceholderText(question.prompt)
        self.box.setAccessibleName(question.prompt)
        self.box.setText(question.text)
        self.box.selectAll()
        self._offer("")
        if question.completes and question.text in self._offered:
            self.list.setCurrentRow(self._offered.index(question.text))
        self.place(corner)
        self.show()
        self.box.setFocus()

    def place(self, corner: QPoint) -> None:
        """Put the top left corner there, or as near as the parent allows."""
        room = self._owner.size() - self.size()
        self.move(max(min(corner.x(), room.width()), 0), max(min(corner.y(), room.height()), 0))

    def accept(self) -> None:
        self._finish(self._chosen() or None)

    def withdraw(self) -> None:
        self._finish(None)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFocusEvent) and event.lostFocus() and event.reason() not in _PASSING:
            self.accept()
        if not isinstance(event, QKeyEvent) or self._question is None:
            return False
        if event.type() == QEvent.Type.ShortcutOverride and event.key() == Qt.Key.Key_Escape:
            event.accept()
        return event.type() == QEvent.Type.KeyPress and self._press(Qt.Key(event.key()))

    def _press(self, key: Qt.Key) -> bool:
        """Act on a key, and return whether it is one of the editor's own."""
        assert self._question is not None
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if text := self._chosen() or self._question.fallback:
                self._finish(text)
        elif key == Qt.Key.Key_Escape:
            self.withdraw()
        elif key in _STEPS:
            row = min(self.list.currentRow() + _STEPS[key], self.list.count() - 1)
            self.list.setCurrentRow(max(row, -1))
        else:
            return False
        return True

    def _chosen(self) -> str:
        row = self.list.currentRow()
        return self._offered[row] if row >= 0 else self.box.text().strip()

    def _offer(self, typed: str) -> None:
        if (question := self._question) is None:
            return
        typed = typed.strip()
        numbered = question.known[: min(question.numbered, _MOST_NUMBERED)]
        numbers = {text: str(number) for number, text in enumerate(numbered, 1)}
        meant, others = _matches(typed, question.known, numbers)
        is_new = question.completes and bool(typed) and typed not in meant
        self._offered = [*meant[:_MOST_ROWS], *[typed] * is_new, *others[:_MOST_ROWS]]
        self.list.clear()
        for text in self._offered:
            row = f"{numbers.get(text, '  ')}  {text}" if numbers else text
            self.list.addItem(f"New label: {text}" if is_new and text == typed else row)
        self.list.setCurrentRow(0 if typed and question.completes else -1)
        rows = min(len(self._offered), _ROWS_SHOWN)
        self.list.setFixedHeight(rows * max(self.list.sizeHintForRow(0), 0))
        self.list.setVisible(rows > 0)
        self.adjustSize()

    def _finish(self, text: str | None) -> None:
        question, self._question = self._question, None
        if question is not None:
            if self._owner.window().focusWidget() is self.box:
                self._owner.setFocus()
            self.hide()
            question.answered(text)


def _matches(
    typed: str, known: Sequence[str], numbers: dict[str, str]
) -> tuple[list[str], list[str]]:
    """Return the texts that `typed` may stand for, best first, and others that contain it."""
    folded = typed.casefold()
    containing = [text for text in known if folded in text.casefold()]
    meant = dict.fromkeys(
        [
            *(text for text in containing if text == typed),
            *(text for text in containing if text.casefold() == folded),
            *(text for text, number in numbers.items() if number == typed),
            *(text for text in containing if _is_completion(text.casefold(), folded)),
        ]
    )
    return list(meant), [text for text in containing if text not in meant]


def _is_completion(text: str, typed: str) -> bool:
    """Someone who types "walk" does not mean "walk 2"."""
    return text.startswith(typed) and not (typed and text[len(typed) :].strip().isdigit())
