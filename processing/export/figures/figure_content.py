"""The inputs that all kinds of figure share: the stretch, its scenes and the results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...analysis.comparison import Comparison, compare, compare_with_reference
from ...charts.chart import Chart, Shade, TimeAxis
from ...model.colours import scene_colours
from ...model.errors import PulsescopeError
from ...model.progress import Progress
from ...model.time.scenes import spans_by_label, without_markers
from ...model.time.span import ALL_TIME, Span, merge_spans
from ...model.time.time_format import format_date
from ...model.workspace import Analysis
from ...study.study import Study
from .figure_options import FigureOptions
from .sheet import Row

# More points than this are drawn as dots, because a line would exaggerate a few outliers.
MOST_JOINED_POINTS = 1500
_PALETTE = tuple(scene_colours(map(str, range(8))).values())[:8]


@dataclass(frozen=True)
class FigureContent:
    """The study, analyses and options of one figure, and the values derived from them."""

    study: Study
    analyses: Sequence[Analysis]
    options: FigureOptions

    @cached_property
    def span(self) -> Span:
        """The part of the wanted stretch that was recorded."""
        whole, wanted = self.study.span, self.options.span or ALL_TIME
        span = Span(max(whole.start_s, wanted.start_s), min(whole.end_s, wanted.end_s))
        if not span.duration_s > 0:
            raise PulsescopeError("That stretch holds nothing of the recording. Choose another.")
        return span

    @property
    def scored_span(self) -> Span:
        """The stretch whose rows are drawn and scored.

        Unlike `span`, it is not clipped to the recording. The last beat of a list lies exactly at
        the recording's end, and would be lost.
        """
        return self.options.span or ALL_TIME

    @cached_property
    def scenes(self) -> dict[str, list[Span]]:
        """The parts of each label's scenes that lie in the stretch."""
        start_s, end_s = self.span.start_s, self.span.end_s
        inside = (
            replace(scene, start_s=max(scene.start_s, start_s), end_s=min(scene.end_s, end_s))
            for scene in self.study.workspace.scenes
        )
        return {label: merge_spans(spans) for label, spans in spans_by_label(inside).items()}

    def longest_labels(self, count: int) -> list[str]:
        """Return the `count` labels with the longest total time, in order of first use."""
        total_s = {label: sum(s.duration_s for s in spans) for label, spans in self.scenes.items()}
        longest = sorted(total_s, key=lambda label: -total_s[label])[:count]
        return [label for label in self.scenes if label in longest]

    @cached_property
    def shades(self) -> list[Shade]:
        """The scenes to shade, in the window's colours unless two labels would share one."""
        labels = self.longest_labels(len(_PALETTE)) if self.options.scenes else []
        usual = scene_colours(scene.label for scene in without_markers(self.study.workspace.scenes))
        owners = {usual[label]: label for label in reversed(labels)}
        spare = (colour for colour in _PALETTE if colour not in owners)
        return [
            Shade(
                label,
                usual[label] if owners[usual[label]] == label else next(spare),
                self.scenes[label],
            )
            for label in labels
        ]

    def scene_notes(self) -> list[str]:
        if not 0 < len(self.shades) < len(self.scenes):
            return []
        return [f"Of {len(self.scenes)} scene labels, the {len(self.shades)} longest are coloured."]

    def comparisons(self, progress: Progress, *, need_reference: bool = False) -> list[Comparison]:
        """Compare each analysis over the whole recording.

        Smoothing only the figure's stretch would change the values at its ends.
        """
        run = compare_with_reference if need_reference else compare
        return [run(self.study, each, progress=share) for each, share in self.shares(progress)]

    def shares(self, progress: Progress) -> list[tuple[Analysis, Progress]]:
        if not self.analyses:
            raise PulsescopeError("This figure shows an analysis, and there is none. Add one.")
        return list(zip(self.analyses, progress.split(len(self.analyses)), strict=True))

    def over_time(self, panels: Sequence[Chart], height_mm: float | None = None) -> list[Row]:
        """Stack `panels` vertically, with one time axis below them."""
        height_mm = height_mm or (42 if len(panels) == 1 else 28 if len(panels) < 4 else 22)
        start = self.study.start if self.options.clock_time else None
        label = "Elapsed time (h:mm:ss)"
        if start is not None:
            label = f"Clock time, from {format_date(self.span.start_s, start)}"
        limits = self.span.start_s, self.span.end_s
        timed = [replace(panel, x_axis=TimeAxis(start), x_limits=limits) for panel in panels]
        timed[-1] = replace(timed[-1], x_label=label)
        return [Row([panel], height_mm, wide=True) for panel in timed]

    def bins(self, panels: int) -> int:
        """Return the envelope bins for each panel: enough for print, but under 2 MB of SVG."""
        return min(round(self.options.width_mm * 6), 10_000 // panels)


def notes_of(comparisons: Sequence[Comparison]) -> list[str]:
    return [note for comparison in comparisons for note in comparison.notes]
