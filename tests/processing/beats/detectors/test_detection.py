from threading import Event

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.beats.detectors import detection, working_trace
from pulsescope.processing.methods.beat_finding import find_beats
from pulsescope.processing.model.errors import CancelledError, PulsescopeError
from pulsescope.processing.model.progress import Progress
from pulsescope.processing.model.results.beat_sequence import Fault
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.span import Span, overlap_s
from pulsescope.processing.simulation.waveforms import ecg_waveform, ppg_waveform
from support.heartbeats import beats_of, outside, simulated

HEART = [Role.ECG, Role.PPG]
ALL = [*HEART, Role.RESP]
# A mark depends on the template or the usual rise time, which many beats share.
SHARED_S = 3e-4


def wave(role, duration_s, rate_hz, noise=0.005):
    if role is not Role.RESP:
        return simulated(role, duration_s, rate_hz, noise=noise)[0]
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    hiss = np.random.default_rng(0).normal(0, noise, len(time_s))
    return np.sin(2 * np.pi * time_s / 4.1 + np.sin(time_s / 9)) + hiss


@pytest.mark.parametrize("rate_hz", [100, 125, 200, 256, 360, 600.615, 1024, 8000])
def test_r_peaks_are_timed_between_samples_at_any_rate(rate_hz):
    samples, true_s = simulated(Role.ECG, 30, rate_hz)
    beats = beats_of(samples, rate_hz)
    assert beats.bad == ()
    assert beats.time_s == pytest.approx(true_s, abs=0.001)
    assert np.std(beats.time_s - true_s) < 0.0002


@pytest.mark.parametrize("rate_hz", [20, 30, 64, 125, 1024])
def test_pulses_are_timed_between_samples_at_any_rate(rate_hz):
    samples, true_s = simulated(Role.PPG, 30, rate_hz, noise=0.001)
    beats = beats_of(samples, rate_hz, Role.PPG)
    assert beats.bad == ()
    assert beats.time_s == pytest.approx(true_s, abs=0.008)


@pytest.mark.parametrize("role", HEART)
@pytest.mark.parametrize("bpm", [32, 45, 120, 180, 210])
def test_slow_and_fast_hearts_are_followed(role, bpm):
    samples, true_s = simulated(role, bpm=bpm)
    beats = beats_of(samples, 250, role)
    assert beats.time_s == pytest.approx(true_s, abs=0.02)
    assert beats.usable_intervals().all()


@pytest.mark.parametrize("role", HEART)
@given(sign=st.sampled_from([-1, 1]), decades=st.integers(-12, 12), offset=st.floats(-1e4, 1e4))
def test_polarity_unit_and_offset_do_not_matter(role, sign, decades, offset):
    samples = simulated(role, 15)[0]
    changed = beats_of(sign * (samples + offset) * 10.0**decades, 250, role)
    assert changed.time_s == pytest.approx(beats_of(samples, 250, role).time_s, abs=1e-6)


def test_eight_bit_integers_give_the_same_r_times():
    samples, true_s = simulated(Role.ECG, noise=0.002)
    beats = beats_of(np.round(100 + 60 * samples).astype(np.uint8), 250)
    assert beats.time_s == pytest.approx(true_s, abs=0.001)
    assert beats.bad == ()


@pytest.mark.parametrize("role", ALL)
@pytest.mark.parametrize("rate_hz", [100.0, 600.615])
def test_block_size_does_not_matter(role, rate_hz, monkeypatch):
    samples = wave(role, 600, rate_hz, noise=0.03)
    at = (np.array([95, 99, 190, 230, 300, 340, 400, 400.4]) * rate_hz).astype(int)
    samples[at[0] : at[1]] = np.nan
    samples[at[2] : at[3]] = 0.1
    samples[at[4] : at[5]] += np.random.default_rng(1).normal(0, 1, at[5] - at[4])
    samples[at[6] : at[7]] = 9
    whole = beats_of(samples, rate_hz, role)
    monkeypatch.setattr(detection, "BLOCK_S", 48.7)
    monkeypatch.setattr(working_trace, "CHUNK_LENGTH", 5000)
    pieces = beats_of(samples, rate_hz, role)
    assert len(whole.time_s) > 100
    assert pieces.time_s == pytest.approx(whole.time_s, abs=1e-7)
    assert [each.fault for each in pieces.bad] == [each.fault for each in whole.bad]
    for ours, theirs in zip(pieces.bad, whole.bad, strict=True):
        assert (ours.start_s, ours.end_s) == pytest.approx((theirs.start_s, theirs.end_s))


@pytest.mark.parametrize("role", ALL)
@given(place=st.integers(0, 9999))
def test_one_missing_sample_is_marked_and_changes_nothing_elsewhere(role, place):
    samples = wave(role, 40, 250)
    before = beats_of(samples, 250, role)
    samples[place] = np.nan
    after = beats_of(samples, 250, role)
    assert [(each.start_s, each.fault) for each in after.bad] == [(place / 250, Fault.GAP)]
    assert after.time_s == pytest.approx(before.time_s, abs=0.05 if role is Role.RESP else 0.01)
    far = np.abs(before.time_s - place / 250) > (4 if role is Role.RESP else 0.2)
    assert after.time_s[far] == pytest.approx(before.time_s[far], abs=SHARED_S)


@pytest.mark.parametrize("role", HEART)
@pytest.mark.parametrize(("value", "fault"), [(np.nan, "gap"), (0.0, "flat"), (50.0, "flat")])
def test_minutes_without_signal_are_marked_and_change_nothing_elsewhere(role, value, fault):
    samples = simulated(role, 240)[0]
    before = beats_of(samples, 250, role)
    samples[15000:45000] = value
    after = beats_of(samples, 250, role)
    assert [(each.start_s, each.end_s, each.fault) for each in after.bad] == [(60, 180, fault)]
    assert not Span(60, 180).contains(after.time_s).any()
    near = [Span(59.6, 180.4)]
    assert outside(after.time_s, near) == pytest.approx(outside(before.time_s, near), abs=SHARED_S)


@pytest.mark.parametrize("role", HEART)
def test_a_minute_of_swinging_between_the_rails_is_marked_clipped(role):
    samples, true_s = simulated(role, 180)
    samples[15000:30000] += 40 * np.sin(np.arange(15000) / 250 * 2 * np.pi * 0.4)
    beats = beats_of(samples.clip(-3, 3), 250, role)
    assert overlap_s(beats.bad, np.array([60.0]), np.array([120.0])) > 55
    assert Fault.CLIPPED in {each.fault for each in beats.bad}
    near = [Span(59, 121)]
    assert outside(beats.time_s, near) == pytest.approx(outside(true_s, near), abs=0.01)


@pytest.mark.parametrize(("role", "rail"), [(Role.ECG, 0.4), (Role.PPG, 0.7)])
def test_saturated_tips_stay_usable(role, rail):
    samples, true_s = simulated(role, rate_hz=500, noise=0.001)
    beats = beats_of(np.minimum(samples, rail), 500, role)
    assert beats.bad == ()
    assert np.diff(beats.time_s) == pytest.approx(np.diff(true_s), abs=0.02)


@pytest.mark.parametrize("role", HEART)
def test_a_burst_of_noise_is_marked_and_the_rest_is_kept(role):
    samples, true_s = simulated(role, 120)
    samples[10000:17500] = np.random.default_rng(2).normal(0, 2, 7500)
    beats = beats_of(samples, 250, role)
    assert {each.fault for each in beats.bad} == {Fault.NOISY}
    assert 27 < sum(each.duration_s for each in beats.bad) < 38
    assert not Span(44, 66).contains(beats.time_s).any()
    near = [Span(38, 72)]
    assert outside(beats.time_s, near) == pytest.approx(outside(true_s, near), abs=0.01)


@pytest.mark.parametrize("role", ALL)
@given(
    seed=st.integers(0, 9999),
    duration_s=st.sampled_from([1, 5, 60]),
    rate_hz=st.sampled_from([50, 250, 1000]),
)
def test_noise_alone_gives_no_beats_and_a_reason(role, seed, duration_s, rate_hz):
    beats = beats_of(np.random.default_rng(seed).normal(size=duration_s * rate_hz), rate_hz, role)
    assert len(beats.time_s) == 0
    assert beats.reason.startswith("No ")


TIME_S = np.arange(15000) / 250


@pytest.mark.parametrize("role", ALL)
@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (np.zeros(0), "lasts only 0 s"),
        (np.ones(1), "lasts only"),
        (np.full(400, 0.3), "lasts only 1.6 s"),
        (np.full(15000, 0.3), "mostly flat"),
        (np.full(15000, np.nan), "mostly missing"),
        (TIME_S, "noise"),
        (np.sin(2 * np.pi * 50 * TIME_S), "noise"),
        (np.sin(2 * np.pi * 59.93 * TIME_S), "noise"),
    ],
    ids=["empty", "one", "brief", "flat", "gap", "ramp", "hum50", "hum60"],
)
def test_a_channel_without_beats_says_why(role, samples, cause):
    beats = beats_of(samples, 250, role)
    assert len(beats.time_s) == 0
    assert cause in beats.reason


@pytest.mark.parametrize("role", HEART)
def test_a_few_seconds_are_enough(role):
    samples, true_s = simulated(role, 4.0)
    assert beats_of(samples, 250, role).time_s == pytest.approx(true_s, abs=0.01)


@pytest.mark.parametrize("role", HEART)
@pytest.mark.parametrize("pattern_s", [(0.6, 1.1), (0.8, 0.8, 0.8, 3.2), (3.0, 3.6), None])
def test_bigeminy_pauses_and_fibrillation_stay_usable(role, pattern_s):
    random = np.random.default_rng(3)
    beats_s = np.cumsum(np.resize(pattern_s, 60) if pattern_s else random.uniform(0.55, 1.2, 60))
    time_s = np.arange(0, beats_s[-1] + 1, 1 / 250)
    ectopic = (np.arange(60) % 2 == 0) & (pattern_s == (0.6, 1.1))
    if role is Role.ECG:
        samples = ecg_waveform(time_s, beats_s, ectopic)
    else:
        samples = ppg_waveform(time_s + 0.3, beats_s, delay_s=0.3)
    beats = beats_of(samples + random.normal(0, 0.005, len(time_s)), 250, role)
    assert beats.time_s == pytest.approx(beats_s, abs=0.02)
    assert beats.bad == ()


def test_tall_t_waves_are_not_beats():
    samples, true_s = simulated(Role.ECG)
    samples += 1.2 * np.exp(-0.5 * ((TIME_S[:, None] - true_s - 0.28) / 0.04) ** 2).sum(axis=1)
    assert beats_of(samples, 250).time_s == pytest.approx(true_s, abs=0.001)


def test_the_mark_stays_on_r_when_s_is_about_as_deep():
    true_s = np.arange(1, 59, 0.83)
    lag_s = TIME_S[:, None] - true_s
    r_wave, s_wave = (np.exp(-0.5 * ((lag_s - at_s) / 0.01) ** 2) for at_s in (0, 0.04))
    samples = (r_wave - s_wave * (1.1 + 0.4 * np.sin(true_s))).sum(axis=1)
    assert beats_of(samples, 250).time_s == pytest.approx(true_s, abs=0.002)


def test_bare_spikes_on_a_perfect_baseline_are_beats():
    samples = np.zeros(15000)
    samples[100::200] = 1
    beats = beats_of(samples, 250)
    assert beats.time_s == pytest.approx(TIME_S[100::200], abs=1e-4)
    assert beats.usable_intervals().all()


@pytest.mark.parametrize("per_minute", [4, 15, 60])
@pytest.mark.parametrize("shape", [np.positive, lambda wave: np.tanh(8 * wave).clip(-0.9, None)])
def test_breaths_lie_in_the_middle_of_each_crest(per_minute, shape):
    period_s = 60 / per_minute
    samples = shape(-np.cos(2 * np.pi * np.arange(0, 20 * period_s, 0.02) / period_s))
    beats = beats_of(samples, 50, Role.RESP)
    assert len(beats.time_s) >= 18
    assert beats.time_s % period_s == pytest.approx(period_s / 2, abs=0.02)
    assert beats.intervals_s() == pytest.approx(period_s, abs=0.02)


def test_too_low_a_rate_is_explained():
    assert "needs 40 Hz or more" in beats_of(np.arange(100.0), 1).reason


def test_other_roles_are_refused():
    with pytest.raises(PulsescopeError, match="role is acc"):
        beats_of(np.zeros(10), 100, Role.ACC)


def test_detection_can_be_cancelled():
    cancel = Event()
    cancel.set()
    with pytest.raises(CancelledError):
        find_beats(ArraySignal(TIME_S, 250), Role.ECG, progress=Progress(cancel=cancel))
