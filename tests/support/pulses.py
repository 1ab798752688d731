"""A simulated pulse and stride whose rates are known exactly."""

import numpy as np

from support.datasets.rated import RatedRecord, frame_rates_bpm

# The pulse follows the heartbeat by about this long.
ARRIVAL_S = 0.25


def cycles(rate_bpm, time_s):
    """Cycles since the start, for a constant rate or a function of time."""
    each_bpm = rate_bpm(time_s) if callable(rate_bpm) else np.full(len(time_s), float(rate_bpm))
    return (np.cumsum(each_bpm) - each_bpm[0]) / 60 * (time_s[1] - time_s[0])


def harmonics(turns, sizes, phases):
    orders = np.arange(1, len(sizes) + 1)
    return np.cos(2 * np.pi * np.outer(turns, orders) + phases) @ sizes


def simulated(
    rate_bpm, duration_s=120, *, rate_hz=50.0, noise=0.05, stride_bpm=None, pulse=1.0, seed=0
):
    """Simulate one PPG channel.

    `stride_bpm` adds three accelerometer axes, and an artefact of three times the pulse's size.
    """
    random = np.random.default_rng(seed)
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    beats = cycles(rate_bpm, time_s)
    ppg = pulse * harmonics(cycles(rate_bpm, time_s - ARRIVAL_S), (1, 0.4, 0.15), (0, -1, -2))
    ppg += noise * random.normal(size=len(time_s))
    acc = np.empty((0, len(time_s)))
    if stride_bpm is not None:
        strides = cycles(stride_bpm, time_s)
        ppg += 3 * harmonics(strides, (1, 1, 0.3), random.uniform(0, 6, 3))
        acc = np.array([harmonics(strides, (1, 1, 0.2), random.uniform(0, 6, 3)) for _ in "xyz"])
        acc += 0.05 * random.normal(size=acc.shape)
    beats_s = np.interp(np.arange(beats[-1]), beats, time_s)
    return RatedRecord(
        name="simulated",
        rate_hz=rate_hz,
        ppg=ppg[np.newaxis],
        acc=acc,
        beats_s=beats_s,
        reference_bpm=frame_rates_bpm(beats_s, duration_s),
    )
