"""What every frame estimator promises, whatever its curve."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pulsescope.processing.dsp.framing import FrameGrid
from pulsescope.processing.methods.method import Inputs
from pulsescope.processing.methods.method_registry import find_method
from pulsescope.processing.methods.pipeline import apply_filter_chain, run_method
from pulsescope.processing.model.errors import ParameterError
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from pulsescope.processing.simulation.waveforms import ppg_waveform
from support.frame_rates import estimate
from support.sliders import slider_settings

NAMES = ("ncf", "cepstrum", "yin", "music", "zero-crossing", "fft", "distribution")
PRESETS = [(name, each) for name in NAMES for each in find_method(name).presets if each != "heart"]
each_method = pytest.mark.parametrize("name", NAMES)
each_preset = pytest.mark.parametrize(("name", "preset"), PRESETS)

TIME_S = np.arange(0, 300, 0.02)
NOISE = np.random.default_rng(0).normal(size=len(TIME_S))
PULSE = ppg_waveform(TIME_S, *simulated_rhythm(300, 75)) + 0.01 * NOISE + 0.1 * np.sin(1.5 * TIME_S)
BROKEN = np.where((TIME_S >= 100) & (TIME_S < 210), np.nan, PULSE)


@each_preset
@pytest.mark.parametrize("flat_s", [0, 2])
@pytest.mark.parametrize("value", [np.nan, 0.0, 1234.567])
def test_a_gap_or_a_flat_line_gives_rows_without_estimates(name, preset, value, flat_s):
    series = estimate(name, ArraySignal(np.full(4000, value), 64), preset, flat_s=flat_s)
    assert len(series)
    assert np.isnan(series.rate_bpm).all()
    assert not series.confidence.any()
    assert "gap or flat" in series.reason


@each_preset
@pytest.mark.parametrize("length", [0, 5])
def test_a_signal_shorter_than_a_frame_says_so(name, preset, length):
    series = estimate(name, ArraySignal(PULSE[:length], 50), preset)
    assert not len(series)
    assert "an estimate needs" in series.reason


@each_preset
def test_frames_that_are_mostly_gap_have_no_estimate(name, preset):
    series = estimate(name, ArraySignal(BROKEN, 50), preset)
    assert np.isnan(series.rate_bpm[Span(100.1, 209.9).contains(series.time_s)]).all()
    assert np.isfinite(series.rate_bpm[series.end_s < 100]).mean() > 0.9


@each_method
def test_a_gap_at_a_frame_s_edge_does_not_bend_its_estimate(name):
    rate_bpm = estimate(name, ArraySignal(BROKEN, 50), hop_s=1).rate_bpm
    assert rate_bpm[~np.isnan(rate_bpm)] == pytest.approx(75, abs=6)


@each_preset
def test_rows_depend_neither_on_the_span_nor_on_the_batches(name, preset, monkeypatch):
    signal, span = ArraySignal(BROKEN, 50), Span(61.003, 240.003)
    every = estimate(name, signal, preset, median_frames=1)
    monkeypatch.setattr(FrameGrid.batches, "__defaults__", (6000,))
    part = estimate(name, signal, preset, span, median_frames=1)
    expected = every.rows(span.contains(every.time_s))
    np.testing.assert_array_equal(part.start_s, expected.start_s)
    np.testing.assert_allclose(part.rate_bpm, expected.rate_bpm, rtol=1e-5)
    np.testing.assert_allclose(part.confidence, expected.confidence, atol=1e-5)


@each_method
@pytest.mark.parametrize("gain", [1e-9, -1e9])
def test_the_unit_and_the_polarity_do_not_matter(name, gain):
    plain, scaled = (estimate(name, ArraySignal(each * PULSE, 50)) for each in (1, gain))
    np.testing.assert_allclose(scaled.rate_bpm, plain.rate_bpm, rtol=1e-5)
    np.testing.assert_allclose(scaled.confidence, plain.confidence, atol=1e-4)


@each_method
def test_confidence_falls_as_noise_rises(name):
    clean, noisy, noise = (
        estimate(name, ArraySignal(samples, 50)).confidence.mean()
        for samples in (PULSE, PULSE + 0.25 * NOISE, NOISE)
    )
    assert clean > max(noisy, 0.75)
    assert noisy > noise
    assert noise < 0.25


@each_preset
def test_the_inspector_shows_the_frame_s_own_pick(name, preset):
    method = find_method(name)
    parameters = method.parameters(preset, {"median_frames": 1})
    inputs = apply_filter_chain(Inputs(signals=(ArraySignal(BROKEN, 50),)), parameters)
    row = method.estimate(inputs, parameters).rows(slice(1, 2))
    (plot,) = method.inspect(inputs, parameters, row.time_s[0])
    expected = {"rate_bpm": row.rate_bpm[0], "period_s": 60 / row.rate_bpm[0], "other": None}
    assert plot.pick_x == pytest.approx(expected[plot.x_axis])
    assert all(len(curve.x) == len(curve.y) > 0 for curve in plot.curves)
    assert method.inspect(inputs, parameters, 150) == ()
    assert method.inspect(inputs, parameters, 9999) == ()


@pytest.mark.parametrize(
    ("name", "changes", "field"),
    [
        ("ncf", {"min_bpm": 100, "max_bpm": 90}, "max_bpm"),
        ("ncf", {"frame_s": 2}, "frame_s"),
        ("ncf", {"lowpass_hz": 0, "target_rate_hz": 5}, "max_bpm"),
        ("music", {"frame_s": 8, "piece_s": 9}, "piece_s"),
        ("distribution", {"frame_s": 0.5}, "frame_s"),
    ],
)
def test_an_impossible_setting_is_refused_at_its_field(name, changes, field):
    with pytest.raises(ParameterError) as refusal:
        find_method(name).parameters("default", changes)
    assert refusal.value.field == field


@each_preset
@settings(max_examples=15)
@given(data=st.data())
def test_any_valid_setting_works(name, preset, data):
    method = find_method(name)
    parameters = data.draw(slider_settings(method.presets[preset]))
    middle_s = parameters.frame_s / 2 + 70
    span = Span(middle_s, middle_s + 2 * parameters.hop_s + 0.1)
    inputs = Inputs(signals=(ArraySignal(BROKEN, 50),), span=span)
    series = run_method(method, inputs, parameters)
    assert ((series.confidence >= 0) & (series.confidence <= 1)).all()
    assert not ((series.rate_bpm < 0) | np.isinf(series.rate_bpm)).any()
    method.inspect(apply_filter_chain(inputs, parameters), parameters, middle_s)
