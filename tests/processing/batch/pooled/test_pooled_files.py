from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pulsescope.processing.batch import runner, task
from pulsescope.processing.batch.plan import BatchPlan
from pulsescope.processing.batch.pooled import subject_hrv
from pulsescope.processing.batch.pooled.study_files import STUDY_FILES
from pulsescope.processing.batch.runner import run_batch
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.progress import SILENT
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.model.workspace import Analysis
from pulsescope.processing.scoring.pair_sums import PairSums
from pulsescope.processing.study.study_request import StudyRequest
from support.cohorts import write_subject


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Three people with errors of 1, 2 and 6 bpm, who are scored in this process."""

    class Here:
        def run(self, work, tasks, progress):
            yield from enumerate(work(each, progress) for each in tasks)

    monkeypatch.setattr(runner, "_executor", lambda plan: Here())
    paths = [
        write_subject(tmp_path / f"s{error}.h5", 72.0 + error, scenes=(Scene(0, 70, "<rest>"),))
        for error in (1, 2, 6)
    ]
    return BatchPlan(recordings=tuple(paths), methods=("yin",))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[a-z]*")}


def test_a_resumed_batch_writes_the_same_files(plan, tmp_path, without_pooled_figures):
    without_pooled_figures()
    out = tmp_path / "out"
    run_batch(plan, out)
    first, table = contents(out), pd.read_csv(out / "agreement.csv")
    assert set(STUDY_FILES) <= set(first)
    assert " ".join(table.columns[:8]) == "method setting scene recordings n bias loa_low loa_high"
    assert list(table.scene) == ["all", "<rest>"]
    assert table.bias[0] == pytest.approx(3, abs=0.1)
    assert table.loa_high[0] == pytest.approx(3 + 1.96 * np.sqrt(7), abs=0.2)
    pulse_bpm = 60_000 / pd.read_csv(out / "hrv.csv").mean_nn_ms
    assert list(pulse_bpm) == pytest.approx([73, 73, 74, 74, 78, 78], abs=0.01)
    assert pd.read_csv(out / "summary.csv").columns[-1] == "alignment"
    assert first["report.html"].count(b"<figure>") == 5 and b"<rest>" not in first["report.html"]
    assert all(result.reused for result in run_batch(plan, out).results)
    assert contents(out) == first
    run_batch(replace(plan, recordings=plan.recordings[:1]), out)
    assert not list(out.glob("pooled-*"))


def test_hrv_is_computed_once_and_its_failure_fails_nothing(plan, tmp_path, monkeypatch):
    calls = []

    def refuse(study, progress):
        calls.append(study)
        raise PulsescopeError("No heartbeats.")

    monkeypatch.setattr(subject_hrv, "hrv_by_scene", refuse)
    plan = replace(plan, recordings=plan.recordings[:1])
    run_batch(plan, tmp_path / "out")
    summary = run_batch(replace(plan, methods=("yin", "fft", "peaks")), tmp_path / "out")
    assert (len(calls), summary.failed, summary.pooled.hrv["notes"]) == (1, [], ["No heartbeats."])


def test_the_digests_agree_with_the_scores_of_frames_intervals_and_parts(short_day):
    mixed = Analysis(name="mixed", method="by-scene", settings={"default": "peaks", "sleep": "fft"})
    analyses = [*(Analysis(name=name, method=name) for name in ("fft", "peaks")), mixed]
    request = StudyRequest(path=short_day, min_confidence=0.3)
    for outcome in task.score_recording(task.Task(request, analyses), SILENT):
        assert len(outcome.rows) > 2, outcome.error
        for row in outcome.rows:
            scene = outcome.digest["scenes"][row["scene"]]
            sums = PairSums(*scene["sums"])
            coverage = scene["answered"] / scene["expected"] if scene["expected"] else np.nan
            expected = [row["n"], row["mae"], row["coverage"]]
            assert [sums.n, sums.mae, coverage] == pytest.approx(expected, nan_ok=True)


def test_the_report_discloses_exclusions_changed_settings_and_shared_people(plan, tmp_path):
    first, second, *_ = plan.subjects()
    both = replace(first, person="Ann", group="a"), replace(second, person="Ann", group="b")
    chosen = replace(plan, listed_subjects=both, people=None, unticked=("worst.h5",))
    run_batch(
        replace(chosen, methods=("fft",), sweeps={}, settings={"frame_s": 10}), tmp_path / "o"
    )
    report = (tmp_path / "o" / "report.html").read_text()
    for text in (
        "out of 3 given",
        "Left out by the user: worst.h5.",
        "1 further recording was excluded by the investigators.",
        "not independent: Ann.",
        "in frame_s=10.",
    ):
        assert text in report
