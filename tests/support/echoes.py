"""Complex echoes for tests, real and simulated, and how their intervals are scored."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from pulsescope.processing.dsp.radar.demodulation import demodulate
from pulsescope.processing.dsp.radar.iq_track import Echo
from pulsescope.processing.methods.method import Inputs
from pulsescope.processing.methods.method_registry import find_method
from pulsescope.processing.methods.pipeline import run_method
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.time.span import ALL_TIME
from pulsescope.processing.simulation.chest.random_echo import (
    EchoSetting,
    EchoWithBeats,
    random_echo,
)
from support import radar
from support.datasets import field

CHEST_DELAY_S = 0.1
RADIANS_PER_MM = 2.5


def real_echoes():
    contents = {name: field.content_of("radar", name) for name in field.names("radar")}
    return {
        name: EchoWithBeats(
            points=(each["radar_i"] + 1j * each["radar_q"]).ravel().astype(complex),
            rate_hz=float(each["fs"]),
            carrier_hz=float(each["fc"]),
            beats_s=each["beats"],
        )
        for name, each in contents.items()
    }


def is_held_out(name):
    return int(name) % 3 == 0


def like_the_real(seed):
    """A simulated chest of many reflectors, seen by the real set's kind of radar."""
    random = np.random.default_rng([77, seed])
    setting = EchoSetting(rate_hz=36, carrier_hz=60.75e9, heart_bpm=random.uniform(62, 105))
    return random_echo(random, setting)


def on_an_arc(beats_s, duration_s, shape="two pulses", *, rate_hz=50, noise=0.015, seed=0):
    """One reflector of the plain simulation, which shares no code with the networks' examples."""
    chest = radar.plain_chest(beats_s, duration_s, shape, noise_mm=0, rate_hz=rate_hz, seed=seed)
    echo = echo_of_chest(chest, beats_s)
    hiss = noise * complex_noise(np.random.default_rng([79, seed]), chest.length)
    return replace(echo, points=echo.points + hiss)


def echo_of(source, beats_s):
    signals = radar.signals_of(source)
    i, q = (signals[name].read(0, signals[name].length) for name in ("radar_i", "radar_q"))
    rate_hz, carrier_hz = signals["radar_i"].rate_hz, source.devices[0].carrier_hz
    return EchoWithBeats(points=i + 1j * q, rate_hz=rate_hz, carrier_hz=carrier_hz, beats_s=beats_s)


def echo_of_chest(chest, beats_s):
    """The arc that a displacement in mm gives, with an offset."""
    points = np.exp(1j * RADIANS_PER_MM * chest.read(0, chest.length)) + 0.7
    return EchoWithBeats(points=points, rate_hz=chest.rate_hz, carrier_hz=60e9, beats_s=beats_s)


def complex_noise(random, length):
    return random.standard_normal((length, 2)) @ [1, 1j]


def _sine(turns):
    return np.sin(2 * np.pi * turns)


_BREATHS = {
    "sine breathing": _sine,
    "breathing with harmonics": lambda c: _sine(c) + 0.3 * _sine(2 * c + 0.2) + 0.1 * _sine(3 * c),
    "breathing with a cusp": lambda c: np.abs(_sine(c / 2)) ** 1.5,
}
HEARTLESS = ("noise", "noise beside a wall", "random walk", *_BREATHS, "restless dummy")


def heartless(kind, duration_s, seed):
    """An echo without a heartbeat, at a random rate and noise. Its breathing is quite regular."""
    random = np.random.default_rng([78, seed, HEARTLESS.index(kind)])
    rate_hz = float(random.choice([10, 20, 36, 100]))
    if kind == "restless dummy":
        setting = EchoSetting(duration_s=duration_s, rate_hz=rate_hz, has_heart=False)
        return random_echo(random, setting)
    points = complex_noise(random, round(duration_s * rate_hz))
    if kind in _BREATHS:
        breath = _BREATHS[kind](random.uniform(0.17, 0.4) * np.arange(len(points)) / rate_hz)
        points *= random.choice([0, 0.003, 0.02, 0.1])
        depth = random.uniform(1, 8)
        for share in (1, 0.6, 0.3)[: random.integers(1, 4)]:
            points += share * np.exp(1j * (share * depth * breath + random.uniform(0, 7)))
    points = {"noise beside a wall": points + 30, "random walk": points.cumsum()}.get(kind, points)
    return EchoWithBeats(points=points, rate_hz=rate_hz, carrier_hz=60e9, beats_s=np.empty(0))


def run(echo, name="echo", span=ALL_TIME, **changes):
    method = find_method(name)
    signals = tuple(ArraySignal(x, echo.rate_hz) for x in (echo.points.real, echo.points.imag))
    if "echo" not in method.needs:
        signals = (demodulate(Echo(*signals), echo.carrier_hz).signal,)
    return run_method(
        method, Inputs(signals=signals, span=span), method.parameters(changes=changes)
    )


def timed_rows(echo):
    series = run(echo)
    return series.rows(series.timed)


class Scored(NamedTuple):
    """A value for each true interval. Where there is no estimate it is NaN, 0 or False."""

    true_s: np.ndarray
    error_s: np.ndarray
    confidence: np.ndarray
    timed: np.ndarray

    @property
    def right(self):
        return np.abs(self.error_s) < 0.05 * self.true_s


def score(series, beats_s):
    """Compare each true interval with the nearest row, if that lies within half an interval.

    Intervals that are 25 % or more from the median of the nine around them are left out, since
    they are mostly missed or doubled triggers.
    """
    true_s = np.diff(beats_s)
    usual = np.abs(true_s / ndimage.median_filter(true_s, 9, mode="mirror") - 1) < 0.25
    middle_s, true_s = (beats_s[1:] - true_s / 2 + CHEST_DELAY_S)[usual], true_s[usual]
    if not len(series):
        return Scored(true_s, np.nan * true_s, 0 * true_s, np.zeros(len(true_s), bool))
    row = np.abs(series.time_s - middle_s[:, None]).argmin(axis=1)
    near = np.abs(series.time_s[row] - middle_s) < true_s / 2 + 0.05
    error_s = np.where(near, 60 / series.rate_bpm[row] - true_s, np.nan)
    timed = near if series.timed is None else near & series.timed[row]
    return Scored(true_s, error_s, near * series.confidence[row], timed)


def pooled(scores):
    return Scored(*map(np.concatenate, zip(*scores, strict=True)))
