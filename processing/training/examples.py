"""Simulated recordings as the tracker sees them, with the right answers."""

from dataclasses import dataclass, replace

import numpy as np

from ..dsp.filtering.filter_chain import ChainParameters, filter_signal
from ..methods.tracker.features import PreparedChannel
from ..methods.tracker.preprocessing import (
    FRAME_LENGTH,
    HOP_LENGTH,
    RATE_HZ,
    frame_means,
    normalise_level,
    pre_emphasise,
)
from ..model.array_types import Floats
from ..model.signal import ArraySignal
from ..simulation.wearer.generated_waves import (
    with_generated_bigeminy,
    with_generated_harmonics,
    with_generated_pulse,
    with_generated_stride,
)
from ..simulation.wearer.random_signals import Random, chance, log_uniform
from ..simulation.wearer.wearer_recording import WearerRecording, simulate_wearer

FRAMES = 192
_DURATION_S = ((FRAMES - 1) * HOP_LENGTH + FRAME_LENGTH) // RATE_HZ
_HARD_SHARE = 0.18
_USUAL_CHAIN = ChainParameters(filter_order=2)
# Below this, a frame counts as a pause without a rate.
_LOWEST_RATE_BPM = 26.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Example:
    """Signals after the filter chain. `rate_bpm` is NaN in the frames that have no pulse."""

    setting: str
    ppg: Floats
    acc: Floats
    pulses: Floats
    rate_bpm: Floats


def random_example(random: Random, channels: int = 1) -> Example:
    recording = (
        _hard_recording(random, channels)
        if chance(random, _HARD_SHARE)
        else simulate_wearer(random, _DURATION_S, channels)
    )
    chain = _random_chain(random)
    if chance(random, 0.025):
        recording = with_generated_pulse(random, recording)
    ppg = _filtered(recording.ppg, chain)
    if chance(random, 0.08):
        # A short recording.
        ppg[:, round(log_uniform(random, 8, 200) * RATE_HZ) :] = np.nan
    unchecked = replace(chain, flat_s=0.0)
    rate_bpm = _frame_rates_bpm(recording.beats_s)
    has_pulse = frame_means(recording.worn & ~np.isnan(ppg)).max(axis=0) > 0.5
    return Example(
        setting=recording.setting,
        ppg=ppg,
        acc=_filtered(recording.acc, unchecked),
        pulses=_filtered(recording.pulses, unchecked),
        rate_bpm=np.where(has_pulse & (rate_bpm >= _LOWEST_RATE_BPM), rate_bpm, np.nan),
    )


def pulse_shares(pulse: Floats, channel: PreparedChannel) -> Floats:
    """For each frame, the share of the power that is pulse: before and after cancelling."""
    true = pre_emphasise(pulse[np.newaxis])
    true, seen = normalise_level(true, true != 0), np.array([channel.raw, channel.cancelled])
    powers = frame_means(true**2) * frame_means(seen**2)
    return np.asarray(frame_means(true * seen) ** 2 / (powers + 1e-9))


def _hard_recording(random: Random, channels: int) -> WearerRecording:
    """The cases in which a stride looks like a pulse, or a harmonic like the rate."""
    if chance(random, 0.22):
        recording = simulate_wearer(random, _DURATION_S, channels, "clinic")
        return with_generated_bigeminy(random, recording) if chance(random, 0.45) else recording
    recording = simulate_wearer(random, _DURATION_S, channels, "workout")
    if chance(random, 0.7):
        # Without an accelerometer, nothing would show that a stride has no pulse under it.
        alone = recording.worn.any() and chance(random, 0.6)
        return replace(recording, acc=recording.acc[:0]) if alone else recording
    if chance(random, 0.7):
        recording = with_generated_pulse(random, recording)
    recording = with_generated_harmonics(random, recording)
    return with_generated_stride(random, recording) if chance(random, 0.5) else recording


def _random_chain(random: Random) -> ChainParameters:
    """Users move the filter's sliders, so the networks must not rely on its usual settings."""
    if chance(random, 0.65):
        return _USUAL_CHAIN
    return replace(
        _USUAL_CHAIN,
        highpass_hz=0.0 if chance(random, 0.1) else log_uniform(random, 0.1, 1.1),
        lowpass_hz=0.0 if chance(random, 0.4) else log_uniform(random, 3, 12),
        filter_order=int(random.integers(1, 7)),
        zero_phase=chance(random, 0.8),
    )


def _filtered(rows: Floats, chain: ChainParameters) -> Floats:
    signals = [filter_signal(ArraySignal(row, RATE_HZ), chain) for row in rows]
    return np.reshape([each.read(0, each.length) for each in signals], rows.shape)


def _frame_rates_bpm(beats_s: Floats) -> Floats:
    """60 over the mean interval between the beats in each frame, as the reference is defined."""
    start_s = np.arange(FRAMES) * HOP_LENGTH / RATE_HZ
    first = np.searchsorted(beats_s, start_s).clip(max=len(beats_s) - 1)
    last = np.searchsorted(beats_s, start_s + FRAME_LENGTH / RATE_HZ) - 1
    return np.asarray(60 * (last - first).clip(0) / np.maximum(beats_s[last] - beats_s[first], 0.1))
