"""Every entry of the registry has a lane, a CSV, a figure and an API, with the same values."""

import io
import json
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import pulsescope
from pulsescope.app.window.common import prompts
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.series import series_registry
from pulsescope.processing.series.measurement import measure_series
from pulsescope.processing.series.series_entry import AnalysisSeries
from support.recordings import beat_device, sine_device, study_of

CONFIDENCE = AnalysisSeries(
    title="Confidence", summary="A new entry", unit="1", measure=lambda c: c.series.confidence
)


@pytest.fixture(autouse=True)
def one_more_entry(monkeypatch):
    """What a developer adds: one module, and one line in the registry."""
    module = SimpleNamespace(SERIES=CONFIDENCE, __spec__=None)
    monkeypatch.setitem(sys.modules, f"{series_registry.__package__}.confidence", module)
    monkeypatch.setitem(series_registry._MODULES, "confidence", "confidence")


@pytest.mark.parametrize("name", [*series_registry.all_series(), "confidence"])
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
        (["error", "--method", "yin", "--method", "fft"], "takes one --method"),
        (["error", "--method", "fft:breathing"], "no reference"),
    ],
)
def test_a_series_that_does_not_fit_is_refused(command, short_day, arguments, cause):
    code, output, error = command("series", short_day, *arguments, "-o", "-")
    assert (code, output) == (2, "")
    assert cause in error
