"""Locating the R peak in each QRS complex, and deciding whether to trust it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ....model.array_types import Floats
from ...neighbours import is_strongest, local_quantile
from ..picks import QUALITY_NEIGHBOURS, BeatPicks, assess_picks, interval_change
from ..search_terms import SearchTerms
from ..working_trace import WorkingTrace
from .qrs import QrsComplexes, find_complexes
from .qrs_templates import learn_templates, qrs_windows, time_beats

# R comes before S, so the earlier wave is taken as R unless it is under this fraction of the later.
_MIN_R_FRACTION = 0.4
_QUALITY_REACH_S = 6.003
# A logistic regression for the risk of an error. Its terms are a constant, the log of the
# signal-to-noise ratio (SNR), the log of `interval_change`, and the size of the rival peaks.
_RISK_WEIGHTS = (4.24, -2.31, 1.81, 1.95)
_TRUSTED_RISK, _DISTINCT_RISK = 0.3, 0.7
# Steady noise stays below this.
_PLAUSIBLE_SNR = 2.4
# A steady interference is perfectly regular, so regularity alone must not be enough.
_MIN_SNR, _LEAST_CHANGE = 1.5, 0.02
_TWIN_SIZE = 0.6
# A beat is odd if its correlation with the main template is this much below that of its neighbours.
_ODD_LOSS = 0.15
# Two marks this close are on one complex.
_SAME_COMPLEX_S = 0.12
_BEATS_TO_LEARN_FROM, _EXCERPTS_TO_LEARN_FROM = 500, 60


def find_r_peaks(trace: WorkingTrace, terms: SearchTerms) -> BeatPicks:
    """Find and time the QRS complexes in a trace whose R waves point up."""
    complexes = find_complexes(trace, terms)
    time_s, match, likeness = time_beats(trace, complexes.time_s, terms.templates)
    usual = local_quantile(complexes.time_s, likeness, QUALITY_NEIGHBOURS, _QUALITY_REACH_S, 0.75)
    picks = replace(_assess_complexes(complexes, time_s), odd=likeness < usual - _ODD_LOSS)
    return picks.select(is_strongest(time_s, match, _SAME_COMPLEX_S))


def polarity_votes(trace: WorkingTrace) -> Floats:
    """Return a vote for each clear complex: 1 if its R wave points up and -1 if down."""
    waves = qrs_windows(trace, _clear_complexes_s(trace))[1]
    up_first = waves.argmax(axis=1) < waves.argmin(axis=1)
    depth_weight = np.where(up_first, _MIN_R_FRACTION, 1 / _MIN_R_FRACTION)
    return np.asarray(np.sign(waves.max(axis=1) + depth_weight * waves.min(axis=1)))


def learn_shapes(traces: Iterator[WorkingTrace]) -> SearchTerms:
    """Return the templates of a channel, from as many of its excerpts as are needed."""
    excerpts, count = [], 0
    for trace in islice(traces, _EXCERPTS_TO_LEARN_FROM):
        excerpts.append((trace, centres_s := _clear_complexes_s(trace)))
        if (count := count + len(centres_s)) >= _BEATS_TO_LEARN_FROM:
            break
    return SearchTerms(templates=learn_templates(excerpts))


def _clear_complexes_s(trace: WorkingTrace) -> Floats:
    complexes = find_complexes(trace, SearchTerms())
    return complexes.time_s[_assess_complexes(complexes, complexes.time_s).are_listed()]


def _assess_complexes(complexes: QrsComplexes, peaks_s: Floats) -> BeatPicks:
    """Decide which complexes to trust, by the chance of a missed or a false beat within 1 s."""

    def local(values: Floats, quantile: float) -> Floats:
        return local_quantile(
            complexes.time_s, values, QUALITY_NEIGHBOURS, _QUALITY_REACH_S, quantile
        )

    snr = local(complexes.snr, 0.25)
    change = local(interval_change(complexes.time_s).clip(_LEAST_CHANGE, 1), 0.75)
    clues = (
        np.ones(len(snr)),
        np.log(snr + 0.1),
        np.log(change),
        local(complexes.rival.clip(max=1.5), 0.75),
    )
    risk = np.where(snr > _MIN_SNR, 1 / (1 + np.exp(-np.dot(_RISK_WEIGHTS, clues))), 1)
    # If most intervals hide another complex, the heart is faster than the settings allow.
    whole_rate = local(complexes.twin, 0.5) < _TWIN_SIZE
    picks = assess_picks(
        peaks_s,
        (risk < _TRUSTED_RISK) & whole_rate,
        local(complexes.snr, 0.5) > _PLAUSIBLE_SNR,
        _QUALITY_REACH_S,
    )
    return replace(picks, distinct=local(risk, 0.5) < _DISTINCT_RISK)
