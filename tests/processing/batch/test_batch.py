import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from threading import Event

import numpy as np
import pandas as pd
import pytest

from pulsescope.processing.analysis import keys
from pulsescope.processing.batch import runner
from pulsescope.processing.batch.plan import BatchPlan
from pulsescope.processing.batch.resume import FinishedRuns
from pulsescope.processing.batch.runner import run_batch
from pulsescope.processing.batch.task import RunOutcome, Task, score_recording
from pulsescope.processing.methods.pitch import yin
from pulsescope.processing.model.errors import CancelledError, PulsescopeError
from pulsescope.processing.model.progress import SILENT, Progress
from pulsescope.processing.model.source import ChannelHeader, Role
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.model.workspace import Analysis, View
from pulsescope.processing.readers.common.read_options import ReadOptions
from pulsescope.processing.store.recording_writer import write_recording
from pulsescope.processing.study.open_study import open_stored
from support.cohorts import write_cohort, write_subject
from support.data import ROOT
from support.recordings import ecg_and_ppg, source_of

YIN = Analysis(name="yin", method="yin")


@pytest.fixture
def computed(monkeypatch):
    """Runs tasks in this process, which is quicker, and lists each file and method computed."""
    done = []

    class Here:
        def run(self, work, tasks, progress):
            for index, task in enumerate(tasks):
                progress.check()
                done.extend((task.request.path.stem, each.name) for each in task.analyses)
                yield index, work(task, progress)

    monkeypatch.setattr(runner, "_executor", lambda plan: Here())
    return done


def test_the_summary_has_a_row_per_recording_method_setting_and_scene(tmp_path, computed):
    first = write_subject(tmp_path / "a" / "s.h5", 73, scenes=(Scene(0, 70, "=rest"),))
    recordings = (first, write_subject(tmp_path / "b" / "s.h5", 78), first)
    plan = BatchPlan(
        recordings=recordings, methods=("yin", "fft"), sweeps={"threshold": ("0.1", "0.20")}
    )
    run_batch(plan, tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "summary.csv").fillna({"setting": ""})
    runs = [("yin", "threshold=0.1"), ("yin", "threshold=0.2"), ("fft", "")]
    assert list(table[["recording", "method", "setting", "scene"]].itertuples(index=False)) == [
        *(("a/s.h5", *run, scene) for run in runs for scene in ("all", "'=rest")),
        *(("b/s.h5", *run, "all") for run in runs),
    ]
    assert list(table.mae) == pytest.approx([1] * 6 + [6] * 3, abs=0.1)
    np.testing.assert_array_equal(table.threshold[6:], [0.1, 0.2, np.nan])
    cohort = pd.read_csv(tmp_path / "out" / "cohort.csv")
    assert list(cohort.mean_mae) == pytest.approx([3.5] * 3, abs=0.1)
    record = json.loads((tmp_path / "out" / "provenance.json").read_text())["recordings"][0]
    assert record["analyses"][1]["parameters"]["threshold"] == 0.2
    assert "threshold=0.2" in (tmp_path / "out" / "cohort.svg").read_text()


def test_a_stopped_batch_carries_on_and_computes_only_what_is_new(tmp_path, computed):
    plan, stop = BatchPlan(recordings=write_cohort(tmp_path, (1, 2)), methods=("yin",)), Event()
    with pytest.raises(CancelledError):
        run_batch(plan, tmp_path / "out", Progress(cancel=stop), lambda _: stop.set())
    assert not (tmp_path / "out" / "summary.csv").exists()
    summary = run_batch(replace(plan, methods=("yin", "fft")), tmp_path / "out")
    assert computed == [("s1", "yin"), ("s1", "fft"), ("s2", "yin"), ("s2", "fft")]
    assert summary.table["mae"] == pytest.approx([1, 1, 2, 2], abs=0.1)


def test_putting_a_new_method_first_repeats_no_other(tmp_path, computed):
    plan = BatchPlan(recordings=write_cohort(tmp_path, [1]), methods=("yin",))
    run_batch(plan, tmp_path / "out")
    run_batch(replace(plan, methods=("fft", "yin")), tmp_path / "out")
    assert computed == [("s1", "yin"), ("s1", "fft")]


@pytest.mark.parametrize(("method", "settings"), [("yin", {}), ("by-scene", {"default": "yin"})])
def test_a_preset_with_a_new_value_is_computed_again(
    tmp_path, computed, monkeypatch, method, settings
):
    plan = BatchPlan(recordings=write_cohort(tmp_path, [1]), methods=(method,), settings=settings)
    assert run_batch(plan, tmp_path / "out").table["frame_s"] == pytest.approx([51.2])
    shorter = {"default": replace(yin.METHOD.presets["default"], frame_s=16)}
    monkeypatch.setattr(yin, "METHOD", replace(yin.METHOD, presets=shorter))
    summary = run_batch(plan, tmp_path / "out")
    assert (summary.results[0].reused, summary.table["frame_s"]) == (False, pytest.approx([16]))


def test_a_change_of_the_code_under_the_same_version_is_computed_again(tmp_path):
    copy = tmp_path / "code" / "pulsescope"
    for folder in ("app", "processing"):
        shutil.copytree(ROOT / folder, copy / folder)
    shutil.copy(ROOT / "__init__.py", copy)
    start = [sys.executable, "-c", "from pulsescope.app.cli import main; main()"]
    line = [*start, "batch", write_subject(tmp_path / "s.h5"), "--method", "fft", "-o", "out"]
    environment = os.environ | {"PYTHONPATH": str(copy.parent)}

    def status():
        done = subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, text=True)
        return done.stderr.splitlines()[0]

    assert [status(), status()] == ["s.h5: done", "s.h5: done earlier"]
    with (copy / "processing" / "dsp" / "extrema.py").open("a") as source:
        source.write("ANOTHER_CONSTANT = 1\n")
    assert status() == "s.h5: done"


def test_a_workspace_that_is_edited_during_the_batch_is_scored_again(tmp_path, computed):
    plan = BatchPlan(recordings=write_cohort(tmp_path, (1, 2)), methods=("yin",))
    study, file = open_stored(plan.recordings[1])
    study.close()
    file.save(study.workspace)
    edited = study.workspace.with_scenes([Scene(0, 60, "edited")])
    run_batch(plan, tmp_path / "out", on_result=lambda _: file.save(edited))
    file.save(study.workspace)
    summary = run_batch(plan, tmp_path / "out")
    assert [result.reused for result in summary.results] == [True, False]
    assert summary.table["scene"] == ["all", "all"]


def test_the_summary_names_the_preset_that_ran(tmp_path, computed):
    belt = ChannelHeader(name="belt", rate_hz=10, role=Role.RESP), np.sin(np.arange(1200) / 6)
    write_recording(tmp_path / "s.h5", [source_of(name, [belt]) for name in "ab"])
    plan = BatchPlan(recordings=(tmp_path / "s.h5",), methods=("fft",))
    assert run_batch(plan, tmp_path / "out").table["preset"] == ["breathing"]


def test_a_method_that_does_not_fit_a_recording_fails_alone(tmp_path, computed):
    plan = BatchPlan(recordings=write_cohort(tmp_path, [1]), methods=("topology", "yin"))
    summary = run_batch(plan, tmp_path / "out")
    assert (summary.failed, summary.table["method"]) == (["s1.h5"], ["yin"])
    assert "partly failed" in summary.results[0].status


def remembered(folder, plan):
    memory = FinishedRuns(folder / "memory", plan.request_for(plan.recordings[0]))
    (folder / "memory").mkdir(exist_ok=True)
    analysis = plan.runs()[0].analysis
    found = memory.recall(analysis)
    memory.keep(analysis, RunOutcome(rows=[{"mae": 1.0}]))
    return found is not None


def test_work_is_reused_only_while_nothing_that_matters_changed(tmp_path, monkeypatch):
    path = write_subject(tmp_path / "s.h5")
    plan = BatchPlan(recordings=(path,), methods=("yin",))
    assert not remembered(tmp_path, plan)
    assert remembered(tmp_path, replace(plan, jobs=3))
    for change in (
        {"reference": "1"},
        {"signals": ("1",)},
        {"preset": "paper"},
        {"min_confidence": 0.5},
        {"align": False},
        {"usual_references": ("strap/beats", None)},
        {"analyses": (replace(YIN, settings={"threshold": 0.3}),)},
        {"read_options": ReadOptions(rate_hz=5)},
    ):
        assert not remembered(tmp_path, replace(plan, **change))
    study, file = open_stored(path)
    study.close()
    edited = study.workspace.with_scenes([Scene(0, 9, "new")])
    file.save(edited)
    assert not remembered(tmp_path, plan)
    file.save(replace(edited, view=View(span=Span(1, 2))))
    assert remembered(tmp_path, plan)
    write_subject(path, 80)
    assert not remembered(tmp_path, plan)
    monkeypatch.setattr(keys, "code_version", lambda: "99")
    assert not remembered(tmp_path, plan)
    for kept in (tmp_path / "memory").iterdir():
        kept.write_text('{"rows": [')
    assert not remembered(tmp_path, plan)


@pytest.mark.parametrize(
    ("source", "part"), [("a.hea", "b.dat"), ("s/x_physio.tsv", "physio.json")]
)
def test_a_change_to_a_companion_file_is_noticed(tmp_path, source, part):
    (tmp_path / "s").mkdir()
    (tmp_path / source).write_text("a 1 100 2\nb.dat 16\n")
    (tmp_path / part).write_text("{}")
    plan = BatchPlan(recordings=(tmp_path / source,), methods=("yin",))
    assert [remembered(tmp_path, plan) for _ in range(2)] == [False, True]
    (tmp_path / part).write_text("{  }")
    assert not remembered(tmp_path, plan)


def test_a_worker_with_another_version_gives_no_numbers():
    plan = BatchPlan(recordings=(Path("s.h5"),), methods=("yin",))
    (outcome,) = score_recording(Task(plan.request_for(Path("s.h5")), [YIN], "0.0"), SILENT)
    assert "Install 0.0" in outcome.error


def test_an_input_is_never_overwritten(tmp_path):
    plan = BatchPlan(recordings=(tmp_path / "summary.csv",), methods=("yin",))
    with pytest.raises(PulsescopeError, match="is one of the inputs"):
        run_batch(plan, tmp_path)


def test_the_command_prints_the_pooled_table_and_names_an_unreadable_device(command, tmp_path):
    study = tmp_path / "study"
    (study / "c").mkdir(parents=True)
    (study / "c" / "PPG.csv").write_bytes(bytes(range(256)) * 9)
    (study / "c" / "RR.txt").write_text("RR [ms]\n" + "800\n820\n" * 40)
    for name, interval_s in (("a", 0.8), ("b", 1.0)):
        write_recording(study / f"{name}.h5", [ecg_and_ppg(beats_s=np.arange(0, 120, interval_s))])
    code, printed, errors = command("batch", study, "--method", "fft", "-o", tmp_path / "out")
    assert code == 1 and "c: failed. Left out PPG.csv: It is neither text" in errors
    row = pd.read_csv(tmp_path / "out" / "agreement.csv").iloc[0]
    assert printed.splitlines()[-2].split()[:3] == ["fft", "2", str(row.n)]
