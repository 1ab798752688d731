"""Simulated monitors, whose readings follow from their beats in closed form."""

import numpy as np

from pulsescope.processing.model.source import ChannelHeader, Role
from pulsescope.processing.scoring.reference import RateReference
from support.recordings import source_of


def wandering_beats_s(duration_s, seed=0, swing_bpm=4.0):
    """A heart at about 70 bpm, with a dozen swings whose periods lie from 5 to 150 s."""
    random, time_s = np.random.default_rng(seed), np.arange(0, duration_s, 0.02)
    periods_s = np.geomspace(5, 150, 12) * random.uniform(0.9, 1.1, 12)
    swings = np.sin(2 * np.pi * (time_s[:, None] / periods_s + random.random(12))).sum(axis=1)
    count = np.cumsum(70 + swing_bpm * swings / np.sqrt(6)) * 0.02 / 60
    return np.interp(np.arange(1, count[-1]), count, time_s)


def monitor_readings(beats_s, averaging, *, rounded=True):
    """A reading each second; NaN where the beats do not cover its average."""
    time_s, length_s = np.arange(np.floor(beats_s[-1])), averaging.length_s
    newest_s = time_s - averaging.delay_s + averaging.least_delay_s
    if averaging.exponential:
        left = np.exp(-np.maximum(newest_s[:, None] - beats_s, 0) / length_s)
        rate_bpm, oldest_s = (
            np.diff(left, axis=1) @ (60 / np.diff(beats_s)),
            newest_s - 6 * length_s,
        )
    else:
        oldest_s = newest_s - length_s
        counts = np.interp([oldest_s, newest_s], beats_s, np.arange(len(beats_s)))
        rate_bpm = 60 * (counts[1] - counts[0]) / length_s
    rate_bpm[(oldest_s < beats_s[0]) | (newest_s > beats_s[-1])] = np.nan
    return RateReference(time_s, rate_bpm.round() if rounded else rate_bpm)


def monitor_device(rate_bpm, name="oximeter"):
    return source_of(name, [(ChannelHeader(name="Pulse", rate_hz=1.0, role=Role.RATE), rate_bpm)])
