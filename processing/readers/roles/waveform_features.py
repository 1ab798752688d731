"""Features of a waveform, used to guess the role of a channel with a missing or misleading name."""

from dataclasses import dataclass

import numpy as np

from ...model.array_types import Floats

HEART_RATES_BPM = (25.0, 250.0)
# A channel sampled at or below this rate cannot hold a pulse wave, only a monitor's readings.
MAX_READING_RATE_HZ = 5.0
_WINDOW_S = 6.0
_BEAT_INTERVAL_S = (0.3, 1.7)
_PULSE_LOW_HZ = 0.6
_PULSE_HIGH_HZ = 5.0
_QRS_LOW_HZ = 8.0
_QRS_HIGH_HZ = 35.0
_NO_READING_CODES = (255, 511, 65535)
_HIGHEST_BODY_TEMPERATURE = 42.0
_FEWEST_LEVELS = 8
_GRAVITY_M_S2 = 9.81
_MAX_IQ_CORRELATION = 0.8


@dataclass(frozen=True)
class WaveformFeatures:
    """Features that distinguish a pulse wave from an ECG. Each is a median over windows.

    Regularity is the highest normalised autocorrelation at a lag that could be a beat interval.
    `pulse_regularity` is that of the pulse band, and `qrs_regularity` that of the QRS band's
    envelope. `qrs_power_fraction` is the QRS band's power divided by the power of both bands.
    """

    pulse_regularity: float = 0.0
    qrs_regularity: float = 0.0
    qrs_kurtosis: float = 0.0
    qrs_power_fraction: float = 0.0

    @property
    def is_ecg(self) -> bool:
        return (
            self.qrs_power_fraction > 0.09 and self.qrs_kurtosis > 4 and self.qrs_regularity > 0.2
        )

    @property
    def is_clear_ecg(self) -> bool:
        return self.is_ecg and (self.qrs_kurtosis > 12 or self.qrs_regularity > 0.75)

    @property
    def is_pulse(self) -> bool:
        return self.pulse_regularity > 0.4 and self.qrs_power_fraction < 0.3


def within_heart_rates(values: Floats) -> bool:
    """Return whether at least 95% of the readings are plausible heart rates in bpm.

    Monitors write 0, -1 or a code above any heart rate, while they have no reading. These are
    ignored.
    """
    readings = values[
        np.isfinite(values) & (values != 0) & (values != -1) & ~np.isin(values, _NO_READING_CODES)
    ]
    inside = (readings >= HEART_RATES_BPM[0]) & (readings <= HEART_RATES_BPM[1])
    return bool(len(readings) and inside.mean() >= 0.95)


def varies_like_heart_rate(values: Floats) -> bool:
    """Return whether readings could be a heart's, and not a temperature, a level or a counter."""
    readings = values[values > 0]
    if not within_heart_rates(values) or np.ptp(readings) < 2:
        return False
    steps = np.diff(readings)
    return bool(np.median(readings) > _HIGHEST_BODY_TEMPERATURE and steps.min() < 0 < steps.max())


def is_bookkeeping(values: Floats, rate_hz: float) -> bool:
    """Return whether a fast channel is a counter, a flag or a packet's length.

    These repeat regularly and have sharp edges, and so would pass for an ECG.
    """
    values = values[np.isfinite(values)]
    changes = np.diff(values)[np.diff(values) != 0]
    if rate_hz <= MAX_READING_RATE_HZ or not len(changes):
        return False
    counts = np.mean(changes == np.median(changes)) > 0.8
    return bool(counts or len(np.unique(values)) < _FEWEST_LEVELS)


def typical_range(values: Floats, rate_hz: float) -> float:
    """Return the median peak-to-peak range within the duration of one slow heartbeat."""
    windows = _windows(values, round(_BEAT_INTERVAL_S[1] * rate_hz))
    return float(np.median(np.ptp(windows, axis=1))) if len(windows) else 0.0


def waveform_features(values: Floats, rate_hz: float) -> WaveformFeatures:
    """Measure the features. All are 0 if the signal is too short, flat or sampled too slowly."""
    windows = _windows(values, round(_WINDOW_S * rate_hz))
    if not len(windows) or rate_hz <= MAX_READING_RATE_HZ or windows.shape[1] < 2 * rate_hz:
        return WaveformFeatures()
    windows = windows / np.abs(windows).max()
    # Subtract the line between each window's ends, since a step there would ring in the filter.
    windows = windows - np.linspace(windows[:, 0], windows[:, -1], windows.shape[1], axis=1)
    pulse, qrs = (
        _band_pass(windows, rate_hz, _PULSE_LOW_HZ, _PULSE_HIGH_HZ),
        _band_pass(windows, rate_hz, _QRS_LOW_HZ, _QRS_HIGH_HZ),
    )
    power = qrs.var(axis=1) + 1e-30
    return WaveformFeatures(
        pulse_regularity=_regularity(pulse, rate_hz),
        qrs_regularity=_regularity(
            _band_pass(np.abs(qrs), rate_hz, _PULSE_LOW_HZ, _PULSE_HIGH_HZ), rate_hz
        ),
        qrs_kurtosis=float(np.median(np.mean(qrs**4, axis=1) / power**2)),
        qrs_power_fraction=float(np.median(power / (power + pulse.var(axis=1) + 1e-25))),
    )


def is_gravity(axes: list[Floats]) -> bool:
    """Return whether three channels form a vector of about 1 g, measured in g or in m/s²."""
    if len({len(axis) for axis in axes}) > 1:
        return False
    vectors = np.column_stack(axes)
    vectors = vectors[np.isfinite(vectors).all(axis=1)]
    if not len(vectors) or vectors.min() >= 0 or np.ptp(vectors, axis=0).min() == 0:
        return False
    low, middle = np.percentile(np.linalg.norm(vectors, axis=1), [10, 50])
    return any(0.7 * g < middle < 2 * g and low > 0.25 * g for g in (1.0, _GRAVITY_M_S2))


def is_quadrature(first: Floats, second: Floats) -> bool:
    """Return whether two channels could be a radar's I and Q.

    I and Q are smooth and of similar amplitude. Unlike two PPG colours, they are not strongly
    correlated.
    """
    both = np.isfinite(first) & np.isfinite(second)
    first, second = first[both], second[both]
    if len(first) < 32 or not 0 < first.std() / 3 < second.std() < first.std() * 3:
        return False
    smooth = all(np.diff(each).std() < each.std() for each in (first, second))
    return smooth and bool(abs(np.corrcoef(first, second)[0, 1]) < _MAX_IQ_CORRELATION)


def _windows(values: Floats, length: int) -> Floats:
    """Split the values into windows, and drop those that are flat or have missing samples.

    If there are fewer than `length` values, they form one shorter window.
    """
    length = max(min(length, len(values)), 1)
    windows = values[: len(values) // length * length].reshape(-1, length)
    windows = windows[np.isfinite(windows).all(axis=1)]
    return np.asarray(windows[np.ptp(windows, axis=1) > 0])


def _band_pass(windows: Floats, rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    frequency_hz = np.fft.rfftfreq(windows.shape[1], 1 / rate_hz)
    # The band edges are gradual, because a sharp edge would ring and look like a pulse.
    gain = frequency_hz**4 / (frequency_hz**4 + low_hz**4) / (1 + (frequency_hz / high_hz) ** 8)
    return np.fft.irfft(np.fft.rfft(windows) * gain, windows.shape[1])


def _regularity(windows: Floats, rate_hz: float) -> float:
    autocorrelation = np.fft.irfft(np.abs(np.fft.rfft(windows, 2 * windows.shape[1])) ** 2)
    # Ignore lags before the first negative value: high values there only show a smooth signal.
    repeats = autocorrelation * np.logical_or.accumulate(autocorrelation < 0, axis=1)
    lags = slice(round(_BEAT_INTERVAL_S[0] * rate_hz), round(_BEAT_INTERVAL_S[1] * rate_hz))
    return float(np.median(repeats[:, lags].max(axis=1) / (autocorrelation[:, 0] + 1e-30)))
