"""How the columns of result tables are titled, explained and rounded on screen."""

from collections.abc import Sequence
from typing import NamedTuple

from ...processing.beats.hrv.hrv_measures import MEASURES
from ...processing.model.parameters import find_spec
from ...processing.model.results.table import Cell, Column, cell_text
from ...processing.scoring.rate_metrics import GROSS_ERROR_SHARES

# Stands for bpm or breaths/min, whichever the row's analysis measures.
RATE = "rate"


class Heading(NamedTuple):
    """`form` is the format of a number. `zero_text` is shown in place of 0."""

    title: str
    help: str = ""
    form: str = ""
    unit: str = ""
    zero_text: str = ""


_KEPT = "after dropping estimates 20 bpm or more from the scene's mean reference rate"
HEADINGS = {
    "method": Heading("Analysis"),
    "scene": Heading("Scene"),
    "signal": Heading("Signal"),
    "n": Heading("n", "Rows that have both an estimate and a reference", ",d"),
    "coverage": Heading("Coverage", "Share of the reference that has an estimate", ".1%"),
    "mae": Heading("MAE", "Mean absolute error, in beats or breaths a minute", ".2f", RATE),
    "bias": Heading("Bias", "Mean of estimate minus reference", "+z.2f", RATE),
    "sd": Heading("SD", "Standard deviation of the error", ".2f", RATE),
    "mse": Heading("MSE", "Mean squared error", ".2f", f"{RATE}²"),
    "rms": Heading("RMS", "Root mean square error", ".2f", RATE),
    "pearson_r": Heading("r", "Pearson's correlation of estimate and reference", ".3f"),
    "loa_low": Heading("LoA low", "Lower limit of agreement: bias − 1.96 SD", "+z.2f", RATE),
    "loa_high": Heading("LoA high", "Upper limit of agreement: bias + 1.96 SD", "+z.2f", RATE),
    "left_out": Heading("Left out", "Rows not scored because the reference is bad there", ",d"),
    "frame_s": Heading(
        "Frame", "The reference is averaged over this, so longer frames are easier", ".3g", "s"
    ),
    "rmse_ms": Heading("RMSE", "Interval error, without errors of 0.1 s or more", ".1f", "ms"),
    "rmse_untrimmed_ms": Heading("Untrimmed", "Interval RMSE with every error", ".1f", "ms"),
    "ar_all": Heading("AR_all", "Share of estimates within 5 % of the true interval", ".3f"),
    "ar_1": Heading("AR_1", "Share of seconds that hold such an estimate", ".3f"),
    "ar": Heading("AR", "Geometric mean of AR_all and AR_1", ".3f"),
    "kept": Heading("Kept", f"Share of estimates left {_KEPT}", ".0%"),
    "kept_bias": Heading("Kept bias", f"Bias {_KEPT}", "+z.2f", RATE),
    "kept_sd": Heading("Kept SD", f"SD {_KEPT}", ".2f", RATE),
    "kept_rms": Heading("Kept RMS", f"RMS error {_KEPT}", ".2f", RATE),
    "duration_s": Heading("Duration", "", "g", "s"),
    "filter": Heading("Filter"),
    "window": Heading("Window"),
    "h1_s": Heading("h1", "Width of the window that is subtracted", "g", "s"),
    "h2_s": Heading("h2", "Width of the window that smooths", "g", "s"),
    "delay_s": Heading(
        "Delay", "From a beat of the reference to the same beat in the signal", "z.3f", "s"
    ),
}
_HRV_FORMS = {"ms": ".1f", "%": ".1f", "n.u.": ".1f", "ms²": ".0f", "": ".2f"}
for _name, _measure in MEASURES.items():
    _unit = _measure.unit
    HEADINGS[_name] = Heading(
        _measure.title,
        f"{_measure.summary}, in {_unit}" if _unit else _measure.summary,
        ",d" if _name == "intervals" else _HRV_FORMS[_unit],
        _unit,
    )
for _share in GROSS_ERROR_SHARES:
    _limit = f"{_share:.0%} of the reference"
    HEADINGS[f"gpe_{_share:.2f}"] = Heading(
        f"GPE {_share:.0%}", f"Percent of rows that are off by more than {_limit}", ".1f", "%"
    )
    HEADINGS[f"fpe_{_share:.2f}"] = Heading(
        f"FPE {_share:.0%}", f"SD of the errors that are within {_limit}", ".2f", RATE
    )


def heading_of(key: str) -> Heading:
    """The heading of a result, or of a swept parameter. Any other key is its own title."""
    if key not in HEADINGS and (spec := find_spec(key)):
        return Heading(spec.label, spec.help, unit=spec.unit, zero_text=spec.zero_text)
    return HEADINGS.get(key, Heading(key))


def column_texts(key: str, cells: Column, rate_units: Sequence[str]) -> tuple[str, list[str]]:
    """Return a column's title and its cells as text. `rate_units` has the unit of each row.

    A unit that all rows share is in the title. Otherwise each cell has its own.
    """
    heading = heading_of(key)
    units = [heading.unit] * len(cells)
    if heading.unit.startswith(RATE):
        units = [_rate_unit(heading, unit) for unit in rate_units] or [""] * len(cells)
    if heading.unit == "%":
        return heading.title, [_text(cell, heading, "%") for cell in cells]
    if len(set(units)) > 1:
        pairs = zip(cells, units, strict=False)
        return heading.title, [_text(cell, heading, f" {unit}") for cell, unit in pairs]
    title = f"{heading.title} ({units[0]})" if any(units) else heading.title
    return title, [_text(cell, heading) for cell in cells]


def _rate_unit(heading: Heading, unit: str) -> str:
    power = heading.unit.removeprefix(RATE)
    return f"({unit}){power}" if power and "/" in unit else unit + power


def _text(cell: Cell, heading: Heading, suffix: str = "") -> str:
    if cell is None or cell != cell or isinstance(cell, str):
        return cell_text(cell)
    if cell == 0 and heading.zero_text:
        return heading.zero_text
    return (format(cell, heading.form) if heading.form else cell_text(cell)) + suffix
