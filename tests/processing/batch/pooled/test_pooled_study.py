from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pulsescope.processing.analysis.comparison import Comparison
from pulsescope.processing.batch.cohort import Cohort
from pulsescope.processing.batch.plan import BatchRun
from pulsescope.processing.batch.pooled.pooled_charts import clicked_place, coverage_curve
from pulsescope.processing.batch.pooled.pooled_figures import POOLED_KINDS, pooled_chart
from pulsescope.processing.batch.pooled.pooled_study import PooledStudy, ScoredSubject
from pulsescope.processing.batch.pooled.run_digest import digest_run
from pulsescope.processing.batch.pooled.study_notes import pooling_notes, subject_notes
from pulsescope.processing.batch.pooled.study_report import study_report
from pulsescope.processing.batch.subject_opening import AlignmentState
from pulsescope.processing.batch.subjects import Subject
from pulsescope.processing.model.results.rate_series import RateSeries
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.model.time.span import ALL_TIME
from pulsescope.processing.model.workspace import Analysis

YIN = Analysis(name="yin", method="yin")
ONE = [BatchRun(YIN, {})]
TWO = [*ONE, BatchRun(Analysis(name="fft", method="fft", colour=1), {})]


def digest(errors, *, scenes=(), quantity="heart", confidence=1.0):
    """A frame for each error, the first at 0.5 s. NaN is a frame without an estimate."""
    start_s = np.arange(len(errors), dtype=float)
    reference = 60 + start_s % 30
    series = RateSeries(
        start_s=start_s,
        end_s=start_s + 1,
        rate_bpm=reference + errors,
        confidence=np.broadcast_to(confidence, len(errors)),
    )
    comparison = Comparison(
        analysis=YIN,
        configured=SimpleNamespace(quantity=quantity),
        series=series,
        signal_span=ALL_TIME,
        reference_channel=None,
        reference=None,
        reference_bpm=reference,
        left_out=start_s < 0,
        held_out=start_s >= 0,
    )
    return digest_run(comparison, scenes, ["all", *(scene.label for scene in scenes)])


def scored(name, *digests, person=None, group="", alignment=AlignmentState.ONE_CLOCK, **more):
    subject = Subject(name=name, path=Path(name), person=person or name, group=group)
    return ScoredSubject(subject=subject, alignment=alignment, digests=digests, **more)


def sweep(errors_by_person):
    """Each person has the errors of every setting."""
    runs = [BatchRun(YIN, {"k": k}) for k in range(len(errors_by_person[0]))]
    people = enumerate(errors_by_person)
    return PooledStudy(runs, [scored(f"p{p}", *map(digest, own)) for p, own in people])


def first_row(table):
    return pd.DataFrame(table).iloc[0]


def test_recordings_of_one_person_are_one_cluster():
    others = [scored("b", digest([0, 1])), scored("c", digest([-3, 2, 0]))]
    halves = [scored(n, digest(e), person="a") for n, e in (("a1", [1, 2]), ("a2", [6, 7, 9]))]
    split = first_row(PooledStudy(ONE, halves + others).agreement)
    whole = first_row(PooledStudy(ONE, [scored("a", digest([1, 2, 6, 7, 9])), *others]).agreement)
    assert (split.recordings, split.people, split.n) == (4, 3, 10)
    columns = ["bias", "loa_low", "loa_high", "loa_high_ci_low", "mae_ci_high"]
    assert list(split[columns]) == pytest.approx(list(whole[columns]))


def test_groups_and_a_scene_that_one_person_has():
    study = PooledStudy(
        ONE,
        [
            scored("a", digest([1, 3, 8], scenes=[Scene(0, 2, "rest")]), group="old"),
            scored("b", digest([0, np.nan]), group="young"),
            scored("c", digest([np.nan] * 3), group="young"),
        ],
    )
    table, groups = pd.DataFrame(study.agreement), pd.DataFrame(study.agreement_by_group)
    assert table[["scene", "recordings", "n", "bias", "coverage"]].to_numpy().tolist() == [
        ["all", 2, 4, 3, 0.5],
        ["rest", 1, 2, 2, 1],
    ]
    assert "No estimate for 1 more person" in table.note[0] and "one person only" in table.note[1]
    assert list(zip(groups.group, groups.bias, strict=True)) == [
        ("old", 4),
        ("old", 2),
        ("young", 0),
    ]


def test_heart_and_breathing_rates_are_never_averaged():
    breaths = digest([1, 2], quantity="breathing")
    study = PooledStudy(TWO, [scored("a", *[digest([1, 5])] * 2), scored("b", breaths, breaths)])
    row = first_row(study.agreement)
    assert row[["bias", "loa_low", "mae"]].isna().all() and "cannot be pooled" in row.note
    assert study.differences["mae_difference"] == [None]
    assert Cohort(study).table()["mean_mae"] == [None, None]
    assert all(pooled_chart(study, kind, study.runs[0]).message for kind in POOLED_KINDS)


def test_an_unsure_subject_is_left_out_and_named():
    unsure = scored("<b>", digest([50, 60]), alignment=AlignmentState.UNSURE)
    study = PooledStudy(ONE, [unsure, scored("a", digest([1, 3]), simulated=True)])
    assert (study.agreement["bias"], Cohort(study).table()["recordings"]) == ([2], [1])
    assert "<b>" in next(pooling_notes(study))
    report = study_report(study, [], {"recordings": []}, [])
    assert "&lt;b&gt;" in report and "<b>" not in report
    assert "1 further recording was excluded" in report and "data are simulated" in report


def test_differences_are_paired_by_person():
    first, other = np.array([1, 2, 3, 9.0]), np.array([2, 2.5, 5, 8])
    subjects = [
        scored(f"p{a}", digest([a, -a]), digest([b, np.nan]))
        for a, b in zip(first, other, strict=True)
    ]
    row = first_row(PooledStudy(TWO, [*subjects, scored("q", digest([40]), None)]).differences)
    expected = stats.ttest_rel(first, other).confidence_interval()
    assert (row.mae_difference_ci_low, row.mae_difference_ci_high) == pytest.approx(expected)
    assert (row.people, row.people_better, row.coverage_difference) == (4, 3, 0.5)
    assert "different time" in row.note and "1 of 5 people" in row.note


def test_a_sweep_is_scored_on_the_person_left_out():
    study = sweep([[[1], [5]], [[4], [2]], [[3], [2]]])
    row = first_row(study.sweep)
    assert study.sweep_folds["chosen_setting"] == ["k=1", "k=0", "k=0"]
    assert (row.best_setting, row.folds_with_best) == ("k=0", 2)
    assert (row.optimistic_mae, row.held_out_mae) == pytest.approx((8 / 3, 4))


def test_a_setting_does_not_win_by_dropping_hard_time_or_a_hard_person():
    row = first_row(sweep([[[1, 9], [1, np.nan]]] * 3).sweep)
    assert row.best_setting == "k=0" and "k=1 has less error" in row.note
    assert sweep([[[1], [1.1]]] * 30 + [[[20], [np.nan]]]).sweep["best_setting"] == ["k=0"]


def test_a_large_sweep_is_drawn_at_its_best_setting_only():
    study = sweep([[[abs(k - 7)] for k in range(20)]] * 2)
    assert [each.run.setting for each in study.shown] == ["k=7"]
    assert len(study.agreement["n"]) == 20


def test_dots_are_a_fair_sample_that_says_so_and_leads_back():
    long, short = np.linspace(0, 10, 20_000), np.full(2000, -5.0)
    study = PooledStudy(ONE, [scored("long", digest(long)), scored("short", digest(short))])
    chart = pooled_chart(study, "bland-altman", study.runs[0])
    (dots,) = chart.layers
    assert "random sample of 550" in dots.label and "n = 22,000" in chart.detail
    assert (dots.y < 0).sum() == 50 and dots.y[dots.y >= 0].mean() == pytest.approx(5, abs=0.4)
    assert chart.guides[0].position == pytest.approx(90_000 / 22_000)
    for value, error in zip(dots.click_values, dots.y, strict=True):
        subject, time_s = clicked_place(study, value)
        own = long if subject.name == "long" else short
        assert own[int(time_s)] == pytest.approx(error, abs=1e-4)
    assert "sample" in pooled_chart(study, "histogram", study.runs[0]).y_label
    person = pooled_chart(study, "error-by-scene", study.runs[0]).layers[0].click_values[0]
    assert clicked_place(study, person) == (study.subjects[0].subject, 19_999.5)


def test_the_error_falls_with_the_coverage_as_the_least_confidence_rises():
    own = digest([8, 4, 0, np.nan], confidence=[0.22, 0.62, 1, 0])
    coverage, mae = coverage_curve(PooledStudy(ONE, [scored("a", own)]).runs[0])
    assert set(zip(coverage, mae, strict=True)) == {(0.75, 4), (0.5, 2), (0.25, 0)}


def test_a_note_is_given_once_and_without_a_repeated_name():
    notes = {"04.npz": ["04: Gaps.", "Odd."], "05.npz": ["05: Gaps."]}
    subjects = [scored(name, notes=own) for name, own in notes.items()]
    assert subject_notes(subjects) == ["All recordings: Gaps.", "04.npz: Odd."]
