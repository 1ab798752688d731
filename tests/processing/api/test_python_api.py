import json
import re
import subprocess
import sys
from dataclasses import fields, is_dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pulsescope
from pulsescope import PulsescopeError
from pulsescope.processing.simulation.waveforms import ecg_waveform
from support.cohorts import START, write_subject
from support.data import ROOT

MANUAL = (ROOT / "docs" / "reference" / "python.md").read_text(encoding="utf-8")
PULSE = np.sin(2 * np.pi * 1.25 * np.arange(6000) / 50)


def test_the_manual_lists_exactly_the_public_names_and_fields():
    listed = dict(re.findall(r"^\| `(\w+)` \| (.*) \|$", MANUAL, re.MULTILINE))
    assert sorted(listed) == sorted(pulsescope.__all__)
    for name, text in listed.items():
        if is_dataclass(kind := getattr(pulsescope, name)):
            assert re.findall(r"`(\w+)`", text) == [each.name for each in fields(kind)]
    assert not hasattr(pulsescope, "Study")


def test_the_manuals_examples_run(short_day, monkeypatch):
    monkeypatch.chdir(short_day.parent)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL):
        exec(example, names)
    assert names["table"].query("method == 'tracker' and scene == 'Sleep'").mae.item() < 1
    assert len(names["ecg"].values) == 2560
    assert {path.name for path in Path().iterdir()} == {"day.h5", "agreement.pdf"}


def test_help_loads_nothing_heavy_and_the_api_loads_no_qt():
    script = """
import sys, pulsescope
from pulsescope.app.cli import run
assert [run([name, "--help"]) for name in ("figure", "report", "batch")] == [0, 0, 0]
assert not {"numpy", "scipy", "matplotlib", "PySide6"} & set(sys.modules)
from pulsescope import *
assert not {"matplotlib", "PySide6"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_evaluate_gives_the_command_lines_table(command, short_day, tmp_path):
    command("evaluate", short_day, "--method", "yin", "--method", "peaks", "-o", tmp_path / "t.csv")
    with pulsescope.open_recording(short_day) as recording:
        found = recording.evaluate(["yin", "peaks"])
    expected = pd.read_csv(tmp_path / "t.csv")
    pd.testing.assert_frame_equal(found.to_pandas(), expected, check_like=True, check_dtype=False)
    assert json.dumps(found.provenance)
    with pytest.raises(PulsescopeError, match="closed"):
        recording.read("ECG")


def test_an_imported_table_gives_back_its_samples_and_the_arrays_rates(tmp_path):
    pd.DataFrame({"finger": PULSE}).to_csv(tmp_path / "p.csv", index=False)
    given = {"rate_hz": 50, "start": START, "roles": {"finger": "PPG"}}
    with pulsescope.import_recording(tmp_path / "p.csv", tmp_path / "p.h5", **given) as recording:
        assert [(each.name, each.role) for each in recording.channels] == [("finger", "ppg")]
        stretch = recording.read("finger", START + timedelta(seconds=2), "23:59:04")
        assert stretch.values == pytest.approx(PULSE[100:200], abs=1e-6)
        assert stretch.time_s[0] == 2
        rates = recording.estimate("yin")
    assert rates.reference_bpm is None
    assert rates.rate_bpm == pytest.approx(pulsescope.estimate(PULSE, 50, "yin").rate_bpm)
    with pytest.raises(PulsescopeError, match="overwrite=True"):
        pulsescope.import_recording(tmp_path / "p.csv", tmp_path / "p.h5")


def test_changing_a_result_does_not_change_the_next(tmp_path):
    with pulsescope.open_recording(write_subject(tmp_path / "s.h5")) as recording:
        recording.estimate("yin").rate_bpm[:] = 0
        recording.beats("beats").time_s[:] = 0
        assert recording.evaluate("yin").scores[0].bias == pytest.approx(3, abs=0.1)


def test_an_alignment_moves_a_device_unless_it_is_ambiguous(tmp_path):
    with pulsescope.open_recording(write_subject(tmp_path / "s.h5")) as recording:
        found = recording.align("beats", "PPG")
        with pytest.raises(PulsescopeError, match="ambiguous"):
            recording.aligned(found)
        moved = recording.aligned(replace(found, offset_s=5.0, drift_ppm=0.0, ambiguous=False))
        assert moved.beats("beats").time_s == pytest.approx(recording.beats("beats").time_s + 5)


@pytest.mark.parametrize(
    "samples", [list(PULSE), pd.Series(PULSE), np.c_[PULSE, PULSE], np.array([PULSE, -PULSE])]
)
def test_arrays_of_any_usual_shape_give_the_rate(samples):
    assert pulsescope.estimate(samples, 50).rate_bpm == pytest.approx(75, abs=0.5)


def test_a_spot_method_takes_its_trials():
    rates = pulsescope.estimate(PULSE, 50, "spot-harmonic", trials_s=[(0, 6), (30, 36)])
    assert rates.rate_bpm == pytest.approx([75, 75], abs=1)


def test_beats_and_hrv_of_an_array_match_its_known_beats():
    beat_s = np.cumsum([0.8, 0.86] * 30)
    beats = pulsescope.detect_beats(
        ecg_waveform(np.arange(0, 50.3, 0.004), beat_s), 250, role="ECG"
    )
    assert beats.time_s == pytest.approx(beat_s, abs=0.005)
    assert pulsescope.hrv(beats).rmssd_ms == pytest.approx(60, abs=2)
    assert pulsescope.hrv(list(beat_s)).rmssd_ms == pytest.approx(60)


@pytest.mark.parametrize("samples", [[], np.zeros(3000), np.ma.masked_all(3000)])
def test_nothing_to_find_is_a_result_with_a_reason(samples):
    rates, beats = (
        pulsescope.estimate(samples, 50),
        pulsescope.detect_beats(samples, 50, role="ppg"),
    )
    assert np.isnan(rates.rate_bpm).all() and rates.notes
    assert beats.to_pandas().empty and beats.reason


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pulsescope.estimate(PULSE, 0), "above 0 Hz"),
        (lambda: pulsescope.estimate(["a"], 50), "array of numbers"),
        (lambda: pulsescope.estimate([PULSE, PULSE], 50, "yin"), "one channel"),
        (lambda: pulsescope.estimate(PULSE, 50, acc=np.zeros((3, 3000))), "acc_rate_hz"),
        (lambda: pulsescope.estimate(PULSE, 50, settings={"nope": 1}), "no parameter"),
        (lambda: pulsescope.detect_beats(PULSE, 50, role="eeg"), "ecg, ppg, resp"),
        (lambda: pulsescope.hrv([0.8, 0.9, 0.8]), "rising"),
        (lambda: pulsescope.open_recording("nope.edf"), "no file"),
        (lambda: pulsescope.open_recording("x.csv", roles={"a": "eeg"}), "no role"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(PulsescopeError, match=cause):
        call()
