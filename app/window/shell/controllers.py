"""Building the window's controllers. This is the only place that knows them all."""

from functools import partial

from PySide6.QtWidgets import QTabWidget, QWidget

from ....processing.batch.pooled.pooled_figures import POOLED_KINDS, draw_pooled_figure
from ....resources.themes import DARK, LIGHT
from ....widgets.common.style import apply_theme, current_theme
from ....widgets.publish.figure_style_form import KeptStyle
from ....widgets.results.results_panel import ResultsPanel
from ....widgets.subjects.pooled_batch_tabs import PooledBatchTabs
from ....widgets.timeline.overview import Overview
from ..align.align_mode import AlignMode
from ..analyses.analysis_controller import AnalysisController
from ..analyses.averaging_controller import AveragingController
from ..analyses.inspector_controller import InspectorController
from ..analyses.paper_table_controller import open_paper_table
from ..common.context import Context
from ..common.live_data import LiveData
from ..common.settings import Settings
from ..editing.beat_panel_controller import BeatPanelController
from ..editing.beat_review import BeatReview
from ..editing.beat_tool import BeatTool
from ..editing.label_prompt import LabelPrompt
from ..editing.marker_editor import MarkerEditor
from ..editing.scene_editor import SceneEditor
from ..editing.scene_review import SceneReview
from ..editing.trial_editor import TrialEditor
from ..measure.measure_mode import MeasureMode
from ..measure.stretch_exports import StretchExports
from ..publish.export_controller import ExportController
from ..publish.sample_exports import SampleExports
from ..results.results_controller import ResultsController
from ..results.sweep_controller import SweepController
from ..subjects.study_mode import StudyMode
from ..timeline.channel_controller import ChannelController
from ..timeline.timeline_controller import TimelineController
from .file_controller import FileController
from .modes import Mode, Modes


class Controllers:
    """All controllers. Each is given the data and the widgets that it needs.

    They are notified of an edit in the order in which they are built, so the live data is built
    first.
    """

    def __init__(self, context: Context, settings: Settings) -> None:
        self.context, self.settings = context, settings
        self.overview, self.results_panel = Overview(), ResultsPanel()
        self.live = live = LiveData(context)
        self.timeline = TimelineController(context, live, self.overview)
        self.channels = ChannelController(context)
        self.analyses = AnalysisController(context, live.results)
        self.results = ResultsController(context, live.results, self.results_panel)
        self.sweep = SweepController(context, self.results_panel.sweep, self.analyses.set_parameter)
        self.inspector = InspectorController(context, live.results)
        self.label_prompt = prompt = LabelPrompt(context)
        self.scenes, self.trials = SceneEditor(context, self.overview, prompt), TrialEditor(context)
        self.markers = MarkerEditor(context, prompt)
        self.scene_review = SceneReview(context)
        self.review = BeatReview(context, live.beats)
        self.beats = BeatTool(context, live.beats, self.review)
        self.beat_panel = BeatPanelController(context, live.beats, self.review)
        self.align = AlignMode(context, live, self.results_panel)
        self.align_averaging = AveragingController(context, "align")
        self.measure = MeasureMode(context, live.beats, self.scenes.add)
        self.modes = Modes(
            context,
            scenes=self.scenes,
            trials=self.trials,
            markers=self.markers,
            measure=self.measure,
            beats=self.beats,
            align=self.align,
            in_every_mode=[self.timeline.range_tool, self.scene_review],
        )
        self.files = FileController(context, settings)
        self.exports = ExportController(context, settings)
        self.open_paper_table = partial(open_paper_table, context, settings)
        self.sample_exports = SampleExports(context, self.exports)
        self.stretch_exports = StretchExports(context, self.measure, self.exports)
        self.study = StudyMode(context, settings, self.files.open_subject)
        self._pooled_style = KeptStyle()
        self._connect()

    def _connect(self) -> None:
        self.align.panel.for_readings.addWidget(self.align_averaging.field)
        self.align.on_readings = self.align_averaging.show_channel
        self.align.panel.hint_changed.connect(self.modes.changed)
        self.timeline.lane_menu.at_time["Add a marker here…"] = self.markers.add_at
        self.scenes.suggest_button.clicked.connect(lambda: self.scene_review.suggest())
        self.markers.panel.export_button.clicked.connect(
            lambda: self.exports.markers(self.markers.listed)
        )
        for unaligned in (self.files.device_added, self.study.opener.alignment_wanted):
            unaligned.connect(lambda: self.modes.switch(Mode.ALIGN))
            unaligned.connect(self.align.suggest)
        self.study.page.figure_button.clicked.connect(self._export_pooled_figure)
        self.files.list_wanted.connect(self.study.lists.open_list)
        self.files.open_folder = self.study.lists.open_folder

    def panels(self) -> dict[str, QWidget]:
        """The content of each dock, by its title."""
        spans = QTabWidget()
        spans.setDocumentMode(True)
        spans.addTab(self.scenes.panel, "Scenes")
        spans.addTab(self.markers.panel, "Markers")
        spans.addTab(self.trials.panel, "Trials")
        self.modes.selected_in.connect(spans.setCurrentWidget)
        return {
            "Channels": self.channels.panel,
            "Scenes and trials": spans,
            "Analyses": self.analyses.panel,
            "Align": self.align.panel,
            "Measure": self.measure.panel,
            "Inspector": self.inspector.panel,
            "Beats": self.beat_panel.panel,
            "Results": self.results_panel,
        }

    def batch(self) -> None:
        """Open the batch dialog, with the subjects of the open list."""
        from ..publish.batch_controller import open_batch_dialog

        dialog = open_batch_dialog(self.context.window, self.context.jobs)
        dialog.pooled_changed.connect(PooledBatchTabs(dialog.tabs).show_pooled)
        if self.study.listed.is_open:
            dialog.form.start_from(self.study.listed.value)

    def can_export_figure(self) -> bool:
        shown = self.study.is_shown
        return self.study.scoring.run is not None if shown else self.context.document.is_open

    def export_figure(self) -> None:
        (self._export_pooled_figure if self.study.is_shown else self.exports.figure)()

    def _export_pooled_figure(self) -> None:
        from ..publish.figure_controller import open_dialog_for_kinds

        run = self.study.scoring.run
        if run is not None and self.study.may_export() and (runs := self.study.pooled.ask_runs()):
            open_dialog_for_kinds(
                self.context.window,
                self.context.jobs,
                POOLED_KINDS,
                lambda options, _: draw_pooled_figure(run.pooled, options, runs),
                self.settings.folder(),
                self.study.pooled.kind,
                self._pooled_style,
            )

    def undo(self) -> None:
        (self.study.listed if self.study.is_shown else self.context.document).undo()

    def redo(self) -> None:
        (self.study.listed if self.study.is_shown else self.context.document).redo()

    def toggle_theme(self) -> None:
        apply_theme(LIGHT if current_theme().dark else DARK)
        self.settings.setValue("theme", "dark" if current_theme().dark else "light")
        self.context.document.changed.emit()

    def cancel_jobs(self) -> None:
        self.context.jobs.cancel_all()
        self.live.results.mark_cancelled()

    def run_again(self) -> None:
        self.timeline.run_again()
        self.live.results.run_again()
        self.measure.results.run_again()
        self.analyses.averaging.run_again()
        self.align_averaging.run_again()

    def delete_selected(self) -> None:
        """Remove an analysis if their list has the focus, or else a scene, trial or marker."""
        if self.analyses.panel.list.hasFocus():
            self.analyses.remove()
        else:
            self.modes.remove_selected()
