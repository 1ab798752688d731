"""How the columns of a study's pooled tables are titled and explained on screen."""

from collections.abc import Sequence

from ...processing.model.number_format import MISSING, interval_text, shown_cell, unit_of
from ...processing.model.results.table import Column, Table

_LOW, _HIGH = "_ci_low", "_ci_high"
_PEOPLE = "Each person counts once"
# Each column's title, its explanation, and the measure whose format and unit it has.
POOLED_HEADINGS = {
    "recording": ("Subject", "Click a row to open that subject", ""),
    "person": ("Person", "", ""),
    "group": ("Group", "", ""),
    "preset": ("Preset", "", ""),
    "setting": ("Setting", "", ""),
    "unit": ("Unit", "", ""),
    "note": ("Note", "", ""),
    "remark": ("Remark", "", ""),
    "simulated": ("Simulated", "1 if a recording is simulated", "n"),
    "recordings": ("Recordings", "Recordings that have a scored estimate", "n"),
    "people": ("People", "People who have a scored estimate", "n"),
    "mape": ("MAPE", "Mean absolute error, in percent of the reference", "mape"),
    "ccc": ("CCC", "Lin's concordance correlation coefficient", "ccc"),
    "sd_between": ("SD between", "The part of the error's SD that lies between people", "sd"),
    "sd_within": ("SD within", "The part of the error's SD that lies within a person", "sd"),
    "other_method": ("Minus", "The analysis whose scores are subtracted", ""),
    "other_setting": ("Its setting", "", ""),
    "mean_mae": ("Mean MAE", f"Of the first analysis. {_PEOPLE}", "mae"),
    "other_mean_mae": ("Other MAE", f"Of the second analysis. {_PEOPLE}", "mae"),
    "mae_difference": ("Mean Δ MAE", f"Negative if the first is better. {_PEOPLE}", "bias"),
    "people_better": ("Better", "People for whom the first analysis has less error", "n"),
    "people_worse": ("Worse", "People for whom the first analysis has more error", "n"),
    "mean_coverage": ("Mean coverage", f"Of the first analysis. {_PEOPLE}", "coverage"),
    "other_mean_coverage": ("Other coverage", f"Of the second analysis. {_PEOPLE}", "coverage"),
    "settings": ("Settings", "How many settings were tried", "n"),
    "best_setting": ("Best setting", "Chosen on all people", ""),
    "optimistic_mae": ("Tuned MAE", "On the people that the setting was chosen on", "mae"),
    "held_out_mae": ("Held-out MAE", "Each person with the setting chosen on the others", "mae"),
    "optimistic_coverage": ("Tuned coverage", _PEOPLE, "coverage"),
    "held_out_coverage": ("Held-out coverage", _PEOPLE, "coverage"),
    "folds_with_best": ("Same choice", "People whose absence leaves the best setting best", "n"),
    "coverage_difference": ("Δ coverage", f"The first minus the second. {_PEOPLE}", "coverage"),
}


def measure_of(key: str) -> str:
    return POOLED_HEADINGS.get(key, ("", "", ""))[2] or key


def with_joined_intervals(table: Table) -> Table:
    """Join the two ends of each confidence interval into one column of text, `NAME_ci`."""
    joined: dict[str, Column] = {}
    for key, cells in table.items():
        if key.endswith(_LOW) and (name := key.removesuffix(_LOW)) + _HIGH in table:
            ends = zip(cells, table[name + _HIGH], strict=True)
            texts = (interval_text(measure_of(name), low, high) for low, high in ends)
            joined[f"{name}_ci"] = [MISSING if MISSING in text else text for text in texts]
        elif not key.endswith(_HIGH):
            joined[key] = cells
    return joined


def pooled_texts(key: str, cells: Column, rate_units: Sequence[str]) -> tuple[str, list[str]]:
    """As `column_texts`, for a column in `POOLED_HEADINGS`."""
    title, measure = POOLED_HEADINGS[key][0], measure_of(key)
    texts = [shown_cell(measure, cell) for cell in cells]
    units = [unit_of(measure, unit) for unit in rate_units]
    if len(set(units)) > 1:
        return title, [f"{text} {unit}" for text, unit in zip(texts, units, strict=False)]
    return f"{title} ({units[0]})" if any(units) else title, texts
