"""The choices that make up a batch."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from ...processing.batch.plan import USUAL_JOBS, BatchPlan, listed_values
from ...processing.batch.subject_list_file import SubjectList
from ...processing.batch.subjects import Subject, find_subjects
from ...processing.methods.method_registry import METHOD_NAMES, find_method
from ...processing.model.errors import PulsescopeError
from ...processing.model.parameters import zero_words
from ...processing.model.workspace import unused_name
from ...processing.readers.common.read_options import ReadOptions
from ..common.input_boxes import Choice, NumberBox
from ..common.screen_fit import chosen_paths
from ..common.style import column, heading, row, tool_button, tooltip

_VALUE = Qt.ItemDataRole.UserRole


class BatchForm(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._listed: dict[Path, Subject] = {}
        self._unticked: tuple[str, ...] = ()
        self._align = True
        self._usual_references: tuple[str | None, str | None] = (None, None)
        self.files = QListWidget()
        self.files.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.methods = QListWidget()
        for method in map(find_method, METHOD_NAMES):
            item = QListWidgetItem(method.title, self.methods)
            item.setData(_VALUE, method.name)
            item.setToolTip(tooltip(method.summary))
            item.setCheckState(Qt.CheckState.Unchecked)
        self.preset, self.sweep = Choice(), Choice()
        self.values = QLineEdit()
        self.reference = QLineEdit(placeholderText="The first ECG")
        self.rate = QLineEdit(placeholderText="As each file says")
        self.folder = QLineEdit(placeholderText="Where the results go")
        self.jobs = NumberBox(1, max(os.cpu_count() or 1, USUAL_JOBS), decimals=0)
        self.jobs.setValue(USUAL_JOBS)
        add = tool_button("plus", "Add recordings", self._ask_files, "Add…")
        remove = tool_button("minus", "Take the selected ones out", self._remove_files, "Remove")
        top = row(heading("Recordings"), None, add, remove)
        layout = column(
            self, top, self.files, heading("Methods"), self.methods, self._form(), margin=0
        )
        layout.setStretchFactor(self.files, 1)
        layout.setStretchFactor(self.methods, 1)
        self.methods.itemChanged.connect(self._offer_choices)
        self.sweep.currentIndexChanged.connect(self._describe_values)
        self.methods.item(0).setCheckState(Qt.CheckState.Checked)

    def add_files(self, paths: Iterable[Path]) -> None:
        for path in dict.fromkeys(paths):
            if path not in self.paths():
                item = QListWidgetItem(path.name, self.files)
                item.setData(_VALUE, str(path))
                item.setToolTip(tooltip(str(path)))
            if not self.folder.text():
                self.folder.setText(str(path.parent / "results"))

    def start_from(self, listed: SubjectList) -> None:
        """Take over a list's subjects with their people and groups, and its sampling rate."""
        self._listed = {each.subject.path: each.subject for each in listed.included}
        self._align, self._unticked = listed.align, listed.unticked
        self._usual_references = listed.reference, listed.breathing_reference
        self.folder.setText(str(Path(listed.results).with_name("pulsescope sweep")))
        self.add_files(self._listed)
        self.rate.setText(f"{listed.rate_hz:.13g}" if listed.rate_hz else "")

    def paths(self) -> list[Path]:
        return [Path(self.files.item(index).data(_VALUE)) for index in range(self.files.count())]

    def plan(self) -> tuple[BatchPlan, Path]:
        """Return the plan and its output folder. Raise `PulsescopeError` if a choice is invalid."""
        swept, paths = self.sweep.chosen, self.paths()
        plan = BatchPlan(
            recordings=tuple(paths),
            listed_subjects=self._listed_subjects(paths),
            unticked=self._unticked,
            align=self._align,
            usual_references=self._usual_references,
            methods=tuple(self._chosen_methods()),
            preset=str(self.preset.chosen),
            sweeps={str(swept): self._swept_values()} if swept else {},
            read_options=self._read_options(),
            reference=self.reference.text().strip() or None,
            jobs=round(self.jobs.value()),
        )
        if not self.folder.text().strip():
            raise PulsescopeError("Choose a folder for the results.")
        return plan, Path(self.folder.text().strip()).expanduser()

    def _form(self) -> QWidget:
        fields = QWidget()
        form = QFormLayout(fields)
        form.setContentsMargins(0, 4, 0, 0)
        form.addRow("Preset", self.preset)
        form.addRow("Sweep", self.sweep)
        form.addRow("Values", self.values)
        form.addRow("Reference", self.reference)
        form.addRow("Rate (Hz)", self.rate)
        browse = tool_button("folder-open-outline", "Choose a folder", self._ask_folder)
        form.addRow("Folder", row(self.folder, browse, grow=self.folder))
        form.addRow("Processes", self.jobs)
        return fields

    def _listed_subjects(self, paths: Sequence[Path]) -> tuple[Subject, ...]:
        """Without a list, the batch finds its subjects itself."""
        if not self._listed:
            return ()
        subjects = [self._listed[path] for path in paths if path in self._listed]
        added = [path for path in paths if path not in self._listed]
        for each in find_subjects(added, self._read_options()).subjects if added else ():
            name = unused_name(each.name, [other.name for other in subjects])
            subjects.append(replace(each, name=name, person=name))
        return tuple(subjects)

    def _read_options(self) -> ReadOptions:
        """A list's rate is only for the files that state none."""
        rate_hz = self._rate_hz()
        return ReadOptions(rate_hz=rate_hz, shared=bool(self._listed and rate_hz))

    def _swept_values(self) -> tuple[str, ...]:
        words = zero_words(self._specs[str(self.sweep.chosen)].zero_text)
        typed = listed_values(self.values.text())
        return tuple("0" if value.lower() in words else value for value in typed)

    def _rate_hz(self) -> float | None:
        text = self.rate.text().strip()
        try:
            return float(text) if text else None
        except ValueError:
            raise PulsescopeError(f"The rate must be a number such as 125, not {text!r}.") from None

    def _chosen_methods(self) -> list[str]:
        items = map(self.methods.item, range(self.methods.count()))
        return [item.data(_VALUE) for item in items if item.checkState() == Qt.CheckState.Checked]

    def _offer_choices(self) -> None:
        """Offer the presets that all ticked methods have, and the parameters that any has."""
        methods = [find_method(name) for name in self._chosen_methods()]
        names = dict.fromkeys(["default", *(name for each in methods for name in each.presets)])
        presets = [name for name in names if all(name in each.presets for each in methods)]
        preset, swept = self.preset.chosen, self.sweep.chosen
        self.preset.offer(
            [(name, name) for name in presets], preset if preset in presets else "default"
        )
        self._specs = {s.name: s for each in methods for s in each.parameters().specs()}
        parameters = [(f"{spec.label} ({name})", name) for name, spec in self._specs.items()]
        with QSignalBlocker(self.sweep):
            self.sweep.offer([("None", None), *parameters], swept if swept in self._specs else None)
        self._describe_values()

    def _describe_values(self) -> None:
        spec = self._specs.get(str(self.sweep.chosen))
        self.values.setEnabled(spec is not None)
        hint = ""
        if spec is not None:
            hint = ", ".join(("true", "false") if spec.kind is bool else spec.choices)
            start = f"{spec.zero_text}, or up" if spec.zero_text else f"{spec.low:g}"
            hint = hint or f"{start} to {spec.high:g} {spec.unit}".strip() + ", with commas"
        self.values.setPlaceholderText(hint)

    def _ask_files(self) -> None:
        dialog = QFileDialog(self, "Add recordings")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        self.add_files(chosen_paths(dialog))

    def _remove_files(self) -> None:
        for item in self.files.selectedItems():
            self.files.takeItem(self.files.row(item))

    def _ask_folder(self) -> None:
        dialog = QFileDialog(self, "Folder for the results", self.folder.text())
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.setOption(QFileDialog.Option.ShowDirsOnly)
        for folder in chosen_paths(dialog):
            self.folder.setText(str(folder))
