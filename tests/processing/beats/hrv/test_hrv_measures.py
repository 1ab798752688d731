import math
from dataclasses import asdict

import numpy as np
import pytest

from pulsescope.processing.beats.hrv.hrv_measures import MEASURES
from pulsescope.processing.beats.hrv.hrv_windows import windowed_measures
from pulsescope.processing.beats.hrv.nn_intervals import nn_intervals
from pulsescope.processing.model.errors import ParameterError
from pulsescope.processing.model.results.beat_sequence import BadStretch, BeatSequence, Fault
from pulsescope.processing.model.time.span import ALL_TIME, Span
from pulsescope.processing.model.workspace import HrvSettings
from support.heartbeats import from_intervals, hrv_of


def modulated(duration_s):
    """Intervals that swing by 40 ms at 0.1 Hz and 20 ms at 0.25 Hz: 800 and 200 ms²."""
    time_s = [0.0]
    while time_s[-1] < duration_s:
        phase = 2 * math.pi * time_s[-1]
        time_s.append(time_s[-1] + 0.7 + 0.04 * math.sin(0.1 * phase) + 0.02 * math.sin(phase / 4))
    return np.array(time_s)


def test_time_measures_equal_a_calculation_by_hand():
    result = hrv_of(from_intervals([800, 860, 810, 790, 740]))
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
    result = hrv_of(BeatSequence(modulated(duration_s)))
    assert (result.lf_ms2, result.hf_ms2) == pytest.approx((800, 200), rel=0.05)
    assert result.lf_hf == pytest.approx(4, rel=0.07)


def test_bands_can_be_moved():
    result = hrv_of(
        BeatSequence(modulated(600)), lf_low_hz=0.2, lf_high_hz=0.3, hf_low_hz=0.05, hf_high_hz=0.15
    )
    assert (result.lf_ms2, result.hf_ms2) == pytest.approx((200, 800), rel=0.05)


def test_a_gap_adds_no_interval_and_no_power():
    time_s = modulated(900)
    whole = hrv_of(BeatSequence(time_s))
    result = hrv_of(
        BeatSequence(time_s[np.abs(time_s - 450) > 30], (BadStretch(420, 480, Fault.GAP),))
    )
    for name in ("mean_nn_ms", "sdnn_ms", "rmssd_ms", "lf_ms2", "hf_ms2"):
        assert getattr(result, name) == pytest.approx(getattr(whole, name), rel=0.01)


def test_no_interval_or_pair_crosses_the_edge_of_a_span():
    beats = from_intervals([1000, 1000, 1000, 500, 500, 500])
    spans = [Span(3.4, 9), Span(0, 3.2)]
    assert hrv_of(beats, spans).intervals == 5
    assert hrv_of(beats, spans).rmssd_ms == 0
    assert (
        np.array(nn_intervals(beats, HrvSettings()).within(spans).successive_pairs()).tolist()
        == [[1000, 1000, 500]] * 2
    )
    assert hrv_of(beats, [ALL_TIME, Span(1, 2)]).intervals == 6


def test_ectopic_intervals_count_unless_dropped():
    beats = from_intervals([800] * 10 + [500, 1100] + [800] * 10)
    assert hrv_of(beats).sdnn_ms == pytest.approx(math.sqrt(2 * 300**2 / 21))
    assert hrv_of(beats, drop_ectopic=True).intervals == 20
    assert hrv_of(beats, drop_ectopic=True).sdnn_ms == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("count", "spans"), [(0, None), (1, None), (50, [])])
def test_without_intervals_every_measure_is_undefined(count, spans):
    measures = asdict(hrv_of(BeatSequence(np.arange(float(count))), spans, drop_ectopic=True))
    assert measures.pop("intervals") == 0
    assert measures.pop("notes") == ("There are no usable intervals.",)
    assert np.isnan(list(measures.values())).all()


def test_a_metronome_has_no_ratio_of_powers():
    assert math.isnan(hrv_of(BeatSequence(np.arange(600) * 0.8)).lf_hf)


@pytest.mark.parametrize("edges_hz", [(0.2, 0.1), (0, 0.1), (0.04, math.nan), (0.04, 9)])
def test_impossible_bands_are_refused(edges_hz):
    with pytest.raises(ParameterError, match="LF band"):
        hrv_of(from_intervals([800]), lf_low_hz=edges_hz[0], lf_high_hz=edges_hz[1])


def swinging(duration_s, frequency_hz, amplitude_s=0.04):
    time_s = [0.0]
    while time_s[-1] < duration_s:
        time_s.append(
            time_s[-1] + 0.8 + amplitude_s * math.sin(2 * math.pi * frequency_hz * time_s[-1])
        )
    return BeatSequence(np.array(time_s))


def test_every_field_of_the_result_is_a_measure():
    assert [*MEASURES, "notes"] == list(asdict(hrv_of(from_intervals([800]))))


@pytest.mark.parametrize(("duration_s", "frequency_hz"), [(300, 0.02), (4000, 0.006)])
def test_a_very_slow_sine_is_all_vlf(duration_s, frequency_hz):
    result = hrv_of(swinging(duration_s, frequency_hz))
    assert result.vlf_ms2 == pytest.approx(40**2 / 2, rel=0.02)
    assert result.lf_ms2 < 5


def test_normalised_units_share_the_two_bands():
    result = hrv_of(BeatSequence(modulated(600)))
    assert (result.lf_nu, result.hf_nu) == pytest.approx((80, 20), abs=1)


def test_five_minute_segments_give_sdann_and_the_sdnn_index():
    """Means of 600, 750 and 1000 ms, with SDs of 10, 20 and 30 ms. The last minute is too short."""
    parts = [
        [mean - sd, mean + sd] * (150_000 // mean)
        for mean, sd in ((600, 10), (750, 20), (1000, 30))
    ]
    result = hrv_of(from_intervals([589.99, *np.concatenate(parts)[1:], *[1000] * 60]))
    assert result.sdann_ms == pytest.approx(np.std([600, 750, 1000], ddof=1))
    assert result.sdnn_index_ms == pytest.approx(20, rel=0.005)
    assert math.isnan(hrv_of(from_intervals([800] * 400)).sdann_ms)


def test_the_triangular_index_counts_in_bins_of_a_128th_of_a_second():
    ticks = np.repeat([100, 101, 102, 103, 104], [10, 20, 40, 20, 10])
    assert hrv_of(from_intervals(np.round(ticks * 1000 / 128))).triangular_index == 100 / 40


@pytest.mark.parametrize(("frequency_hz", "gain"), [(0.01, 0.0150), (0.035, 0.6957), (0.1, 0.9935)])
def test_detrending_has_the_gain_of_its_closed_form(frequency_hz, gain):
    """The gain is g / (1 + g), with g = λ² (2 - 2 cos ω)² at 4 Hz."""
    beats = swinging(3000, frequency_hz)
    plain, detrended = hrv_of(beats), hrv_of(beats, detrend=True)
    assert detrended.sdnn_ms / plain.sdnn_ms == pytest.approx(gain, abs=0.025)
    assert detrended.mean_nn_ms == plain.mean_nn_ms


def test_the_shares_count_what_a_bad_stretch_hides():
    interval_ms = [1000] * 40 + [20_000] + [1000] * 19 + [700, 1300] + [1000] * 19
    beats = from_intervals(interval_ms, (BadStretch(41, 59, Fault.NOISY),))

    def shares(**settings):
        found = hrv_of(beats, **settings)
        return found.left_out_percent, found.corrected_percent, found.suspicious_percent

    assert shares() == pytest.approx((20, 0, 2))
    assert shares(drop_ectopic=True) == pytest.approx((22, 0, 0))
    assert shares(correct=True) == pytest.approx((20, 2, 0))
    assert hrv_of(beats, [Span(30, 50)]).left_out_percent == pytest.approx(50)


def test_noise_before_the_first_beat_counts_as_left_out():
    found = hrv_of(BeatSequence(np.arange(60.0, 101), (BadStretch(0, 60, Fault.NOISY),)))
    assert (found.intervals, found.left_out_percent) == (40, 60)
    assert "60 % of the intervals are left out" in found.notes[0]


@pytest.mark.parametrize(
    ("shift_s", "words"), [(0.25, "Suspicious intervals (2)"), (0.07, "largest changes")]
)
def test_one_misplaced_beat_that_dominates_rmssd_gets_a_note(shift_s, words):
    time_s = swinging(120, 0.25, 0.004).time_s
    assert hrv_of(BeatSequence(time_s)).notes == ()
    time_s[70] -= shift_s
    assert words in hrv_of(BeatSequence(time_s)).notes[0]


def test_a_window_has_the_value_of_its_own_stretch():
    time_s = modulated(1000)
    beats, settings = (
        BeatSequence(time_s, (BadStretch(610, 990, Fault.NOISY),)),
        HrvSettings(step_s=100),
    )
    middle_s, values = windowed_measures(
        nn_intervals(beats, settings), settings, ["rmssd_ms", "left_out_percent"], Span(0, 1000)
    )
    assert middle_s.tolist() == list(range(150, 851, 100))
    assert values["rmssd_ms"][1] == hrv_of(beats, [Span(100, 400)]).rmssd_ms
    assert np.isnan(values["rmssd_ms"]).tolist() == [False] * 5 + [True] * 3
    assert values["left_out_percent"][5] == pytest.approx(100 * 190 / 300, abs=0.5)


def test_a_mouses_breathing_stays_in_its_own_band():
    beats = BeatSequence(np.cumsum(0.1 + 0.003 * np.sin(2 * np.pi * 2.2 * np.arange(0, 300, 0.1))))
    assert hrv_of(beats, hf_low_hz=1.5, hf_high_hz=5).hf_ms2 == pytest.approx(3**2 / 2, rel=0.03)
    assert hrv_of(beats, hf_low_hz=1.5, hf_high_hz=2).hf_ms2 < 0.01
    assert "bands are a human's" in hrv_of(beats).notes[0]


def test_times_in_milliseconds_and_overlapping_bands_get_a_note():
    assert "too long for a heart" in hrv_of(BeatSequence(1000 * modulated(60))).notes[0]
    assert "does not end below" in hrv_of(BeatSequence(modulated(200)), lf_high_hz=0.3).notes[0]


def test_a_recording_of_nearly_five_minutes_has_one_window():
    intervals, settings = nn_intervals(BeatSequence(modulated(298)), HrvSettings()), HrvSettings()
    assert windowed_measures(intervals, settings, ["sdnn_ms"], Span(0, 299))[0].tolist() == [150]
    with pytest.raises(ParameterError, match="too short"):
        windowed_measures(intervals, settings, ["sdnn_ms"], Span(0, 100))
