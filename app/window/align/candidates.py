"""Suggest in the window: finding the candidates, listing them, and which one is previewed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat

import numpy as np

from ....processing.alignment.fit_curve import FitCurve, fit_curve, highest_peaks_s
from ....processing.alignment.suggestion import Suggestion
from ....processing.analysis.alignment_evidence import best_finding
from ....processing.analysis.channels.clearest_channel import clearest_channel
from ....processing.analysis.device_alignment import (
    aligned_clock,
    aligned_shift_s,
    is_signal_of,
    overlap_middle_s,
)
from ....processing.analysis.keys import Key, suggestion_key
from ....processing.charts.chart import Chart
from ....processing.charts.fit_chart import fit_chart, with_previewed
from ....processing.model.channel import StudyChannel
from ....processing.model.progress import Progress
from ....processing.model.source import Role
from ....processing.model.time.clock import Clock
from ....processing.study.study import Study
from ....widgets.align.align_panel import AlignPanel
from ....widgets.common.plot import Plot
from ....widgets.results.results_panel import ResultsPanel
from ..common.context import Context
from .align_pair import Pair

# Without a sure candidate, the highest peaks of the plot can be previewed too.
_PEAKS_OFFERED = 3
_TRAVEL_TIME = "This shift also removes the pulse's travel time."
_Rivals = tuple[Sequence[StudyChannel], Sequence[StudyChannel]]


@dataclass(frozen=True, eq=False)
class _Offer:
    """A suggestion for `pair`, with the position of each candidate that is worth listing."""

    pair: Pair
    suggestion: Suggestion
    positions: list[Clock]
    chart: Chart


class Candidates:
    """`on_found` is told the pair that was compared, and `on_preview` that `previewed` changed."""

    def __init__(
        self,
        context: Context,
        panel: AlignPanel,
        tabs: ResultsPanel,
        on_found: Callable[[Pair], None],
        on_preview: Callable[[], None],
    ) -> None:
        self._context, self._panel, self._tabs = context, panel, tabs
        self._on_found, self._on_preview = on_found, on_preview
        self._offer: _Offer | None = None
        self._key: Key = None
        self._row = -1
        self.plot = Plot()
        tabs.addTab(self.plot, "Fit by offset")
        tabs.offer_page(self.plot, False)
        self.plot.picked.connect(lambda row: self._preview(int(row)))
        panel.candidates.currentRowChanged.connect(self._preview)

    @property
    def previewed(self) -> Clock | None:
        return self._offer.positions[self._row] if self._offer and self._row >= 0 else None

    def includes(self, position: Clock) -> bool:
        return self._offer is not None and position in self._offer.positions

    def search(self, pair: Pair, rivals: _Rivals) -> None:
        study = self._context.study
        self._withdraw("Comparing the two…")
        self._on_preview()
        self._context.jobs.run(
            "suggest",
            lambda progress: _find_offer(study, rivals, pair.alone, progress),
            self._show,
            self._withdraw,
            "Aligning",
        )

    def keep_for(self, pair: Pair | None) -> None:
        """Withdraw the suggestion and cancel its job, unless it still holds for `pair`."""
        if (key := self._key_of(pair)) != self._key:
            self._key = key
            self._context.jobs.cancel("suggest")
            self._withdraw("")

    def deselect(self) -> None:
        """End the preview without calling `on_preview`. The candidates stay listed."""
        self._select(-1)

    def _key_of(self, pair: Pair | None) -> Key:
        if pair is None:
            return None
        study = self._context.study
        if not pair.alone:
            return suggestion_key(study, *pair.channels)
        unshifted = study.edited(study.workspace.with_shift(pair.moving.id, 0))
        return suggestion_key(unshifted, *pair.channels), unshifted.clock(pair.moving)

    def _withdraw(self, message: str) -> None:
        self._offer, self._row = None, -1
        self._panel.show_suggestion(message, [])
        self._tabs.offer_page(self.plot, False)

    def _show(self, offer: _Offer) -> None:
        found = offer.suggestion
        self._offer, self._key = offer, self._key_of(offer.pair)
        verdict = "Ambiguous." if found.ambiguous else f"Confidence {found.confidence:.2f}."
        scores = [f"score {each.score:.1f}" for each in found.candidates]
        lines = [
            f"{position.offset_s:+.3f} s"
            + f", {position.drift_ppm:+.1f} ppm" * bool(position.drift_ppm)
            + f"   ({score})"
            for position, score in zip(
                offer.positions, chain(scores, repeat("a peak of the plot")), strict=False
            )
        ]
        self._panel.show_suggestion(f"{verdict} {found.reason}", lines, doubtful=found.ambiguous)
        self._select(0 if lines else -1)
        self._on_found(offer.pair)
        if lines:
            self._tabs.offer_page(self.plot, True)
            self._tabs.setCurrentWidget(self.plot)

    def _preview(self, row: int) -> None:
        self._select(row)
        self._on_preview()

    def _select(self, row: int) -> None:
        self._row = row
        self._panel.select_candidate(row)
        if self._offer and self._offer.positions:
            chart = self._offer.chart
            self.plot.show_chart(with_previewed(chart, row) if row >= 0 else chart)


def _find_offer(study: Study, rivals: _Rivals, alone: bool, progress: Progress) -> _Offer:
    moving = clearest_channel(study, rivals[0], progress.part(0, 0.15))
    fixed = clearest_channel(study, rivals[1], progress.part(0.15, 0.3))
    pair, swap = Pair(moving, fixed, alone), is_signal_of(fixed, moving)
    signal, reference = (fixed, moving) if swap else (moving, fixed)
    finding = best_finding(study, signal, reference, progress.part(0.3, 1))
    found = finding.suggestion
    if not found.candidates:
        return _Offer(pair, found, [], Chart())
    listed = found.candidates if found.ambiguous else found.candidates[:1]
    relations = [Clock(each.offset_s, each.drift_ppm) for each in listed]
    relations = [each.inverse() if swap else each for each in relations]
    own, other = finding.patterns()[:: -1 if swap else 1]
    curve = fit_curve(own, other, relations[0].pace)
    if found.ambiguous:
        known_s = np.array([each.offset_s for each in relations])
        peaks_s = highest_peaks_s(curve, _PEAKS_OFFERED, known_s)
        relations += [replace(relations[0], offset_s=each) for each in peaks_s]
    positions = [
        Clock(aligned_shift_s(study, moving, fixed, each))
        if alone
        else aligned_clock(study, moving, fixed, each)
        for each in relations
    ]
    if alone and signal.role is Role.PPG and reference.role is not Role.RATE:
        found = replace(found, reason=f"{found.reason} {_TRAVEL_TIME}")
    return _Offer(
        pair, found, positions, _chart(study, pair, curve, relations, positions[0], found)
    )


def _chart(
    study: Study,
    pair: Pair,
    curve: FitCurve,
    relations: list[Clock],
    best: Clock,
    found: Suggestion,
) -> Chart:
    """The axis is the panel's offset, at the drift of the best candidate.

    A candidate with another drift is marked where it lies in the middle of the overlap.
    """
    middles_s = [overlap_middle_s(study, *pair.channels, each) for each in relations]
    later_s = [
        each.to_shared(middle_s) - relations[0].to_shared(middle_s)
        for each, middle_s in zip(relations, middles_s, strict=True)
    ]
    curve = replace(curve, offset_s=curve.offset_s - relations[0].offset_s + best.offset_s)
    name = "Shift" if pair.alone else "Offset"
    return fit_chart(curve, best.offset_s + np.array(later_s), name, whole=not found.ambiguous)
