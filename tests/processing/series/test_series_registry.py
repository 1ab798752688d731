"""Every entry of the registry has a lane, a CSV, a figure and an API, with the same values."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import pulsescope
from pulsescope.app.window.common import prompts
from pulsescope.processing.beats.hrv.hrv_measures import MEASURES
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.series import series_registry
from pulsescope.processing.series.measurement import measure_series
from pulsescope.processing.series.series_entry import AnalysisSeries
from support.recordings import beat_device, ecg_and_ppg, sine_device, study_of

CONFIDENCE = AnalysisSeries(
    title="Confidence", summary="A new entry", unit="1", measure=lambda c: c.series.confidence
)


@pytest.fixture(autouse=True)
def one_more_entry(monkeypatch):
    """What a developer adds: one module, and one line in the registry."""
    monkeypatch.setitem(series_registry._SERIES, "confidence", CONFIDENCE)


@pytest.mark.parametrize("name", ["rate", "error", "interval", "pulse-amplitude", "confidence"])
def test_the_command_the_api_and_the_figure_give_the_same_values(command, short_day, name):
    code, output, _ = command("series", short_day, name, "-o", "-")
    table = pd.read_csv(io.StringIO(output), dtype={"unit": str})
    with pulsescope.open_recording(short_day) as recording:
        series, figure = recording.series(name), recording.draw(name)
    assert (code, list(table)) == (0, ["time_s", "value", "unit", "scene", "clock_time"])
    assert table.value.notna().sum() > 200
    np.testing.assert_allclose(table[["time_s", "value"]], series.to_pandas(), atol=1e-6)
    assert set(table.unit) == {series.unit}
    drawn = [line.get_ydata() for line in figure.axes[0].lines]
    assert any(np.array_equal(each, series.values, equal_nan=True) for each in drawn)
    assert f"({series.unit})" in figure.axes[0].get_ylabel()
    assert name in command("series", "--list")[1]


@pytest.mark.parametrize(
    ("name", "label", "lane_id"),
    [
        ("pulse-amplitude", "Pulse amplitude of PPG", "/pulse-amplitude/nail/PPG"),
        ("confidence", "Confidence of Tracker", "/confidence/Tracker"),
    ],
)
def test_a_series_gets_a_lane_that_is_saved_and_an_export(
    user, short_day, monkeypatch, name, label, lane_id
):
    user.open(short_day)
    user.timeline.set_span(Span(100, 160))
    user.pick_from(menu := user.window.controllers.timeline.series_menu, label)
    user.press("Ctrl+W")
    user.open(short_day)
    with pulsescope.open_recording(short_day) as recording:
        series = recording.series(name)
    lane = user.lane(lane_id)
    assert (lane.title, user.lane("nail/PPG").title) == (label, "PPG")
    np.testing.assert_array_equal(
        lane.traces[0].y, series.values[np.isin(series.time_s, lane.traces[0].time_s)]
    )

    path = short_day.with_name("series.csv")
    monkeypatch.setattr(prompts, "ask_choice", lambda _, __, labels: labels.index(label))
    monkeypatch.setattr(prompts, "ask_save_path", lambda *_: path)
    user.do("series")
    np.testing.assert_allclose(pd.read_csv(path).value, series.values)
    record = json.loads(path.with_name("series.csv.provenance.json").read_text())
    assert record["series"]["name"] == name
    user.pick_from(menu, label)
    assert user.lane(lane_id) is None


def test_durations_follow_the_clock_and_amplitudes_do_not(tmp_path):
    study = study_of(tmp_path, beat_device([0, 1]), sine_device(bpm=60))
    study = study.edited(study.workspace.with_clock("finger", Clock(5, 20_000)))
    interval, amplitude = (
        measure_series(study, name, study.find("PPG")) for name in ("interval", "pulse-amplitude")
    )
    assert interval.values == pytest.approx(1020, abs=1)
    assert interval.time_s[0] == pytest.approx(5 + 1.25 * 1.02, abs=0.005)
    assert amplitude.values[1:] == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["height"], "no series 'height'. Choose from: rate, error"),
        (["pulse-amplitude", "--signal", "ECG"], "needs a channel with the role ppg"),
        (["pulse-amplitude", "--method", "yin"], "not on an analysis"),
        (["pulse-arrival"], "and an ecg on the same device"),
        (["rmssd_ms", "--window", "2"], "must last 10 s or more"),
        (["error", "--method", "yin", "--method", "fft"], "takes one --method"),
        (["error", "--method", "fft:breathing"], "no reference"),
    ],
)
def test_a_series_that_does_not_fit_is_refused(command, short_day, arguments, cause):
    code, output, error = command("series", short_day, *arguments, "-o", "-")
    assert (code, output) == (2, "")
    assert cause in error


def test_every_measure_of_hrv_is_a_series_and_a_column_of_the_windows(command, short_day):
    options = "--window", 450, "--step", 90, "--correct", "-o", "-"
    table = pd.read_csv(io.StringIO(command("hrv", short_day, *options)[1]))
    assert table.time_s.tolist() == [225, 315, 405, 495]
    for name in MEASURES:
        series = pd.read_csv(io.StringIO(command("series", short_day, name, *options)[1]))
        np.testing.assert_allclose(series.value, table[name], err_msg=name)
    with pulsescope.open_recording(short_day) as recording:
        assert table.rmssd_ms[1] == pytest.approx(
            recording.hrv(None, 90, 540, correct=True).rmssd_ms
        )
        assert recording.series("lf_hf", window_s=450, step_s=90).time_s.tolist() == [
            225,
            315,
            405,
            495,
        ]
        assert recording.draw("lf_hf").axes[0].get_ylabel() == "LF/HF"


@pytest.mark.parametrize("delay_s", [0.3, 1.1])
def test_pulse_arrival_time_is_that_of_each_pulses_own_heartbeat(tmp_path, delay_s):
    """The simulated pulse rises as a squared cosine, so its tangent starts at 82 % of its rise."""
    study = study_of(tmp_path, ecg_and_ppg(delay_s))
    peak, foot = (
        measure_series(study, name, study.find("PPG")).values
        for name in ("pulse-arrival", "pulse-arrival-foot")
    )
    assert peak[1:] == pytest.approx(1000 * delay_s, abs=8)
    assert np.nanmedian(peak - foot) == pytest.approx(
        (0.5 + 1 / np.pi) * 170 * (60 / 70) ** 0.25, abs=8
    )
