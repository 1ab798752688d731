"""Averaging rates as a monitor does, and finding that averaging. All monitors are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from pulsescope.processing.methods.peaks import interval_rows
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.results.beat_sequence import BeatSequence
from pulsescope.processing.model.results.rate_series import RateSeries
from pulsescope.processing.model.time.averaging import Averaging
from pulsescope.processing.scoring.averaged_rates import averaged_rates
from pulsescope.processing.scoring.averaging_fit import UndeterminedError, fit_averaging
from pulsescope.processing.scoring.reference import RateReference
from support.monitors import monitor_readings, wandering_beats_s

BEATS_S = wandering_beats_s(400)
RATES = interval_rows(BeatSequence(BEATS_S))
MONITORS = [Averaging(4, 3), Averaging(16, 11.5), Averaging(6, 8, exponential=True)]


def frames(frame_s, hop_s):
    """A perfect estimate: each frame holds the true mean rate."""
    start_s = np.arange(2, 380 - frame_s, hop_s)
    counts = np.interp([start_s, start_s + frame_s], BEATS_S, np.arange(len(BEATS_S)))
    rate_bpm = 60 * (counts[1] - counts[0]) / frame_s
    return RateSeries(
        start_s=start_s,
        end_s=start_s + frame_s,
        rate_bpm=rate_bpm,
        confidence=np.ones(len(start_s)),
    )


@pytest.mark.parametrize("monitor", MONITORS)
@pytest.mark.parametrize("series", [RATES, frames(8, 2), frames(30, 1)])
def test_a_perfect_estimate_has_no_error_whatever_its_frames(monitor, series):
    readings = monitor_readings(BEATS_S, monitor, rounded=False)
    read_bpm = readings.earlier_by(monitor.delay_s).rates_for(series)[0]
    error_bpm = averaged_rates(series, monitor).rate_bpm - read_bpm
    assert np.isfinite(error_bpm).mean() > 0.85
    assert np.nanmean(np.abs(error_bpm)) < 0.07
    assert np.nanmean(np.abs(series.rate_bpm - readings.rates_for(series)[0])) > 0.3


@pytest.mark.parametrize("removed", [False, True])
def test_a_gap_is_not_bridged(removed):
    series = frames(1, 1)
    lost = (series.time_s > 100) & (series.time_s < 105)
    holed = replace(series, rate_bpm=np.where(lost, np.nan, series.rate_bpm))
    averaged = averaged_rates(holed.rows(~lost) if removed else holed, Averaging(10, 0))
    unknown_s = averaged.time_s[np.isnan(averaged.rate_bpm) & (np.abs(averaged.time_s - 100) < 50)]
    assert (unknown_s.min(), unknown_s.max()) == (96.5, 108.5)


@pytest.mark.parametrize("monitor", [*MONITORS, Averaging(8, -6)])
@pytest.mark.parametrize("series", [RATES, frames(8, 2)])
def test_the_averaging_is_found(monitor, series):
    found = fit_averaging(series, monitor_readings(BEATS_S, monitor))
    assert found.averaging.exponential == monitor.exponential
    assert found.averaging.length_s == pytest.approx(monitor.length_s, abs=1)
    assert found.averaging.delay_s == pytest.approx(monitor.delay_s, abs=0.5)
    assert found.length_range_s[0] <= monitor.length_s <= found.length_range_s[1]
    assert found.averaged_bpm < 0.3 < found.raw_bpm


def test_missed_beats_and_lost_readings_hardly_move_the_fit():
    readings = monitor_readings(BEATS_S, Averaging(8, 6))
    readings.rate_bpm[::40] = np.nan
    rates = interval_rows(BeatSequence(np.delete(BEATS_S, slice(20, None, 60))))
    found = fit_averaging(rates, readings).averaging
    assert (found.length_s, found.delay_s) == (pytest.approx(8, abs=1), 6)


def readings_of(beats_s, delay_s=6):
    return monitor_readings(beats_s, Averaging(8, delay_s))


@pytest.mark.parametrize(
    ("series", "readings", "cause"),
    [
        (RATES.rows(slice(100)), readings_of(BEATS_S), "120 s are needed"),
        (RateSeries.empty(""), readings_of(BEATS_S), "Only 0 s"),
        (RATES, RateReference(np.arange(400.0), np.full(400, 70.0)), "never change"),
        (RATES, readings_of(wandering_beats_s(400, seed=1)), "at no delay"),
        (RATES, readings_of(BEATS_S, 42), "limit of what is tried"),
    ],
)
def test_what_cannot_be_told_is_refused(series, readings, cause):
    with pytest.raises(UndeterminedError, match=cause):
        fit_averaging(series, readings)


def test_a_rhythm_that_repeats_fits_several_delays_and_is_refused():
    time_s = np.arange(0, 400, 0.01)
    count = np.cumsum(70 + 5 * np.sin(2 * np.pi * time_s / 20)) * 0.01 / 60
    beats_s = np.interp(np.arange(1, count[-1]), count, time_s)
    with pytest.raises(UndeterminedError):
        fit_averaging(interval_rows(BeatSequence(beats_s)), readings_of(beats_s))


@pytest.mark.parametrize("values", [(-1, 0), (1e9, 0), (np.nan, 0), (8, np.inf)])
def test_impossible_values_are_refused(values):
    with pytest.raises(PulsescopeError, match="monitor"):
        Averaging(*values)
