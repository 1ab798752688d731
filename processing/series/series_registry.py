"""Every series, by name. A new series is one file and one line here."""

from collections.abc import Mapping

from ..model.errors import PulsescopeError
from . import (
    beat_interval,
    estimated_rate,
    hrv_over_time,
    pulse_amplitude,
    pulse_arrival,
    rate_error,
)
from .series_entry import SeriesEntry

_SERIES: dict[str, SeriesEntry] = {
    "rate": estimated_rate.SERIES,
    "error": rate_error.SERIES,
    "interval": beat_interval.SERIES,
    "pulse-amplitude": pulse_amplitude.SERIES,
    **pulse_arrival.SERIES,
    **hrv_over_time.SERIES,
}


def all_series() -> Mapping[str, SeriesEntry]:
    return _SERIES


def find_series(name: str) -> SeriesEntry:
    if name not in _SERIES:
        raise PulsescopeError(f"There is no series {name!r}. Choose from: {', '.join(_SERIES)}.")
    return _SERIES[name]
