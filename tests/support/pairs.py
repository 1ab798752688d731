"""Beats of two devices whose true clock is known."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.signal import resample_poly

from pulsescope.processing.methods.beat_finding import find_beats
from pulsescope.processing.model.results.beat_sequence import BeatSequence
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.simulation.heart_rhythm import random_wave
from support.datasets import capnobase
from support.touches import travel_s

TRAVEL_S = 0.25


@dataclass(frozen=True, eq=False)
class Pair:
    signal: BeatSequence
    reference: BeatSequence
    truth: Clock

    def error_s(self, found) -> float:
        """The worst error, anywhere in the signal, of a suggestion or a candidate."""
        ends_s = self.signal.time_s[[0, -1]]
        clock = Clock(found.offset_s, found.drift_ppm)
        return float(np.abs(clock.to_shared(ends_s) - self.truth.to_shared(ends_s)).max())


def simulated_pair(
    beat_s, clock, *, signal_s=(-np.inf, np.inf), noise=(), lost=0.02, jitter_s=0.008, seed=0
) -> Pair:
    """Simulate the pulses that a second device records during its own seconds `signal_s`.

    The pulse arrival time varies by 10 ms. A share `lost` of the pulses is missed, and as many
    false ones are added. The `noise` spans hold only false pulses, and are not marked as bad.
    """
    random = np.random.default_rng(seed)
    late_s = TRAVEL_S + 0.01 * random_wave(beat_s, 120.0, seed)
    pulse_s = clock.to_device(beat_s + late_s + random.normal(0, jitter_s, len(beat_s)))
    extra_s = random.uniform(pulse_s[0], pulse_s[-1], round(lost * len(pulse_s)))
    pulse_s = np.append(pulse_s[random.random(len(pulse_s)) >= lost], extra_s)
    for span in noise:
        made_up_s = span.start_s + np.cumsum(random.uniform(0.4, 1.2, round(2 * span.duration_s)))
        pulse_s = np.append(pulse_s[~span.contains(pulse_s)], made_up_s[span.contains(made_up_s)])
    pulse_s = np.unique(pulse_s[(pulse_s >= signal_s[0]) & (pulse_s < signal_s[1])])
    return Pair(BeatSequence(pulse_s), BeatSequence(beat_s), clock.shifted(-TRAVEL_S))


@cache
def capnobase_r_peaks(name: str) -> BeatSequence:
    record = capnobase.load(name)
    return find_beats(ArraySignal(record.ecg, record.rate_hz), Role.ECG)


def capnobase_pair(name: str, start_s: float, duration_s: float) -> Pair:
    """Detect beats in a part of the PPG at 60 Hz, and in the whole ECG.

    The true clock maps each pulse that the data set's rater labelled onto the R peak before it.
    """
    record = capnobase.load(name)
    first = round(start_s * record.rate_hz)
    cut = record.ppg[first : first + round(duration_s * record.rate_hz)]
    pulses = find_beats(ArraySignal(resample_poly(cut, 1, 5), 60.0), Role.PPG)
    truth = Clock(first / record.rate_hz - travel_s(record))
    return Pair(pulses, capnobase_r_peaks(name), truth)
