"""The values under the cursor, and the progress of what is running."""

from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from ..common.style import muted_label, plain_label, tool_button
from ..common.window_wording import window_text


class StatusBar(QStatusBar):
    def __init__(self) -> None:
        super().__init__()
        self.readout = plain_label(wrap=False)
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.readout.setIndent(4)
        self.job, self.bar = muted_label(wrap=False), QProgressBar()
        self.bar.setFixedSize(140, 10)
        self.bar.setTextVisible(False)
        self.cancel_button = tool_button("close-circle-outline", "Cancel")
        self.addWidget(self.readout, 1)
        for part in (self.job, self.bar, self.cancel_button):
            self.addPermanentWidget(part)
        self.setSizeGripEnabled(False)
        # Keep the same height with and without the button. Otherwise the lanes would move whenever
        # a job starts.
        self.setFixedHeight(self.cancel_button.sizeHint().height() + 4)
        for part in (self.job, self.bar, self.cancel_button):
            part.hide()

    def showMessage(self, text: str, timeout: int | None = 0) -> None:
        super().showMessage(window_text(text), timeout)

    def show_job(self, description: str, fraction: float) -> None:
        if not description and self.bar.isHidden():
            return
        self.job.setText(description)
        self.bar.setValue(round(100 * fraction))
        for part in (self.job, self.bar, self.cancel_button):
            part.setVisible(bool(description))
