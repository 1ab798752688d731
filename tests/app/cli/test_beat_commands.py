"""`beats` and `hrv` with their settings, the delay, and the choice of lead. All are simulated."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import pulsescope
from pulsescope.processing.analysis.configuration.reference_choice import reference_channel
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.store.recording_writer import write_recording
from pulsescope.processing.study.beat_edits import exclude_stretch
from support.heartbeats import simulated
from support.recordings import beat_device, device_of, ecg_and_ppg, study_of


@pytest.fixture
def stored(tmp_path):
    def write(source):
        write_recording(tmp_path / "test.h5", [source])
        return tmp_path / "test.h5"

    return write


def with_early_beat():
    beats_s = np.cumsum(0.8 + 0.02 * np.sin(np.arange(145)))
    beats_s[70] -= 0.25
    return ecg_and_ppg(beats_s=beats_s)


def test_a_preset_and_settings_give_the_same_beats_in_the_command_and_in_python(command, stored):
    samples, true_s = simulated(Role.ECG, 120, bpm=85)
    path = stored(device_of("rat", 1000, ECG=samples))
    code, output, errors = command(
        "beats", path, "--preset", "rat", "--set", "polarity=up", "-o", "-"
    )
    found = pulsescope.detect_beats(
        samples, 1000, role="ecg", preset="rat", settings={"polarity": "up"}
    )
    assert (code, errors, found.notes) == (0, "", ())
    assert pd.read_csv(io.StringIO(output)).time_s.tolist() == pytest.approx(found.time_s, abs=1e-6)
    assert found.time_s == pytest.approx(true_s / 4, abs=0.001)
    with pulsescope.open_recording(path) as recording:
        assert recording.beats(preset="rat").notes == ()
        assert "preset rat" in recording.hrv().notes[0]
    assert "preset rat" in command("hrv", path)[2]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--preset", "cat"], "no preset 'cat'"),
        (["--set", "sensitivity=7"], "from 0 to 1"),
        (["--window", "60"], "Add -o"),
        (["--detrend-lambda", "0"], "must be from 1"),
        (["--compare", "none"], "no channel 'none'"),
    ],
)
def test_wrong_options_are_refused(command, stored, options, words):
    code, output, errors = command("hrv", stored(ecg_and_ppg()), *options)
    assert (code, output) == (2, "")
    assert words in errors


def test_a_list_of_beats_takes_no_preset(command, stored):
    assert (
        "do not come from a beat detector"
        in command("hrv", stored(beat_device([1, 2])), "--preset", "rat")[2]
    )


def test_an_early_beat_is_classed_warned_about_and_corrected(command, stored):
    path = stored(with_early_beat())
    table = pd.read_csv(io.StringIO(command("beats", path, "--classes", "-o", "-")[1]))
    assert table["class"][table["class"] != "normal"].to_dict() == {70: "ectopic"}
    _, output, errors = command("hrv", path, "--json")
    assert "dominate RMSSD" in errors
    assert "dominate RMSSD" in command("series", path, "lf_hf", "--window", 60, "-o", "-")[2]
    assert json.loads(output)["suspicious_percent"] == pytest.approx(100 * 2 / 144)
    _, output, errors = command("hrv", path, "--json", "--correct")
    corrected = json.loads(output)
    assert (errors, corrected["suspicious_percent"]) == ("", 0)
    assert corrected["rmssd_ms"] == pytest.approx(20 * 2 * np.sin(0.5) / 2**0.5, rel=0.03)
    with pulsescope.open_recording(path) as recording:
        for found in (recording.hrv(correct=True), pulsescope.hrv(recording.beats(), correct=True)):
            assert found.rmssd_ms == corrected["rmssd_ms"]


def test_the_pulse_is_shown_beside_the_ecg_where_both_are_usable(command, short_day, tmp_path):
    code, output, _ = command(
        "hrv", short_day, "--compare", "PPG", "--json", "-o", tmp_path / "hrv.csv"
    )
    ecg, table = json.loads(output), pd.read_csv(tmp_path / "hrv.csv")
    assert (code, ecg["signal"], ecg["compared"]["signal"]) == (0, "chest/ECG", "nail/PPG")
    assert table.signal.tolist() == ["ECG", "PPG"] * (1 + len(ecg["scenes"]))
    assert table.intervals[0] == pytest.approx(table.intervals[1], rel=0.05)
    assert (
        table.intervals[0] < 0.9 * json.loads(command("hrv", short_day, "--json")[1])["intervals"]
    )


def test_the_delay_is_estimated_reported_and_can_be_set(command, stored):
    path = stored(ecg_and_ppg(delay_s=1.1))

    def score(*options):
        return json.loads(command("evaluate", path, "--method", "peaks", "--json", *options)[1])[
            "results"
        ][0]

    assert score()["delay_s"] == pytest.approx(1.1, abs=0.01)
    assert score()["pearson_r"] > 0.99 > 0.9 > score("--delay", "0.2")["pearson_r"]
    assert "A delay is in seconds" in command("evaluate", path, "--delay", "300")[2]
    with pulsescope.open_recording(path) as recording:
        assert recording.estimate("peaks", delay_s=0.2).delay_s == 0.2
        assert recording.estimate("peaks").delay_s == pytest.approx(score()["delay_s"], abs=1e-6)


@pytest.mark.parametrize(("noise", "expected"), [(0.006, "ECG1"), (0.15, "ECG2"), (5, "ECG2")])
def test_the_clearest_lead_is_the_reference_unless_the_first_was_edited(tmp_path, noise, expected):
    leads = {"ECG1": simulated(Role.ECG, noise=noise)[0], "ECG2": simulated(Role.ECG)[0]}
    study = study_of(tmp_path, device_of("holter", 250, **leads))
    assert reference_channel(study, "heart").name == expected
    edited = study.edited(exclude_stretch(study, study.find("ECG1"), Span(1, 2)))
    assert reference_channel(edited, "heart").name == "ECG1"


@pytest.mark.parametrize("kind", ["tachogram", "interval-spectrum", "poincare"])
def test_the_figures_of_hrv_have_a_panel_for_each_channel(stored, kind):
    with pulsescope.open_recording(stored(with_early_beat())) as recording:
        first, second = recording.draw(kind, signals=["ECG", "PPG"]).axes
        assert first.get_ylim() == second.get_ylim()
        if kind == "interval-spectrum":
            areas = [
                np.trapezoid(line.get_ydata(), line.get_xdata())
                for line in recording.draw(kind).axes[0].lines
            ]
            assert areas == pytest.approx(
                [recording.hrv().lf_ms2, recording.hrv().hf_ms2], rel=0.01
            )
