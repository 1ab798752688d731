"""Setting up `by-scene` in the Analyses panel."""

from dataclasses import replace

from ....processing.analysis import by_scene
from ....processing.analysis.by_scene_choice import choose_by_scene
from ....processing.analysis.configuration import method_title
from ....processing.model.time.scenes import spans_by_label
from ....processing.model.workspace import Analysis
from ....widgets.analyses.analysis_panel import AnalysisPanel
from ....widgets.analyses.by_scene_form import BySceneForm
from ..common.context import Context

_STANDARD = ("tracker", "ncf", "cepstrum", "yin", "music", "zero-crossing")
_MOST_LABELS = 40


class BySceneController:
    def __init__(self, context: Context, panel: AnalysisPanel) -> None:
        self._context, self._panel = context, panel

    def show(self, analysis: Analysis) -> None:
        labels = list(spans_by_label(self._context.study.workspace.scenes))[:_MOST_LABELS]
        titles = {label: label for label in labels} | {by_scene.ELSEWHERE: "Elsewhere"}
        form = self._panel.form
        if not isinstance(form, BySceneForm) or list(form.choices) != list(titles):
            form = BySceneForm(titles)
            form.assigned.connect(self._assign)
            form.choice_wanted.connect(self._choose)
            self._panel.show_form(form)
        parts = {label: _bare(part) for label, part in by_scene.scene_parts(analysis).items()}
        options = [(each.name, _bare(each)) for each in (*self._others(), *_standard())]
        options += [(f"{method_title(p.method)} (as set)", p) for p in parts.values()]
        known = [part for _, part in options]
        unique = [pair for index, pair in enumerate(options) if known.index(pair[1]) == index]
        form.show_choices([("As elsewhere", None), *unique], parts)

    def _others(self) -> list[Analysis]:
        analyses = self._context.study.workspace.analyses
        return [analysis for analysis in analyses if analysis.method != by_scene.NAME]

    def _assign(self, label: str, part: Analysis | None) -> None:
        if (analysis := self._context.document.analysis) is None:
            return
        parts = {key: old for key, old in by_scene.scene_parts(analysis).items() if key != label}
        parts |= {label: part} if part else {}
        self._adopt(replace(analysis, settings=by_scene.scene_settings(parts), chosen_on=()))

    def _choose(self) -> None:
        study, analysis = self._context.study, self._context.document.analysis
        if analysis is not None:
            candidates = self._others() if len(self._others()) > 1 else _standard()
            self._context.jobs.run(
                "choose by scene",
                lambda progress: choose_by_scene(study, analysis, candidates, progress),
                self._adopt,
                description="Scoring the candidates",
            )

    def _adopt(self, analysis: Analysis) -> None:
        workspace = self._context.document.workspace
        for index, old in enumerate(workspace.analyses):
            if (old.name, old.method) == (analysis.name, analysis.method):
                changed = workspace.with_analysis(index, analysis)
                self._context.document.edit("Choose methods by scene", changed)


def _standard() -> list[Analysis]:
    return [Analysis(name=method_title(name), method=name) for name in _STANDARD]


def _bare(analysis: Analysis) -> Analysis:
    """Only what `by-scene` keeps of an analysis, so that equal settings compare equal."""
    return Analysis(
        name="", method=analysis.method, preset=analysis.preset, settings=analysis.settings
    )
