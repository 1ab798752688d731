"""The one format of each measure, wherever people read it. Files keep the full precision."""

import math
import re
from typing import NamedTuple

# Stands for bpm or breaths/min, whichever the analysis measures.
RATE = "rate"
MISSING = "–"


class NumberFormat(NamedTuple):
    """`form` is a format of Python. One that ends in % takes a share from 0 to 1."""

    form: str
    unit: str = ""


_COUNT, _SHARE, _PERCENT = NumberFormat(",.0f"), NumberFormat("z.1%"), NumberFormat("z.1f", "%")
_ERROR, _SIGNED_ERROR = NumberFormat("z,.2f", RATE), NumberFormat("+z,.2f", RATE)
_RATIO, _INDEX = NumberFormat("z.3f"), NumberFormat("z,.2f")
_FORMATS = {
    **dict.fromkeys(("n", "left_out", "intervals", "recordings", "people"), _COUNT),
    **dict.fromkeys(("coverage", "kept"), _SHARE),
    **dict.fromkeys(("mae", "sd", "rms", "fpe", "kept_sd", "kept_rms"), _ERROR),
    **dict.fromkeys(("bias", "loa_low", "loa_high", "kept_bias"), _SIGNED_ERROR),
    **dict.fromkeys(("pearson_r", "ccc", "ar", "ar_all", "ar_1"), _RATIO),
    **dict.fromkeys(("gpe", "mape"), _PERCENT),
    **dict.fromkeys(("lf_hf", "triangular_index", "sample_entropy"), _INDEX),
    **dict.fromkeys(("dfa_alpha1", "dfa_alpha2"), _INDEX),
    **dict.fromkeys(("duration_s", "h1_s", "h2_s"), NumberFormat("g", "s")),
    "mse": NumberFormat("z,.2f", f"{RATE}²"),
    "frame_s": NumberFormat(".3g", "s"),
    "delay_s": NumberFormat("z.3f", "s"),
}
_BY_ENDING = {
    "_ms": NumberFormat("z,.1f", "ms"),
    "_ms2": NumberFormat("z,.0f", "ms²"),
    "_nu": NumberFormat("z.1f", "n.u."),
    "_percent": _PERCENT,
    "_bpm": NumberFormat("z,.1f", RATE),
}
# A measure's mean, its threshold or an end of its interval is written as the measure is.
_DERIVED = re.compile(r"^(mean|median|sd)_|(_ci)?_(low|high)$|_0\.\d+$")


def format_of(measure: str) -> NumberFormat | None:
    """The format of a measure, by the name of its column. None if it has no format of its own."""
    for name in (measure, _DERIVED.sub("", measure)):
        by_ending = (each for ending, each in _BY_ENDING.items() if name.endswith(ending))
        if found := _FORMATS.get(name) or next(by_ending, None):
            return found
    return None


def unit_of(measure: str, rate_unit: str = "bpm") -> str:
    """The unit that follows the number. A percent sign is part of the number, and not a unit."""
    found = format_of(measure)
    if found is None or found.unit == "%":
        return ""
    if not found.unit.startswith(RATE):
        return found.unit
    power = found.unit.removeprefix(RATE)
    return f"({rate_unit}){power}" if power and "/" in rate_unit else rate_unit + power


def measure_text(measure: str, value: float | None) -> str:
    """A value without its unit, such as "−1.25", "12,000" or "98.5%"."""
    if value is None or math.isnan(value):
        return MISSING
    form, unit = format_of(measure) or _general_format(value)
    if unit == "ms²" and abs(value) < 100:
        # The power of a steady heart would otherwise keep one digit, or none.
        form = "z.1f"
    text = format(value, form).replace("-", "−")
    # Zero has no sign.
    return (text if text.strip("+0.") else text.removeprefix("+")) + "%" * (unit == "%")


def measure_with_unit(measure: str, value: float | None, rate_unit: str = "bpm") -> str:
    text = measure_text(measure, value)
    return text if text == MISSING else f"{text} {unit_of(measure, rate_unit)}".rstrip()


def interval_text(measure: str, low: float | None, high: float | None) -> str:
    """Such as "−1.25 to +0.50". A dash between the two would look like a minus sign."""
    return f"{measure_text(measure, low)} to {measure_text(measure, high)}"


def shown_cell(column: str, cell: str | float | None) -> str:
    """Any cell of a table, without its unit."""
    return cell if isinstance(cell, str) else measure_text(column, cell)


def _general_format(value: float) -> NumberFormat:
    if not isinstance(value, float):
        return _COUNT
    return _RATIO if abs(value) < 1 else _INDEX
