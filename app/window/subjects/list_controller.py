"""Opening a folder or a list of subjects, and editing that list."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ....processing.batch.people_table import with_people
from ....processing.batch.subject_list_file import (
    LIST_SUFFIX,
    ListedSubject,
    SubjectList,
    list_path_for,
    load_subject_list,
    save_subject_list,
)
from ....processing.batch.subjects import find_subjects
from ....processing.model.progress import Progress
from ....widgets.subjects.subject_panel import SubjectPanel
from ..common import prompts
from ..common.context import Context
from ..common.settings import Settings
from .list_document import ListDocument
from .listed_plan import lacks_rate, new_entries

T = TypeVar("T")
_JOB = "study list"
_RESULTS = "pulsescope results"
_TABLES = "Tables (*.csv *.tsv *.txt *.xlsx);;All files (*)"
_HIGHEST_RATE_HZ = 1e7
_RATE_QUESTION = "Sampling rate, in Hz, of all the files that state none:"
_NO_RATE = "Some files state no sampling rate. Give it with More > Sampling rate."
_EDITS = {"left_out": "Choose subjects", "person": "Set the person", "group": "Set the group"}


class _Opened(NamedTuple):
    path: Path
    subjects: SubjectList
    lacks_rate: bool = False
    notes: Sequence[str] = ()


class ListController:
    """`notes` say how the subjects were found. `may_leave` is asked before another list opens."""

    def __init__(
        self,
        context: Context,
        settings: Settings,
        listed: ListDocument,
        panel: SubjectPanel,
        may_leave: Callable[[], bool],
    ) -> None:
        self._context, self._settings, self._listed = context, settings, listed
        self._panel, self._may_leave = panel, may_leave
        self.notes: Sequence[str] = ()
        panel.add_menu.addAction("A &folder…", self._add_folder)
        panel.add_menu.addAction("F&iles…", self._add_files)
        panel.more_menu.addAction("Read &people and groups from a table…", self._read_people)
        panel.more_menu.addAction("Sampling &rate…", self._ask_rate)
        align = panel.more_menu.addAction("&Align devices by suggestion")
        align.setCheckable(True)
        align.triggered.connect(lambda ticked: listed.edit("Choose the aligning", align=ticked))
        panel.more_menu.aboutToShow.connect(lambda: align.setChecked(listed.value.align))
        panel.more_menu.addAction("&Save the list as…", self.save_as)
        panel.table.edited.connect(self._edit)
        panel.table.remove_wanted.connect(self._remove)

    def choose_and_open(self) -> None:
        if folder := self._ask_folder("Open a folder of subjects"):
            self.open_folder(folder)

    def open_folder(self, folder: Path, if_single: Callable[[], None] | None = None) -> None:
        """Open the folder's list, with any new subjects. `if_single` takes over for one or none."""

        def done(opened: _Opened | None) -> None:
            if opened is not None:
                self._show(opened)
            elif if_single is not None:
                if_single()
            else:
                self._context.warn(f"No recording was found in {folder}.")

        least = 1 if if_single is None else 2
        self._run(lambda progress: _open_folder(folder, least, progress), done)

    def open_list(self, path: Path) -> None:
        self._run(lambda _: _Opened(path.absolute(), load_subject_list(path)), self._show)

    def add(self, paths: Sequence[Path]) -> None:
        before = self._listed.value

        def work(progress: Progress) -> tuple[list[ListedSubject], bool]:
            found = find_subjects(paths, before.read_options, ignore=[Path(before.results)])
            entries = new_entries(before, found.subjects)
            return entries, lacks_rate(before, entries, progress)

        def done(added: tuple[list[ListedSubject], bool]) -> None:
            now, (entries, needs_rate) = self._listed.value, added
            if now.results != before.results:
                return
            entries = [each for each in entries if now.find(each.name) is None]
            self._listed.edit("Add subjects", subjects=(*now.subjects, *entries))
            if not entries:
                self._context.banner.show_message("No subject was found that is not listed yet.")
            elif needs_rate:
                self._ask_rate(needed=True)

        self._run(work, done)

    def save_as(self) -> None:
        proposed = self._settings.folder() / f"{self._listed.title}{LIST_SUFFIX}"
        if path := prompts.ask_save_path(self._context.window, "Save the list as", proposed):
            if path.suffix != LIST_SUFFIX:
                path = path.with_name(path.name + LIST_SUFFIX)
            with self._context.showing_errors():
                self._listed.save_as(path)
                self._settings.add_recent(path)
                self._context.banner.show_message(f"The list is now saved in {path}.")

    def _run(self, work: Callable[[Progress], T], done: Callable[[T], None]) -> None:
        self._context.jobs.run(_JOB, work, done, description="Looking for subjects")

    def _show(self, opened: _Opened) -> None:
        if not self._may_leave():
            return
        self.notes = opened.notes
        self._context.banner.hide()
        self._listed.show_list(opened.path, opened.subjects)
        self._settings.add_recent(opened.path)
        if opened.lacks_rate:
            self._ask_rate(needed=True)

    def _ask_rate(self, *, needed: bool = False) -> None:
        window, now_hz = self._context.window, self._listed.value.rate_hz or 0
        rate_hz = prompts.ask_number(window, _RATE_QUESTION, now_hz, _HIGHEST_RATE_HZ, 3, "None")
        if rate_hz is not None:
            self._listed.edit("Set the sampling rate", rate_hz=rate_hz or None)
        if needed and not rate_hz:
            self._context.warn(_NO_RATE)

    def _ask_folder(self, title: str) -> Path | None:
        folder = prompts.ask_folder(self._context.window, title, self._settings.folder())
        if folder is not None:
            self._settings.set_folder(folder.parent)
        return folder

    def _add_folder(self) -> None:
        if folder := self._ask_folder("Add a folder"):
            self.add([folder])

    def _add_files(self) -> None:
        window, folder = self._context.window, self._settings.folder()
        if paths := prompts.ask_files(window, "Add subjects", folder, "All files (*)"):
            self.add(paths)

    def _edit(self, names: Sequence[str], field: str, value: Any) -> None:
        subjects = self._listed.value.subjects
        changed = (replace(e, **{field: value}) if e.name in names else e for e in subjects)
        self._listed.edit(_EDITS[field], subjects=tuple(changed))

    def _remove(self) -> None:
        names, now = {row.name for row in self._panel.table.selected_rows()}, self._listed.value
        gone = [each.path for each in now.subjects if each.name in names]
        self._listed.edit(
            "Remove subjects",
            subjects=tuple(each for each in now.subjects if each.name not in names),
            removed=tuple(dict.fromkeys([*now.removed, *gone])),
        )

    def _read_people(self) -> None:
        title, entries = "Read people and groups", self._listed.value.subjects
        table = prompts.ask_file(self._context.window, title, self._settings.folder(), _TABLES)
        if table is None or not entries:
            return
        with self._context.showing_errors():
            read, notes = with_people([each.subject for each in entries], table)
            changed = (
                replace(old, person="" if new.person == old.name else new.person, group=new.group)
                for old, new in zip(entries, read, strict=True)
            )
            self._listed.edit(title, subjects=tuple(changed))
            self._context.banner.show_message(" ".join(notes))


def _open_folder(folder: Path, least: int, progress: Progress) -> _Opened | None:
    """None if the folder has fewer than `least` subjects. Then nothing is written."""
    folder = folder.resolve()
    found = find_subjects([folder], ignore=[folder / _RESULTS])
    if len(found.subjects) < least:
        return None
    path = list_path_for(folder)
    is_new = not path.exists()
    before = SubjectList(results=str(path.parent / _RESULTS)) if is_new else load_subject_list(path)
    entries = new_entries(before, found.subjects, before.removed)
    subjects = replace(before, subjects=(*before.subjects, *entries))
    if entries:
        save_subject_list(path, subjects)
    return _Opened(path, subjects, lacks_rate(subjects, subjects.included, progress), found.notes)
