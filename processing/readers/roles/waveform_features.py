"""What a stretch of samples looks like, for channels whose name is missing or misleads."""

from dataclasses import dataclass

import numpy as np

from ...model.array_types import Floats

HEART_RATES_BPM = (25.0, 250.0)
# At or below this, no pulse wave can be drawn.
MAX_READING_RATE_HZ = 5.0
_WINDOW_S = 6.0
_BEAT_INTERVAL_S = (0.3, 1.7)


@dataclass(frozen=True)
class WaveformFeatures:
    """Medians over windows. Regularity is the best autocorrelation at a heartbeat's lag."""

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
    """Monitors write 0, or a code above any rate, while they have no reading."""
    readings = values[np.isfinite(values) & (values != 0) & ~np.isin(values, (255, 511))]
    inside = (readings >= HEART_RATES_BPM[0]) & (readings <= HEART_RATES_BPM[1])
    return bool(len(readings) and inside.mean() >= 0.95)


def typical_range(values: Floats, rate_hz: float) -> float:
    """How far the values typically range within the time of one slow heartbeat."""
    windows = _windows(values, round(_BEAT_INTERVAL_S[1] * rate_hz))
    return float(np.median(np.ptp(windows, axis=1))) if len(windows) else 0.0


def waveform_features(values: Floats, rate_hz: float) -> WaveformFeatures:
    windows = _windows(values, round(_WINDOW_S * rate_hz))
    if not len(windows) or rate_hz <= MAX_READING_RATE_HZ or windows.shape[1] < 2 * rate_hz:
        return WaveformFeatures()
    windows = windows / np.abs(windows).max()
    # Without the line from end to end, the window's edges make no step that would ring.
    windows = windows - np.linspace(windows[:, 0], windows[:, -1], windows.shape[1], axis=1)
    pulse, qrs = _band_pass(windows, rate_hz, 0.6, 5.0), _band_pass(windows, rate_hz, 8.0, 35.0)
    power = qrs.var(axis=1) + 1e-30
    return WaveformFeatures(
        pulse_regularity=_regularity(pulse, rate_hz),
        qrs_regularity=_regularity(_band_pass(np.abs(qrs), rate_hz, 0.6, 5.0), rate_hz),
        qrs_kurtosis=float(np.median(np.mean(qrs**4, axis=1) / power**2)),
        qrs_power_fraction=float(np.median(power / (power + pulse.var(axis=1) + 1e-25))),
    )


def is_gravity(axes: list[Floats]) -> bool:
    """Whether three channels make a vector of about 1 g, in g or in m/s²."""
    if len({len(axis) for axis in axes}) > 1:
        return False
    vectors = np.column_stack(axes)
    vectors = vectors[np.isfinite(vectors).all(axis=1)]
    if not len(vectors) or vectors.min() >= 0 or np.ptp(vectors, axis=0).min() == 0:
        return False
    low, middle = np.percentile(np.linalg.norm(vectors, axis=1), [10, 50])
    return any(0.7 * g < middle < 2 * g and low > 0.25 * g for g in (1.0, 9.81))


def is_quadrature(first: Floats, second: Floats) -> bool:
    """I and Q are about equally strong and, unlike two PPG colours, do not move as one."""
    both = np.isfinite(first) & np.isfinite(second)
    first, second = first[both], second[both]
    if len(first) < 32 or not 0 < first.std() / 3 < second.std() < first.std() * 3:
        return False
    smooth = all(np.diff(each).std() < each.std() for each in (first, second))
    return smooth and bool(abs(np.corrcoef(first, second)[0, 1]) < 0.8)


def _windows(values: Floats, length: int) -> Floats:
    """The whole, not flat windows; one shorter window if that is all there is."""
    length = max(min(length, len(values)), 1)
    windows = values[: len(values) // length * length].reshape(-1, length)
    windows = windows[np.isfinite(windows).all(axis=1)]
    return np.asarray(windows[np.ptp(windows, axis=1) > 0])


def _band_pass(windows: Floats, rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    frequency_hz = np.fft.rfftfreq(windows.shape[1], 1 / rate_hz)
    # Soft edges: a hard one would ring at its frequency, and pass for a pulse.
    gain = frequency_hz**4 / (frequency_hz**4 + low_hz**4) / (1 + (frequency_hz / high_hz) ** 8)
    return np.fft.irfft(np.fft.rfft(windows) * gain, windows.shape[1])


def _regularity(windows: Floats, rate_hz: float) -> float:
    autocorrelation = np.fft.irfft(np.abs(np.fft.rfft(windows, 2 * windows.shape[1])) ** 2)
    # Before its first dip, the curve only shows that the signal is smooth.
    repeats = autocorrelation * np.logical_or.accumulate(autocorrelation < 0, axis=1)
    lags = slice(round(_BEAT_INTERVAL_S[0] * rate_hz), round(_BEAT_INTERVAL_S[1] * rate_hz))
    return float(np.median(repeats[:, lags].max(axis=1) / (autocorrelation[:, 0] + 1e-30)))
