"""The method `echo`. All data are simulated, except where a test needs the real recordings."""

from dataclasses import replace

import numpy as np
import pytest

import pulsescope
from pulsescope.processing.methods.echo.echo_method import METHOD
from pulsescope.processing.methods.method import Inputs
from pulsescope.processing.model.errors import ParameterError
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from pulsescope.processing.simulation.radar import simulated_radar
from support import echoes, radar
from support.data import needs_data
from support.echoes import on_an_arc, pooled, run, score, timed_rows


def beats(duration_s, bpm=70):
    return simulated_rhythm(duration_s, bpm).time_s


def rmse_ms(series, beats_s):
    return np.sqrt(np.mean(radar.beat_errors_ms(series, beats_s) ** 2))


@needs_data
def test_most_real_intervals_are_right_and_the_confident_ones_nearly_all():
    whole = pooled([score(run(each), each.beats_s) for each in echoes.real_echoes().values()])
    sure = whole.confidence >= 0.8
    assert whole.right.mean() >= 0.7
    assert sure.mean() >= 1 / 3
    assert whole.right[sure].mean() >= 0.95
    assert np.median(np.abs(whole.error_s[whole.timed])) < 0.007


def test_many_reflectors_defeat_the_matched_filter_but_not_this_method():
    chests = [echoes.like_the_real(seed) for seed in range(12)]
    new, old = (
        pooled([score(run(each, name), each.beats_s) for each in chests])
        for name in ("echo", "matched-filter")
    )
    assert old.right.mean() < 0.35
    assert new.right.mean() > old.right.mean() + 0.3
    assert new.right[new.confidence >= 0.8].mean() >= 0.95


@pytest.mark.parametrize("seed", [1, 2])
def test_a_clean_arc_is_timed_as_exactly_as_by_the_matched_filter(seed):
    beats_s = simulated_rhythm(60, 55 + 15 * seed, seed=seed).time_s
    echo = echoes.echo_of(simulated_radar(1, seed=seed, beats_s=beats_s, motion=0), beats_s)
    timed = timed_rows(echo)
    assert len(timed) >= 0.95 * (len(beats_s) - 1)
    assert rmse_ms(timed, beats_s) <= 1.15 * rmse_ms(run(echo, "matched-filter"), beats_s)


@pytest.mark.parametrize(
    ("shape", "bpm"), list(zip(radar.SHAPES, (60, 37, 190, 100, 140), strict=True))
)
def test_any_shape_at_any_rate_has_no_octave_error(shape, bpm):
    echo = on_an_arc(beats(40, bpm), 40, shape)
    assert score(run(echo), echo.beats_s).right.mean() >= 0.93


def test_a_heartbeat_that_is_a_pure_sine_gives_its_rate():
    time_s = np.arange(3000) / 50
    chest_mm = 2 * np.sin(2 * np.pi * 0.25 * time_s) + 0.15 * np.sin(2 * np.pi * 1.17 * time_s)
    points = np.exp(2.5j * chest_mm) + 0.01 * echoes.complex_noise(np.random.default_rng(0), 3000)
    rates = pulsescope.estimate(points, 50, "echo")
    assert len(rates.rate_bpm) >= 60
    assert np.median(rates.rate_bpm) == pytest.approx(70.2, abs=1)


def test_timed_intervals_follow_an_irregular_rhythm_beat_by_beat():
    beats_s = np.cumsum(np.random.default_rng(3).uniform(0.45, 1.1, 70))
    timed = timed_rows(on_an_arc(beats_s, beats_s[-1] + 0.6, "damped oscillation"))
    assert len(timed) >= 55
    assert rmse_ms(timed, beats_s) < 6


@pytest.mark.parametrize("kind", echoes.HEARTLESS)
def test_there_is_no_interval_without_a_heart(kind):
    for seed in range(100, 103):
        series = run(echoes.heartless(kind, 45, seed))
        assert not len(series)
        assert "no heartbeat" in series.reason


def test_the_intervals_stop_when_the_person_leaves():
    echo = on_an_arc(beats(70), 70)
    echo.points[1750:] = 0.7 + 0.015 * echoes.complex_noise(np.random.default_rng(1), 1750)
    series = run(echo)
    assert 32 < series.end_s.max() < 37
    assert series.end_s[series.timed].max() < 35.1


def test_no_interval_lies_in_a_gap_and_none_across_it_is_timed():
    echo = on_an_arc(beats(50), 50)
    echo.points[1000:1250] = np.nan
    series = run(echo)
    assert not Span(20.1, 24.9).contains(series.time_s).any()
    assert not (series.timed & (series.end_s > 20) & (series.start_s < 25)).any()
    assert series.timed.sum() >= 45


def test_scale_phase_and_the_order_of_i_and_q_hardly_matter():
    echo = on_an_arc(beats(30), 30)
    plain = timed_rows(echo)
    for points in (1e-12 * echo.points, 1e12j * echo.points, 1j * echo.points.conj()):
        other = timed_rows(replace(echo, points=points))
        assert abs(len(other) - len(plain)) <= 2
        assert rmse_ms(other, echo.beats_s) == pytest.approx(rmse_ms(plain, echo.beats_s), abs=0.5)


def test_each_beat_has_one_row_also_across_stretches_and_in_any_span():
    echo = on_an_arc(beats(170), 170, rate_hz=30)
    whole, span = run(echo), Span(55, 125)
    assert len(echo.beats_s) - 3 <= len(whole) <= len(echo.beats_s)
    assert np.diff(whole.time_s) == pytest.approx(60 / 70, abs=0.25)
    np.testing.assert_array_equal(
        run(echo, span=span).rate_bpm, whole.rate_bpm[span.contains(whole.time_s)]
    )


def test_a_recorded_displacement_works_too():
    beats_s = beats(40)
    series = radar.run(METHOD, radar.plain_chest(beats_s, 40, "two pulses", rate_hz=500))
    assert series.timed.sum() >= 0.9 * len(beats_s)
    assert rmse_ms(series.rows(series.timed), beats_s) < 4


@pytest.mark.parametrize(
    ("points", "rate_hz", "reason"),
    [
        (np.ones(100), 50, "5 s"),
        (np.arange(300.0) % 7, 5, "8 or more"),
        (np.ones(900), 30, "no heartbeat"),
        (np.full(900, np.nan), 30, "no heartbeat"),
        (np.arange(900.0), 30, "no heartbeat"),
        (np.where(np.arange(900) % 2, np.nan, np.arange(900) % 7), 30, "no heartbeat"),
        (np.arange(900) % 2, 30, "no heartbeat"),
    ],
)
def test_an_unusable_echo_gives_a_reason(points, rate_hz, reason):
    rates = pulsescope.estimate(points * (1 + 2j), rate_hz, "echo")
    assert len(rates.rate_bpm) == len(rates.timed) == 0
    assert reason in rates.notes[0]


def test_the_range_of_intervals_is_obeyed_and_checked():
    series = run(on_an_arc(beats(30, 120), 30), shortest_s=0.8, min_heart=0)
    assert len(series)
    assert (60 / series.rate_bpm).min() > 0.74
    with pytest.raises(ParameterError, match="longest_s"):
        METHOD.parameters(changes={"shortest_s": 1, "longest_s": 1})


def test_the_views_show_the_true_interval():
    echo = on_an_arc(np.arange(0.3, 100, 0.75), 100, rate_hz=30)
    signals = tuple(ArraySignal(part, 30) for part in (echo.points.real, echo.points.imag))
    inputs = Inputs(signals=signals, span=Span(40, 80))
    rhythm, _, match = METHOD.inspect(inputs, METHOD.parameters(), 70.0)
    assert rhythm.pick_x == pytest.approx(0.75, abs=0.01)
    assert np.diff(match.curves[1].x) == pytest.approx(0.75, abs=0.01)
    picture = METHOD.spectrogram(inputs, METHOD.parameters(), 30)
    assert 15 < len(picture.time_s) <= 30
    assert picture.time_s[[0, -1]] == pytest.approx([40, 80], abs=1.5)
    assert picture.rate_bpm[picture.level.argmax(axis=1)] == pytest.approx(80, abs=1.5)


def test_another_offset_after_a_long_gap_costs_no_exactness():
    echo = on_an_arc(beats(60), 60, "smooth pulse", rate_hz=20)
    echo.points[600:620] = np.nan
    echo.points[620:] = 1j * echo.points[620:] + 30
    timed = timed_rows(echo)
    assert len(timed) >= 0.85 * len(echo.beats_s)
    assert rmse_ms(timed, echo.beats_s) < 6
