import numpy as np
import pytest

from pulsescope.processing.beats.detectors import trial_detection
from pulsescope.processing.beats.detectors.trial_detection import find_landing_s, find_trials
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from pulsescope.processing.simulation.waveforms import ppg_waveform
from support.data import needs_data
from support.datasets import capnobase
from support.touches import landing


def touched(spans, duration_s, rate_hz=50.0, rate_bpm=70):
    """Faint noise, with a pulse and a landing in each span."""
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    pulse = ppg_waveform(time_s, simulated_rhythm(duration_s, rate_bpm).time_s)
    samples = np.random.default_rng(0).normal(0, 0.01, len(time_s))
    for span in spans:
        on = span.contains(time_s)
        samples[on] += pulse[on] + 10 + 4 * np.exp((span.start_s - time_s[on]) / 0.4)
    return samples


def edges_s(spans):
    return np.array([(span.start_s, span.end_s) for span in spans])


@pytest.mark.parametrize(("rate_hz", "gain"), [(50, 1), (30, -1e-6), (512, 4000)])
def test_touches_are_found_at_any_rate_scale_and_polarity(rate_hz, gain):
    spans = [Span(3, 13), Span(15, 24), Span(60, 70)]
    found = find_trials([ArraySignal(gain * touched(spans, 100, rate_hz), rate_hz)])
    assert edges_s(found)[:, 0] == pytest.approx(edges_s(spans)[:, 0] + 0.03, abs=0.05)
    assert edges_s(found)[:, 1] == pytest.approx(edges_s(spans)[:, 1] - 0.15, abs=0.15)


def test_seconds_of_handling_between_touches_part_them():
    spans = [Span(5, 15), Span(22, 32), Span(39, 49)]
    samples = touched(spans, 50)
    for span in spans:
        at = round(span.start_s * 50) - 40
        handling = samples[max(at - 310, 0) : at]
        handling += np.random.default_rng(at).normal(0, 3, len(handling))
    found = find_trials([ArraySignal(samples, 50)])
    assert edges_s(found) == pytest.approx(edges_s(spans), abs=0.2)


def test_a_brief_tap_is_no_trial():
    found = find_trials([ArraySignal(touched([Span(3, 7), Span(10, 20)], 25), 50)])
    assert [round(trial.start_s) for trial in found] == [10]


@pytest.mark.parametrize("rate_bpm", [40, 70, 180])
@pytest.mark.parametrize("duration_s", [4, 60])
def test_one_continuous_touch_is_one_trial(duration_s, rate_bpm):
    samples = touched([Span(-9, 99)], duration_s, rate_bpm=rate_bpm)
    (trial,) = find_trials([ArraySignal(samples, 50)])
    assert (trial.start_s, trial.end_s) == (0, duration_s)


def test_touches_logged_with_gaps_between_them_start_at_their_first_sample():
    samples = touched([Span(0, 10), Span(20, 30)], 30)
    samples[500:1000] = np.nan
    found = find_trials([ArraySignal(samples, 50)])
    assert edges_s(found) == pytest.approx(np.array([(0, 10), (20, 30)]), abs=0.05)


def test_a_dead_channel_does_not_hide_touches():
    live = ArraySignal(touched([Span(3, 13), Span(16, 26)], 30), 50)
    dead = [ArraySignal(np.full(1500, value), 50) for value in (np.nan, 1023.0)]
    assert find_trials([*dead, live]) == find_trials([live])


@pytest.mark.parametrize(
    "samples",
    [np.empty(0), np.full(200, 3.3), np.full(3000, 3.3), np.full(3000, np.nan), touched([], 60)],
)
def test_nothing_is_found_without_a_pulse(samples):
    assert find_trials([ArraySignal(samples, 60)]) == ()


def test_trials_do_not_depend_on_the_block_size(monkeypatch):
    signal = ArraySignal(touched([Span(at, at + 10) for at in range(2, 90, 13)], 100), 50)
    whole = find_trials([signal])
    monkeypatch.setattr(trial_detection, "_BLOCK_SAMPLES", 350)
    assert find_trials([signal]) == whole
    assert len(whole) == 7


def test_the_landing_is_the_top_of_the_steepest_edge():
    time_s = np.arange(500) / 50
    samples = np.interp(time_s, [2, 3, 5, 5.1, 7], [0, 12, 12, 22, 15])
    for sign in (1, -1):
        landing_s = find_landing_s([ArraySignal(sign * samples, 50)], Span(1, 8))
        assert landing_s == pytest.approx(5.1, abs=0.03)
    assert find_landing_s([ArraySignal(samples, 50)], Span(20, 30)) == 20


@needs_data
def test_real_pulses_are_one_trial_until_landings_split_them():
    random = np.random.default_rng(0)
    late_s = []
    for name in capnobase.names()[::3]:
        ppg = capnobase.load(name).ppg[: 120 * 300 : 6]
        assert len(find_trials([ArraySignal(ppg, 50)])) == 1
        landings = np.concatenate([landing(np.arange(600) / 50, random) for _ in range(10)])
        found = find_trials([ArraySignal(ppg / ppg.std() + landings, 50)])
        late_s += [np.abs(edges_s(found)[:, 0] - at_s).min() for at_s in range(0, 120, 12)]
    assert np.mean(np.array(late_s) < 0.15) >= 0.9
