"""What a paper's table is made of: analyses, what is kept of each, and how people are pooled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from ...model.errors import ParameterError
from ...model.progress import SILENT, Progress
from ...model.results.table import Table
from ...model.time.scenes import Scene
from ...model.workspace import Analysis
from ...study.study import Study
from ..comparison import Comparison, compare_with_reference

R = TypeVar("R")


@dataclass(frozen=True, kw_only=True)
class MeasuredRecording(Generic[R]):
    """One recording's result for each of `analyses`, and their notes, each once."""

    analyses: tuple[Analysis, ...]
    results: tuple[R, ...]
    notes: tuple[str, ...]
    subject: str = ""
    person: str = ""
    group: str = ""


@dataclass(frozen=True, kw_only=True)
class TableRecipe(Generic[R]):
    """How one table is made. The first of `presets` is used unless another is chosen.

    `tabulate` gets one or more recordings. `remark` says what the table shows, and
    `pooling` how several recordings are combined.
    """

    name: str
    title: str
    remark: str
    pooling: str
    methods: tuple[str, ...]
    presets: tuple[str, ...]
    analyses: Callable[[str], list[Analysis]]
    keep: Callable[[Comparison, Sequence[Scene]], R]
    tabulate: Callable[[Sequence[MeasuredRecording[R]]], Table]

    def preset(self, given: str | None) -> str:
        if given is not None and given not in self.presets:
            known = ", ".join(self.presets)
            raise ParameterError(
                f"The table of {self.name} has no preset {given!r}. It has: {known}."
            )
        return given or self.presets[0]

    def preset_notes(self, preset: str) -> tuple[str, ...]:
        used = {analysis.method for analysis in self.analyses(preset)}
        lacking = (method for method in self.methods if method not in used)
        return tuple(f"{method} has no preset {preset}, and is left out." for method in lacking)

    def measure(
        self, study: Study, preset: str, signals: Sequence[str] = (), progress: Progress = SILENT
    ) -> MeasuredRecording[R]:
        analyses = tuple(replace(each, signals=tuple(signals)) for each in self.analyses(preset))
        results: list[R] = []
        notes: list[str] = []
        for analysis, share in zip(analyses, progress.split(len(analyses)), strict=True):
            comparison = compare_with_reference(study, analysis, share)
            results.append(self.keep(comparison, study.workspace.scenes))
            notes += comparison.notes
        return MeasuredRecording(
            analyses=analyses, results=tuple(results), notes=tuple(dict.fromkeys(notes))
        )
