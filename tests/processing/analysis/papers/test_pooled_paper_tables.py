"""How each paper pools its people, against the paper's printed means and a direct computation."""

import math

import numpy as np
import pandas as pd
import pytest

from pulsescope.processing.analysis.papers.radar_filters import RADAR_FILTERS
from pulsescope.processing.analysis.papers.spot_durations import SPOT_DURATIONS, ScoredTrials
from pulsescope.processing.analysis.papers.table_recipe import MeasuredRecording
from pulsescope.processing.scoring.interval_metrics import IntervalMetrics

NAN = math.nan
# Oishi et al., Tables 2 to 5, filter 1: each person's AR_1, AR_all and RMSE, then the printed means
# and AR.
PRINTED = {
    "chest": (
        [19, 5, 14, 0, 3, 2, 3, 20],
        [61, 15, 78, 0, 7, 7, 30, 46],
        [47, 63, 25, NAN, 80, 69, 46, 51],
        (8, 31, 55, 16),
    ),
    "shoulder": (
        [9, 9, 11, 9, 32, 19, 3, 17],
        [32, 65, 65, 59, 52, 49, 29, 66],
        [53, 34, 45, 40, 39, 43, 56, 37],
        (14, 52, 43, 27),
    ),
}


def measured(recipe, result, person, group=""):
    analyses = tuple(recipe.analyses("paper")[:1])
    return MeasuredRecording(
        analyses=analyses, results=(result,), notes=(), subject=person, person=person, group=group
    )


def radar(person, ar_1, ar_all, rmse_ms, group=""):
    ar = math.sqrt(ar_1 * ar_all)
    score = IntervalMetrics(
        rmse_ms=rmse_ms, rmse_untrimmed_ms=rmse_ms, ar_all=ar_all, ar_1=ar_1, ar=ar
    )
    return measured(RADAR_FILTERS, score, person, group)


def test_the_radar_means_are_those_that_the_paper_prints():
    recordings = [
        radar(person, ar_1 / 100, ar_all / 100, rmse_ms, group)
        for group, columns in PRINTED.items()
        for person, ar_1, ar_all, rmse_ms in zip("ABCDEFGH", *columns[:3], strict=True)
    ]
    table = pd.DataFrame(RADAR_FILTERS.tabulate(recordings))
    assert len(table) == 18
    for row in table[table.subject == "mean"].itertuples():
        found = 100 * row.ar_1, 100 * row.ar_all, row.rmse_ms, 100 * row.ar
        # Both the people's values and the means are printed as whole numbers.
        assert found == pytest.approx(PRINTED[row.group][3], abs=1) and row.people == 8


def test_a_person_counts_once_in_the_radar_means_and_a_failure_counts_as_zero():
    recordings = [radar("a", 0.8, 0.9, 10), radar("a", 0.4, 0.7, 30), radar("b", 0, NAN, NAN)]
    mean = pd.DataFrame(RADAR_FILTERS.tabulate(recordings)).iloc[0]
    assert [mean.people, mean.ar_1, mean.ar_all, mean.rmse_ms] == pytest.approx([2, 0.3, 0.4, 20])


def test_spot_trials_are_pooled_with_a_baseline_for_each_person_and_scene():
    random, recordings, frames = np.random.default_rng(0), [], []
    for person, count, usual_bpm in (("a", 30, 55), ("a", 50, 75), ("b", 20, 90)):
        scene = random.choice(["Rest", "Exercise"] if person == "a" else ["Rest"], count)
        reference = usual_bpm + 35 * (scene == "Exercise") + random.normal(0, 5, count)
        estimate = reference + random.normal(3, 15, count)
        estimate[0] = reference[1] = NAN
        trials = ScoredTrials(estimate, reference, {str(s): scene == s for s in np.unique(scene)})
        recordings.append(measured(SPOT_DURATIONS, trials, person))
        columns = {"person": person, "scene": scene, "estimate": estimate, "reference": reference}
        frames.append(pd.DataFrame(columns))
    every = pd.concat(frames, ignore_index=True)
    every["baseline"] = every.groupby(["person", "scene"]).reference.transform("mean")
    table = pd.DataFrame(SPOT_DURATIONS.tabulate(recordings)).set_index("scene")
    assert list(table.index) == ["all", "Exercise", "Rest"]
    for label, row in table.iterrows():
        own = every if label == "all" else every[every.scene == label]
        error = (own.estimate - own.reference).dropna()
        kept = error[(own.estimate - own.baseline).abs() < 20]
        assert (row.n, row.people) == (len(error), own.person.nunique())
        assert row.coverage == pytest.approx(len(error) / own.reference.count())
        assert row.kept == pytest.approx(len(kept) / len(error)) and 0.5 < row.kept < 0.95
        for prefix, each in (("", error), ("kept_", kept)):
            found = [row[prefix + name] for name in ("bias", "sd", "rms")]
            assert found == pytest.approx([each.mean(), each.std(), (each**2).mean() ** 0.5])
