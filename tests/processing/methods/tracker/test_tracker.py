"""The tracker as a whole, on simulated signals with known rates."""

from dataclasses import replace
from threading import Event

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pulsescope.processing.methods.method import Inputs
from pulsescope.processing.methods.pipeline import apply_filter_chain, run_method
from pulsescope.processing.methods.tracker import block_tracking
from pulsescope.processing.methods.tracker.tracker import METHOD
from pulsescope.processing.model.errors import CancelledError, ParameterError
from pulsescope.processing.model.progress import Progress
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.simulation.waveforms import ppg_waveform
from support.datasets.rated import frame_rates_bpm
from support.pulses import cycles, harmonics, simulated
from support.sliders import slider_settings

DEFAULT = METHOD.parameters()


def run_tracker(record, **changes):
    return run_method(METHOD, record.inputs(), DEFAULT.changed(changes))


def errors_bpm(record, **changes):
    return record.errors_bpm(run_tracker(record, **changes))


def wandering(time_s):
    return 70 + 5 * np.sin(time_s / 6)


def warming_up(time_s):
    return 105 + 35 * np.sin(time_s / 60) ** 2


def noise(*shape, seed=1):
    return np.random.default_rng(seed).normal(size=shape)


def from_beats(beats_s):
    """Two minutes of pulses, whose shape is not one that the networks were trained on."""
    wave = ppg_waveform(np.arange(6000) / 50, beats_s) + 0.01 * noise(1, 6000)
    return replace(simulated(60), ppg=wave, reference_bpm=frame_rates_bpm(beats_s, 120))


def test_frames_last_8_s_and_come_every_2_s():
    series = run_tracker(simulated(72, 21))
    np.testing.assert_array_equal(series.start_s, np.arange(7) * 2)
    np.testing.assert_array_equal(series.end_s, np.arange(7) * 2 + 8)


@settings(max_examples=25)
@given(st.floats(33, 225), st.sampled_from([20, 25, 30, 64, 600.615]), st.floats(12, 60))
def test_a_steady_pulse_is_read_at_any_rate_and_length(rate_bpm, rate_hz, duration_s):
    series = run_tracker(simulated(rate_bpm, duration_s, rate_hz=rate_hz))
    np.testing.assert_allclose(series.rate_bpm[1:-1], rate_bpm, atol=0.2)
    # The first and the last frame are affected by the filter's edge effects.
    np.testing.assert_allclose(series.rate_bpm, rate_bpm, atol=1)
    # A few frames of a slow pulse could also be a bigeminy, so their confidence is lower.
    assert series.confidence.min() > (0.8 if 60 < rate_bpm < 200 else 0.5) or duration_s < 16


@pytest.mark.parametrize("rate_bpm", [33, 45, 70, 120, 180, 225])
def test_a_single_frame_is_right_or_at_an_extreme_rate_absent(rate_bpm):
    (found_bpm,) = run_tracker(simulated(rate_bpm, 8.1)).rate_bpm
    assert abs(found_bpm - rate_bpm) < 1 or (np.isnan(found_bpm) and not 60 < rate_bpm < 190)


def test_the_rate_is_the_mean_of_the_beat_intervals_through_deep_breathing():
    record = simulated(lambda time_s: 65 + 10 * np.sin(2 * np.pi * time_s / 12))
    assert errors_bpm(record).mean() < 0.6


def test_a_slow_pulse_with_a_large_second_wave_is_not_doubled():
    record = simulated(38)
    wave = harmonics(cycles(38, np.arange(6000) / 50), (0.7, 1, 0.5, 0.4), (0, -1, -2, -3))
    assert errors_bpm(replace(record, ppg=wave + 0.05 * noise(1, 6000))).max() < 1


@pytest.mark.parametrize("rate_bpm", [31, 35, 42])
def test_a_slow_pulse_with_narrow_beats_is_not_tripled(rate_bpm):
    series = run_tracker(from_beats(np.arange(0, 125, 60 / rate_bpm)))
    np.testing.assert_allclose(series.rate_bpm, rate_bpm, atol=1)
    assert np.median(series.confidence) > 0.8


@pytest.mark.parametrize("early_s", [0.45, 0.5, 0.6])
def test_bigeminy_is_not_halved(early_s):
    record = from_beats(np.cumsum(np.tile([early_s, 1.6 - early_s], 80)))
    # A frame's own rate is up to 4.1 bpm from 75, depending on the beat at which it begins.
    np.testing.assert_allclose(run_tracker(record).rate_bpm, 75, atol=5)


def test_fibrillation_gives_the_mean_rate():
    record = from_beats(np.cumsum(np.random.default_rng(0).uniform(0.45, 1.0, 190)))
    assert errors_bpm(record).mean() < 2


def test_a_sensor_that_is_off_has_no_rate_and_leaves_the_rest_alone():
    record = simulated(wandering, 240)
    record.ppg[0, 4000:8000] = 0.05 * noise(4000)
    series = run_tracker(record)
    assert np.isnan(series.rate_bpm[abs(series.time_s - 120) < 32]).all()
    assert record.errors_bpm(series)[abs(series.time_s - 120) > 46].max() < 1


def test_a_sudden_tachycardia_is_followed():
    record = simulated(lambda time_s: np.where(abs(time_s - 120) < 30, 165, 70), 240)
    away = np.abs(np.abs(record.time_s - 120) - 30) > 10
    assert errors_bpm(record)[away].max() < 1


def test_a_stride_thrice_the_pulse_is_cancelled():
    record = simulated(warming_up, 240, stride_bpm=82, noise=0.5)
    series = run_tracker(record)
    assert record.errors_bpm(series).mean() < 0.3
    assert np.median(series.confidence) > 0.8


def test_without_an_accelerometer_the_path_keeps_off_a_stride_that_comes_and_goes():
    still = simulated(warming_up, 360, noise=0.5)
    time_s = np.arange(still.ppg.shape[1]) / still.rate_hz
    stride = harmonics(cycles(82, time_s), (1.5, 1), (0, 1)) * (abs(time_s - 180) < 60)
    assert errors_bpm(replace(still, ppg=still.ppg + stride)).max() < 2


def test_a_range_that_leaves_out_the_pulse_gives_little_confidence():
    series = run_tracker(simulated(warming_up, 240, stride_bpm=82, noise=0.5).alone(0), max_bpm=95)
    assert series.rate_bpm.max() <= 95
    assert np.quantile(series.confidence, 0.9) < 0.5


@pytest.mark.parametrize(
    "distort", [lambda x: x, np.square, lambda x: x * (1 + 0.8 * np.sin(np.arange(x.size) / 150))]
)
def test_a_stride_without_a_pulse_gets_little_confidence(distort):
    record = simulated(100, 240, stride_bpm=80, pulse=0)
    assert run_tracker(replace(record, ppg=distort(record.ppg))).confidence.max() < 0.4


def test_an_accelerometer_that_feels_the_heartbeat_does_not_cancel_it():
    record = simulated(wandering, noise=0.2)
    beats = cycles(wandering, np.arange(6000) / 50)
    felt = np.array([harmonics(beats, (0.4,) * 3, (axis, 2, -axis)) for axis in range(3)])
    series = run_tracker(replace(record, acc=felt + noise(3, 6000)))
    assert record.errors_bpm(series).max() < 1
    assert np.quantile(series.confidence, 0.1) > 0.8


@pytest.mark.parametrize("value", [0.0, 9.81, np.nan])
def test_a_dead_accelerometer_changes_nothing(value):
    record = simulated(wandering, noise=1.0)
    dead = replace(record, acc=np.full((3, 6000), value))
    np.testing.assert_allclose(run_tracker(dead).rate_bpm, run_tracker(record).rate_bpm, atol=0.01)


def test_the_accelerometer_can_be_turned_off():
    record = simulated(warming_up, stride_bpm=82)
    off = run_tracker(record, use_motion=False)
    np.testing.assert_array_equal(off.rate_bpm, run_tracker(record.alone(0)).rate_bpm)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-30, 0), (1e30, 0), (100, 4e4)])
def test_scale_offset_and_polarity_do_not_matter(gain, offset):
    record = simulated(warming_up, stride_bpm=82, noise=0.5)
    changed = replace(record, ppg=record.ppg * gain + offset, acc=record.acc * gain + offset)
    np.testing.assert_allclose(
        run_tracker(changed).rate_bpm, run_tracker(record).rate_bpm, atol=0.01
    )


def test_junk_channels_do_no_harm():
    record = simulated(wandering)
    junk = [1e6 * noise(6000), noise(6000, seed=2).cumsum(), np.ones(6000), np.full(6000, np.nan)]
    assert errors_bpm(replace(record, ppg=np.vstack([*junk, record.ppg]))).mean() < 0.25


def test_channels_cover_for_each_other():
    record = simulated(wandering)
    ppg = np.vstack([record.ppg, -record.ppg])
    ppg[0, :2500] = ppg[1, 3500:] = np.nan
    series = run_tracker(replace(record, ppg=ppg))
    assert np.abs(series.rate_bpm - record.reference_bpm).max() < 1


def test_heavy_clipping_is_harmless():
    record = simulated(wandering)
    assert errors_bpm(replace(record, ppg=record.ppg.clip(-0.1, 0.2))).mean() < 0.25


@pytest.mark.parametrize("filler", [np.nan, 5.0])
def test_a_gap_or_flat_line_has_no_estimate_and_leaves_the_rest_alone(filler):
    record = simulated(wandering, 180)
    record.ppg[0, 3000:5000] = filler
    series = run_tracker(record)
    inside, outside = abs(series.time_s - 80) < 20, abs(series.time_s - 80) >= 26
    assert np.isnan(series.rate_bpm[inside]).all()
    assert not series.confidence[inside].any()
    assert np.abs(series.rate_bpm - record.reference_bpm)[outside].max() < 0.6


@pytest.mark.parametrize(
    "samples",
    [
        np.zeros(0),
        noise(250),
        np.ones(6000),
        np.full(6000, np.nan),
        noise(6000),
        noise(6000).cumsum(),
    ],
    ids=["empty", "short", "flat", "missing", "white noise", "brown noise"],
)
def test_no_pulse_gives_no_rate_and_a_reason(samples):
    series = run_method(METHOD, Inputs(signals=(ArraySignal(samples, 50),)), DEFAULT)
    assert np.isnan(series.rate_bpm).all()
    assert series.reason


@settings(max_examples=20)
@given(st.integers(0, 1000), st.integers(1, 4), st.sampled_from([0, 3]), st.booleans())
def test_noise_is_never_believed(seed, channels, axes, brown):
    rows = noise(channels + axes, 6000, seed=seed)
    rows = rows.cumsum(axis=1) if brown else rows
    record = replace(simulated(60), ppg=rows[:channels], acc=rows[channels:])
    assert run_tracker(record).confidence.max() < 0.5


def test_a_stride_without_a_pulse_never_gets_confidence():
    assert run_tracker(simulated(100, stride_bpm=80, pulse=0)).confidence.max() < 0.5


@pytest.mark.parametrize("span", [Span(0, 30), Span(1250, 1300), Span(1401.5, 1e9)])
def test_a_span_gives_the_rows_of_a_whole_run(span):
    record = simulated(warming_up, 1500, rate_hz=25, stride_bpm=82, noise=1.0)
    part = run_method(METHOD, replace(record.inputs(), span=span), DEFAULT)
    whole = run_tracker(record)
    whole = whole.rows(span.contains(whole.time_s))
    for column in ("start_s", "rate_bpm", "confidence"):
        np.testing.assert_array_equal(getattr(part, column), getattr(whole, column))


def test_blocks_agree_with_the_whole_array(monkeypatch):
    record = simulated(warming_up, 900, rate_hz=25, stride_bpm=82, noise=0.5)
    whole = run_tracker(record)
    monkeypatch.setattr(block_tracking, "BLOCK_FRAMES", 2 * block_tracking.ALIGNMENT_FRAMES)
    np.testing.assert_allclose(run_tracker(record).rate_bpm, whole.rate_bpm, atol=0.01)


def test_a_run_can_be_cancelled():
    cancel = Event()
    cancel.set()
    inputs = replace(simulated(60).inputs(), progress=Progress(cancel=cancel))
    with pytest.raises(CancelledError):
        run_method(METHOD, inputs, DEFAULT)


@pytest.mark.parametrize("changes", [{"min_bpm": 90, "max_bpm": 80}, {"target_rate_hz": 5}])
def test_contradictory_parameters_are_refused(changes):
    with pytest.raises(ParameterError):
        DEFAULT.changed(changes)


@settings(max_examples=40)
@given(slider_settings(DEFAULT))
def test_any_slider_position_gives_rates_in_range(parameters):
    series = run_method(METHOD, simulated(120, 30, stride_bpm=82).inputs(), parameters)
    found = series.rate_bpm[np.isfinite(series.rate_bpm)]
    assert np.all((found >= parameters.min_bpm) & (found <= parameters.max_bpm))
    assert np.all((series.confidence >= 0) & (series.confidence <= 1))


@pytest.mark.parametrize("columns", [1, 7, 50, 1000])
def test_the_spectrogram_shows_the_pulse_and_not_the_stride(columns):
    inputs = apply_filter_chain(simulated(120, 200, stride_bpm=82).inputs(), DEFAULT)
    picture = METHOD.spectrogram(replace(inputs, span=Span(20, 180)), DEFAULT, columns)
    assert picture.level.shape == (len(picture.time_s), len(picture.rate_bpm))
    assert 0 < len(picture.time_s) <= columns
    assert abs(picture.time_s.mean() - 100) < 5
    np.testing.assert_allclose(picture.rate_bpm[picture.level.argmax(axis=1)], 120)


def test_the_views_are_blank_in_a_gap_and_beyond_the_end():
    record = simulated(72)
    record.ppg[0, 2000:4000] = np.nan
    inputs = apply_filter_chain(record.inputs(), DEFAULT)
    picture = METHOD.spectrogram(inputs, DEFAULT, 100)
    assert np.isnan(picture.level[abs(picture.time_s - 60) < 15]).all()
    assert METHOD.inspect(inputs, DEFAULT, 60) == METHOD.inspect(inputs, DEFAULT, 500) == ()
    assert METHOD.spectrogram(replace(inputs, span=Span(500, 600)), DEFAULT, 100) is None


def test_the_inspector_shows_the_stride_before_cancelling_and_the_pulse_after():
    inputs = apply_filter_chain(simulated(120, stride_bpm=82).inputs(), DEFAULT)
    probability, spectra, _ = METHOD.inspect(inputs, DEFAULT, 60.3)
    (curve,) = probability.curves
    assert curve.y[abs(curve.x - 120) < 5].sum() > 90
    assert curve.y.sum() == pytest.approx(100, abs=2)
    peaks_bpm = {curve.label: curve.x[curve.y.argmax()] for curve in spectra.curves}
    assert peaks_bpm == {"PPG": 164, "Accelerometer": 164, "PPG without motion": 120}
    assert spectra.pick_x == pytest.approx(120, abs=0.2)
