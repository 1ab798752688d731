import math
from dataclasses import asdict

import numpy as np
import pytest

from pulsescope.processing.beats.hrv.hrv_measures import HrvBands, hrv, poincare_ms
from pulsescope.processing.model.errors import ParameterError
from pulsescope.processing.model.results.beat_sequence import BadStretch, BeatSequence, Fault
from pulsescope.processing.model.time.span import ALL_TIME, Span


def from_intervals(interval_ms, bad=()):
    return BeatSequence(np.cumsum([0, *interval_ms]) / 1000, bad)


def modulated(duration_s):
    """Intervals that swing by 40 ms at 0.1 Hz and 20 ms at 0.25 Hz: 800 and 200 ms²."""
    time_s = [0.0]
    while time_s[-1] < duration_s:
        phase = 2 * math.pi * time_s[-1]
        time_s.append(time_s[-1] + 0.7 + 0.04 * math.sin(0.1 * phase) + 0.02 * math.sin(phase / 4))
    return np.array(time_s)


def test_time_measures_equal_a_calculation_by_hand():
    result = hrv(from_intervals([800, 860, 810, 790, 740]))
    assert result.intervals == 5
    assert result.mean_nn_ms == pytest.approx(800)
    assert result.sdnn_ms == pytest.approx(math.sqrt(7400 / 4))
    assert result.rmssd_ms == pytest.approx(math.sqrt(9000 / 4))
    assert result.pnn50_percent == pytest.approx(20)
    assert result.sd1_ms == pytest.approx(math.sqrt(8100 / 3 / 2))
    assert result.sd2_ms == pytest.approx(math.sqrt(12500 / 3 / 2))
    assert math.isnan(result.lf_ms2)


@pytest.mark.parametrize("duration_s", [120, 300, 4000])
def test_a_sine_has_half_its_squared_amplitude_as_power(duration_s):
    result = hrv(BeatSequence(modulated(duration_s)))
    assert (result.lf_ms2, result.hf_ms2) == pytest.approx((800, 200), rel=0.05)
    assert result.lf_hf == pytest.approx(4, rel=0.07)


def test_bands_can_be_moved():
    result = hrv(BeatSequence(modulated(600)), bands=HrvBands(0.2, 0.3, 0.05, 0.15))
    assert (result.lf_ms2, result.hf_ms2) == pytest.approx((200, 800), rel=0.05)


def test_a_gap_adds_no_interval_and_no_power():
    time_s = modulated(900)
    whole = hrv(BeatSequence(time_s))
    result = hrv(
        BeatSequence(time_s[np.abs(time_s - 450) > 30], (BadStretch(420, 480, Fault.GAP),))
    )
    for name in ("mean_nn_ms", "sdnn_ms", "rmssd_ms", "lf_ms2", "hf_ms2"):
        assert getattr(result, name) == pytest.approx(getattr(whole, name), rel=0.01)


def test_no_interval_or_pair_crosses_the_edge_of_a_span():
    beats = from_intervals([1000, 1000, 1000, 500, 500, 500])
    spans = [Span(3.4, 9), Span(0, 3.2)]
    assert hrv(beats, spans).intervals == 5
    assert hrv(beats, spans).rmssd_ms == 0
    assert np.array(poincare_ms(beats, spans)).tolist() == [[1000, 1000, 500]] * 2
    assert hrv(beats, [ALL_TIME, Span(1, 2)]).intervals == 6


def test_ectopic_intervals_count_unless_dropped():
    beats = from_intervals([800] * 10 + [500, 1100] + [800] * 10)
    assert hrv(beats).sdnn_ms == pytest.approx(math.sqrt(2 * 300**2 / 21))
    assert hrv(beats, ectopic="drop").intervals == 20
    assert hrv(beats, ectopic="drop").sdnn_ms == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("count", "spans"), [(0, None), (1, None), (50, [])])
def test_without_intervals_every_measure_is_undefined(count, spans):
    measures = asdict(hrv(BeatSequence(np.arange(float(count))), spans, ectopic="drop"))
    assert measures.pop("intervals") == 0
    assert np.isnan(list(measures.values())).all()


def test_a_metronome_has_no_ratio_of_powers():
    assert math.isnan(hrv(BeatSequence(np.arange(600) * 0.8)).lf_hf)


@pytest.mark.parametrize("edges_hz", [(0.2, 0.1), (0, 0.1), (0.04, math.nan), (0.04, 9)])
def test_impossible_bands_are_refused(edges_hz):
    with pytest.raises(ParameterError, match="LF band"):
        HrvBands(*edges_hz)
