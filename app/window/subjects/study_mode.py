"""A study in the window: its page, its part of the toolbar, and the controllers behind them."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QGuiApplication

from ....processing.batch.pooled.pooled_charts import people_text
from ....processing.batch.pooled.study_files import REPORT
from ....processing.batch.subjects import first_names
from ....widgets.subjects.study_page import StudyPage
from ....widgets.subjects.subject_stepper import SubjectStepper
from ..common import prompts
from ..common.context import Context
from ..common.settings import Settings
from .list_controller import ListController
from .list_document import ListDocument
from .pooled_controller import PooledController
from .study_scoring import StudyScoring
from .subject_opener import OpenFiles, SubjectOpener
from .subject_states import SubjectStates, has_changed, subject_row

_ADVICE = (
    "Press Score all to get the pooled table and figures.\n\n"
    "To choose or tune the analyses first, click a subject's name. Score all then uses the "
    "analyses that are ticked there."
)
_STILL_SCORING = "The subjects are still being scored. What is finished is kept."
_OUTDATED = "These results are out of date."
_NAMES_LISTED = 3


class StudyMode(QObject):
    """`is_shown` says that the study's page fills the window, in place of any recording."""

    changed = Signal()

    def __init__(self, context: Context, settings: Settings, open_files: OpenFiles) -> None:
        super().__init__(context.window)
        self._context, self._wants_page = context, False
        self.listed = listed = ListDocument(self)
        self.page, self.stepper = StudyPage(), SubjectStepper(self)
        self.opener = SubjectOpener(context, listed, open_files)
        self.scoring, self._states = StudyScoring(context, listed), SubjectStates(context, listed)
        self.lists = ListController(context, settings, listed, self.page.subjects, self._may_leave)
        self.pooled = PooledController(context, self.page, self.opener.open)
        self._connect_models()
        self._connect_widgets()

    @property
    def is_shown(self) -> bool:
        return self.listed.is_open and (self._wants_page or not self._context.document.is_open)

    def toggle(self) -> None:
        if self.is_shown and self.listed.value.find(self.opener.name):
            self.opener.open(self.opener.name)
        elif self._context.document.is_open:
            self._show_page(not self.is_shown)
        # The button and the menu's tick have flipped, whether or not the page has.
        self.changed.emit()

    def score(self) -> None:
        self.scoring.start(keep_analyses=self.opener.shows(self.listed.value.analyses))
        if self.scoring.fraction is not None:
            self._show_page(True)

    def may_export(self) -> bool:
        """Ask before results that are out of date leave the window."""
        text = " ".join([_OUTDATED, *(reasons := self._reasons_outdated())])
        return not reasons or prompts.confirm(self._context.window, text, "Use them anyway")

    def close(self) -> None:
        if self._may_leave():
            self.listed.show_list(None)

    def _connect_models(self) -> None:
        listed, document, scoring = self.listed, self._context.document, self.scoring
        listed.replaced.connect(lambda: self._show_page(True))
        listed.changed.connect(self.changed)
        listed.problem.connect(self._context.banner.show_lasting_problem)
        document.replaced.connect(self._recording_replaced)
        document.changed.connect(self._recording_changed)
        self.opener.shown.connect(lambda: self._show_page(False))
        self.opener.prepared.connect(scoring.keep_current)
        scoring.run_changed.connect(self._show_run)
        scoring.changed.connect(self._show_status)
        for source in (self.changed, self._states.changed):
            source.connect(self._refresh)
        if isinstance(application := QGuiApplication.instance(), QGuiApplication):
            application.applicationStateChanged.connect(self._look_again)

    def _connect_widgets(self) -> None:
        page, stepper = self.page, self.stepper
        for source in (page.subjects.table, stepper):
            source.open_wanted.connect(self.opener.open)
        for button in (page.score_button, stepper.score_button):
            button.clicked.connect(self.score)
        page.results.analysis.activated.connect(self._refresh)
        page.report_button.clicked.connect(self._show_report)
        page.stop_button.clicked.connect(self.scoring.stop)
        stepper.step_wanted.connect(self.opener.step)
        stepper.page_button.clicked.connect(self.toggle)

    def _show_report(self) -> None:
        if self.may_export():
            self.pooled.show_file(REPORT)

    def _may_leave(self) -> bool:
        idle = self.scoring.fraction is None
        return idle or prompts.confirm(self._context.window, _STILL_SCORING, "Stop it")

    def _show_page(self, wanted: bool) -> None:
        if wanted and not self._wants_page:
            # A message about the open recording would seem to be about the study.
            self._context.banner.expire()
        self._wants_page = wanted
        self._states.refresh_all()
        self.changed.emit()
        if self.listed.is_open:
            (self.page.subjects.table if self.is_shown else self._context.timeline).setFocus()

    def _recording_replaced(self) -> None:
        self._wants_page = False
        if self.listed.is_open:
            self._states.refresh_all()
            self._refresh()

    def _recording_changed(self) -> None:
        if self.opener.name:
            self._states.refresh(self.opener.name)
        elif self.is_shown:
            self._refresh()

    def _look_again(self, state: Qt.ApplicationState) -> None:
        """Another program or window may have changed the files meanwhile."""
        if state is Qt.ApplicationState.ApplicationActive and self.is_shown:
            self._states.refresh_all()

    def _show_run(self) -> None:
        self.pooled.show_run(self.scoring.run, self.lists.notes)
        self._states.refresh_all()
        self.changed.emit()

    def _refresh(self) -> None:
        listed, run, known = self.listed.value, self.scoring.run, self._states.known
        analysis, opened = self.pooled.analysis_place, self.opener.name
        rows = [
            replace(subject_row(e, known.get(e.name), run, analysis), is_open=e.name == opened)
            for e in listed.subjects
        ]
        units = {run.mae(each.name, analysis)[1] for each in rows} - {""} if run else set()
        self.page.subjects.show_rows(rows, units.pop() if len(units) == 1 else "")
        self.stepper.show_rows(rows)
        self.stepper.offer(listed=self.listed.is_open, on_page=self.is_shown)
        self.page.show_place(
            f"Results are kept in {Path(listed.results)}", f"The list is {self.listed.path}"
        )
        self._show_status()

    def _show_status(self) -> None:
        scoring, page = self.scoring, self.page
        running = scoring.fraction is not None
        reasons = self._reasons_outdated() if self.is_shown and not running else []
        warning = " ".join([_OUTDATED, *reasons, "Press Score all."])
        advice = "The results appear here when all subjects are scored." if running else _ADVICE
        warnings = [warning] * bool(reasons) + self._rate_warnings()
        page.show_progress(scoring.fraction)
        page.show_state(
            scoring.status or self._summary(),
            " ".join(warnings),
            advice if scoring.run is None else "",
        )
        page.results.set_outdated(running or bool(reasons))
        self.stepper.score_button.setEnabled(not running)

    def _rate_warnings(self) -> list[str]:
        known, included = self._states.known, self.listed.value.included
        names = [e.name for e in included if e.name in known and known[e.name].other_rate_hz]
        return [f"Imported at another rate than the list's: {_few(names)}."] if names else []

    def _summary(self) -> str:
        document, run = self._context.document, self.scoring.run
        if run is None:
            chosen = document.visible_analyses if document.is_open else self.listed.value.analyses
            return f"with {', '.join(each.name for each in chosen) or 'the default analysis'}"
        pooled = run.pooled
        people = people_text(len({each.subject.person for each in pooled.included}))
        simulated = " The data are simulated." * pooled.simulated
        given = len(pooled.subjects) + len(pooled.unticked)
        return f"{len(pooled.included)} of {given} pooled, from {people}.{simulated}"

    def _reasons_outdated(self) -> list[str]:
        run, known = self.scoring.run, self._states.known
        if run is None:
            return []
        reasons = self.scoring.differences()
        if not reasons and self.opener.name and not self.opener.shows(run.listed.analyses):
            reasons.append("The analyses in the open subject differ.")
        names = [each.name for each in self.listed.value.included]
        if changed := [name for name in names if has_changed(name, known.get(name), run)]:
            reasons.append(f"The work on {_few(changed)} has changed.")
        return reasons


def _few(names: list[str]) -> str:
    return first_names(names, _NAMES_LISTED)
