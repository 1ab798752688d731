"""How the columns of result tables are titled and explained on screen."""

from collections.abc import Sequence
from typing import NamedTuple

from ...processing.analysis.configuration.method_catalogue import shown_name
from ...processing.beats.hrv.hrv_measures import MEASURES
from ...processing.model.number_format import format_of, shown_cell, unit_of
from ...processing.model.parameters import find_spec
from ...processing.model.results.table import Cell, Column
from ...processing.scoring.rate_metrics import GROSS_ERROR_SHARES


class Heading(NamedTuple):
    """Only a parameter has its `unit` here. `zero_text` is shown in place of 0."""

    title: str
    help: str = ""
    unit: str = ""
    zero_text: str = ""


_KEPT = "after dropping estimates 20 bpm or more from the scene's mean reference rate"
HEADINGS = {
    "method": Heading("Analysis"),
    "people": Heading("People"),
    "preset": Heading("Preset"),
    "subject": Heading("Subject"),
    "group": Heading("Group"),
    "scene": Heading("Scene"),
    "signal": Heading("Signal"),
    "n": Heading("n", "Rows that have both an estimate and a reference"),
    "coverage": Heading("Coverage", "Share of the reference that has an estimate"),
    "mae": Heading("MAE", "Mean absolute error, in beats or breaths a minute"),
    "bias": Heading("Bias", "Mean of estimate minus reference"),
    "sd": Heading("SD", "Standard deviation of the error"),
    "mse": Heading("MSE", "Mean squared error"),
    "rms": Heading("RMSE", "Root mean square error"),
    "pearson_r": Heading("r", "Pearson's correlation of estimate and reference"),
    "loa_low": Heading("LoA low", "Lower limit of agreement: bias − 1.96 SD"),
    "loa_high": Heading("LoA high", "Upper limit of agreement: bias + 1.96 SD"),
    "left_out": Heading("Left out", "Rows not scored because the reference is bad there"),
    "frame_s": Heading("Frame", "The reference is averaged over this, so longer frames are easier"),
    "rmse_ms": Heading("Interval RMSE", "Interval error, without errors of 0.1 s or more"),
    "rmse_untrimmed_ms": Heading("Untrimmed", "Interval RMSE with every error"),
    "ar_all": Heading("AR_all", "Share of estimates within 5 % of the true interval"),
    "ar_1": Heading("AR_1", "Share of seconds that hold such an estimate"),
    "ar": Heading("AR", "Geometric mean of AR_all and AR_1"),
    "kept": Heading("Kept", f"Share of estimates left {_KEPT}"),
    "kept_bias": Heading("Kept bias", f"Bias {_KEPT}"),
    "kept_sd": Heading("Kept SD", f"SD {_KEPT}"),
    "kept_rms": Heading("Kept RMSE", f"RMS error {_KEPT}"),
    "duration_s": Heading("Duration", ""),
    "filter": Heading("Filter"),
    "window": Heading("Window"),
    "h1_s": Heading("h1", "Width of the window that is subtracted"),
    "h2_s": Heading("h2", "Width of the window that smooths"),
    "delay_s": Heading("Delay", "From a beat of the reference to the same beat in the signal"),
}
for _name, _measure in MEASURES.items():
    _unit = _measure.unit
    HEADINGS[_name] = Heading(
        _measure.title,
        f"{_measure.summary}, in {_unit}" if _unit else _measure.summary,
    )
for _share in GROSS_ERROR_SHARES:
    _limit = f"{_share:.0%} of the reference"
    HEADINGS[f"gpe_{_share:.2f}"] = Heading(
        f"GPE {_share:.0%}", f"Percent of rows that are off by more than {_limit}"
    )
    HEADINGS[f"fpe_{_share:.2f}"] = Heading(
        f"FPE {_share:.0%}", f"SD of the errors that are within {_limit}"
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
    if key in HEADINGS or (format_of(key) and not find_spec(key)):
        # Where the rows' rates are unknown, only a unit that does not depend on them is shown.
        units = [unit_of(key, unit) for unit in rate_units] or [_fixed_unit(key)] * len(cells)
    if len(set(units)) > 1:
        pairs = zip(cells, units, strict=False)
        return heading.title, [_text(key, cell, heading, f" {unit}") for cell, unit in pairs]
    title = f"{heading.title} ({units[0]})" if any(units) else heading.title
    return title, [_text(key, cell, heading) for cell in cells]


def _fixed_unit(key: str) -> str:
    return unit_of(key) if unit_of(key) == unit_of(key, "") else ""


def _text(key: str, cell: Cell, heading: Heading, suffix: str = "") -> str:
    if isinstance(cell, str):
        return shown_name(cell) if key == "method" else cell
    if cell == 0 and heading.zero_text:
        return heading.zero_text
    if key not in HEADINGS and find_spec(key) and cell is not None:
        # A parameter is a setting and not a measure, so none of its digits may be lost.
        return f"{cell:.10g}".replace("-", "−")
    return shown_cell(key, cell) + suffix * (cell is not None and cell == cell)
