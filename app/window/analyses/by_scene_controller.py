"""Setting up `by-scene` in the Analyses panel."""

from dataclasses import replace

from ....processing.analysis.by_scene_choice import choose_by_scene
from ....processing.analysis.configuration.configure import configure
from ....processing.analysis.configuration.method_catalogue import method_title
from ....processing.analysis.keys import Key, scores_key
from ....processing.methods.by_scene import (
    ELSEWHERE,
    analyses_by_label,
    is_by_scene,
    with_analyses_by_label,
)
from ....processing.model.errors import PulsescopeError
from ....processing.model.time.scenes import spans_by_label
from ....processing.model.time.span import subtract_spans
from ....processing.model.workspace import Analysis
from ....processing.study.study import Study
from ....widgets.analyses.analysis_panel import AnalysisPanel
from ....widgets.analyses.by_scene_form import BySceneForm
from ..common.context import Context

_STANDARD = ("tracker", "ncf", "cepstrum", "yin", "music", "zero-crossing")
_MOST_LABELS = 40


class BySceneController:
    def __init__(self, context: Context, panel: AnalysisPanel) -> None:
        self._context, self._panel = context, panel

    @staticmethod
    def handles(analysis: Analysis) -> bool:
        return is_by_scene(analysis)

    def show(self, analysis: Analysis) -> None:
        labels = list(spans_by_label(self._context.study.workspace.scenes))[:_MOST_LABELS]
        titles = {label: label for label in labels} | {ELSEWHERE: "Elsewhere"}
        form = self._panel.form
        if not isinstance(form, BySceneForm) or list(form.choices) != list(titles):
            form = BySceneForm(titles)
            form.assigned.connect(self._assign)
            form.choice_wanted.connect(self._choose)
            self._panel.show_form(form)
        parts = {
            label: _method_and_settings(part) for label, part in analyses_by_label(analysis).items()
        }
        options = [
            (each.name, _method_and_settings(each)) for each in (*self._others(), *_standard())
        ]
        options += [(f"{method_title(p.method)} (as set)", p) for p in parts.values()]
        known = [part for _, part in options]
        unique = [pair for index, pair in enumerate(options) if known.index(pair[1]) == index]
        form.show_choices([("As elsewhere", None), *unique], parts)

    def _others(self) -> list[Analysis]:
        return [each for each in self._context.study.workspace.analyses if not is_by_scene(each)]

    def _assign(self, label: str, own: Analysis | None) -> None:
        if (analysis := self._context.document.analysis) is None:
            return
        by_label = {key: old for key, old in analyses_by_label(analysis).items() if key != label}
        by_label |= {label: own} if own else {}
        # The other labels' methods may have been chosen from the scores, so the time used for that
        # choice must stay unscored.
        spans = spans_by_label(self._context.study.workspace.scenes)
        others = [span for key in by_label if key != label for span in spans.get(key, ())]
        freed = subtract_spans(spans.get(label, ()), others)
        chosen_on = tuple(subtract_spans(analysis.chosen_on, freed))
        self._store_analysis(
            replace(with_analyses_by_label(analysis, by_label), chosen_on=chosen_on)
        )

    def _choose(self) -> None:
        context, study = self._context, self._context.study
        if (analysis := context.document.analysis) is None:
            return
        others = [each for each in self._others() if _gives_same_quantity(study, each, analysis)]
        candidates = others if len(others) > 1 else _standard()

        def key_in(current: Study) -> Key:
            return tuple(scores_key(current, each) for each in (analysis, *candidates))

        def on_result(chosen: Analysis) -> None:
            if analysis in context.study.workspace.analyses and key_in(context.study) == key:
                self._store_analysis(chosen)
            else:
                context.tell("The workspace changed meanwhile. Choose from the scores again.")

        key = key_in(study)
        context.jobs.run(
            "choose by scene",
            lambda progress: choose_by_scene(study, analysis, candidates, progress),
            on_result,
            description="Scoring the candidates",
        )

    def _store_analysis(self, analysis: Analysis) -> None:
        workspace = self._context.document.workspace
        index = [each.name for each in workspace.analyses].index(analysis.name)
        changed = workspace.with_analysis(index, analysis)
        self._context.document.edit("Choose methods by scene", changed)


def _gives_same_quantity(study: Study, one: Analysis, other: Analysis) -> bool:
    try:
        return configure(study, one).quantity == configure(study, other).quantity
    except PulsescopeError:
        return False


def _standard() -> list[Analysis]:
    return [Analysis(name=method_title(name), method=name) for name in _STANDARD]


def _method_and_settings(analysis: Analysis) -> Analysis:
    """Keep only the method, preset and settings, so that equal configurations compare equal."""
    return Analysis(
        name="", method=analysis.method, preset=analysis.preset, settings=analysis.settings
    )
