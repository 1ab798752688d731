import numpy as np
import pytest

from pulsescope.processing.dsp.filtering.resampling import ResampledSignal
from pulsescope.processing.methods.method import Inputs
from pulsescope.processing.methods.pipeline import apply_filter_chain
from pulsescope.processing.methods.radar.matched_filter import METHOD
from pulsescope.processing.methods.radar.noise_whitening import true_bandwidth_hz, whiten
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from pulsescope.processing.simulation.radar import simulated_radar
from support.data import needs_data
from support.radar import (
    RATE_HZ,
    SHAPES,
    beat_errors_ms,
    displacement_of,
    fmcw,
    holter_beats_s,
    plain_chest,
    run,
)


def assert_timed(signal, beats_s, rmse_ms, share=0.95):
    errors_ms = beat_errors_ms(run(METHOD, signal), beats_s)
    assert share <= len(errors_ms) / (len(beats_s) - 1) <= 1
    assert np.sqrt(np.mean(errors_ms**2)) <= rmse_ms


@needs_data
@pytest.mark.parametrize("hour", [3, 10, 16])
def test_still_simulated_radar_with_real_beats_is_timed_to_3_ms(hour):
    beats_s = holter_beats_s(hour, 120)
    assert_timed(displacement_of(simulated_radar(2, beats_s=beats_s, motion=0)), beats_s, 3)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("bpm", [37, 90, 130])
def test_any_beat_shape_is_learnt(shape, bpm):
    beats_s = simulated_rhythm(60, bpm, variability=0.5).time_s
    assert_timed(plain_chest(beats_s, 60, shape), beats_s, 5, share=0.93)


@pytest.mark.parametrize("shape", ["damped oscillation", "rise and decay"])
def test_no_beat_is_skipped_at_200_bpm(shape):
    beats_s = simulated_rhythm(40, 200).time_s
    assert_timed(plain_chest(beats_s, 40, shape), beats_s, 5)


@needs_data
def test_a_second_sound_halfway_between_beats_is_not_a_beat():
    beats_s = holter_beats_s(2, 66)
    assert_timed(plain_chest(beats_s, 66, "two fast rings", seed=401), beats_s, 4)


@pytest.mark.parametrize("shape", ["smooth pulse", "damped oscillation"])
def test_a_signal_without_noise_is_no_harder(shape):
    beats_s = simulated_rhythm(60, 70).time_s
    assert_timed(plain_chest(beats_s, 60, shape, noise_mm=0), beats_s, 3)


@pytest.mark.parametrize(
    ("beats_s", "share"),
    [
        (simulated_rhythm(60, 70, ectopic_share=0.1).time_s, 0.95),
        (simulated_rhythm(60, lambda time_s: np.interp(time_s, [15, 45], [55, 120])).time_s, 0.95),
        (np.cumsum(np.tile([0.6, 1.1], 35)), 0.9),
        (np.cumsum(np.random.default_rng(0).uniform(0.45, 1.1, 72)), 0.7),
        (np.arange(0.5, 60, 0.8), 0.95),
    ],
    ids=["ectopic", "speeding up", "bigeminy", "fibrillation", "paced"],
)
def test_any_rhythm_is_followed_unsmoothed(beats_s, share):
    assert_timed(plain_chest(beats_s, 60, "damped oscillation"), beats_s, 4, share)


def test_stretches_hand_over_without_losing_or_repeating_a_beat():
    beats_s = simulated_rhythm(100, 75).time_s
    series = run(METHOD, plain_chest(beats_s, 100, "two pulses"), learning_s=15)
    assert np.abs(series.start_s[1:] - series.end_s[:-1]).max() < 0.1


def test_the_shape_is_relearnt_after_a_change_of_posture():
    beats_s = simulated_rhythm(180, 65).time_s
    before, after = (
        plain_chest(beats_s, 180, shape).read(0, 23_600)
        for shape in ("smooth pulse", "damped oscillation")
    )
    signal = ArraySignal(np.append(before[:7900], after[7900:]), RATE_HZ)
    errors_ms = beat_errors_ms(run(METHOD, signal), beats_s)
    assert np.sum(np.abs(errors_ms) < 10) > 0.93 * len(beats_s)


def test_motion_costs_beats_and_not_accuracy():
    source = simulated_radar(3, motion=0.2)
    assert_timed(displacement_of(source), source.devices[1].events[0].time_s, 3, share=0.75)


def test_confidence_falls_with_noise():
    beats_s = simulated_rhythm(60, 70).time_s
    quiet, noisy = (
        run(METHOD, plain_chest(beats_s, 60, "smooth pulse", noise_mm=mm)).confidence.mean()
        for mm in (0.005, 0.05)
    )
    assert quiet > 0.95 > noisy


@needs_data
def test_the_phase_steps_of_a_real_radar_are_not_beats():
    assert not len(run(METHOD, fmcw()[0], span=Span(0, 40)))


@pytest.mark.parametrize(
    ("rate_hz", "expected_hz"), [(8.3, 4.15), (20, 10), (64, 32), (500, np.inf)]
)
def test_the_rate_before_interpolation_is_recognised(rate_hz, expected_hz):
    noise = ArraySignal(np.random.default_rng(0).standard_normal(round(40 * rate_hz)), rate_hz)
    samples = ResampledSignal(noise, 125).read(0, 4900)
    found_hz = true_bandwidth_hz(whiten(samples, samples, 125), 125)
    assert found_hz == pytest.approx(expected_hz, abs=0.05)


def test_marks_and_inspector_show_the_beats():
    beats_s, span = simulated_rhythm(70, 70).time_s, Span(20.3, 30.3)
    parameters = METHOD.parameters()
    raw = Inputs(signals=(plain_chest(beats_s, 70, "smooth pulse"),), span=span)
    inputs = apply_filter_chain(raw, parameters)
    (marks,) = METHOD.marks(inputs, parameters)
    np.testing.assert_allclose(marks.x, beats_s[span.contains(beats_s)], atol=0.08)
    shape, match = METHOD.inspect(inputs, parameters, 25.0)
    assert np.corrcoef(*(curve.y for curve in shape.curves))[0, 1] > 0.8
    np.testing.assert_allclose(match.curves[1].y, 1, atol=0.5)
