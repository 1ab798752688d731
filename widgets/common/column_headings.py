"""How the columns of result tables are titled, explained and rounded on screen."""

from typing import NamedTuple

from ...processing.beats.hrv.hrv_measures import MEASURES
from ...processing.scoring.rate_metrics import GROSS_ERROR_SHARES


class Heading(NamedTuple):
    title: str
    help: str = ""
    form: str = ""


_KEPT = "after dropping estimates 20 bpm or more from the scene's mean reference rate"
HEADINGS = {
    "method": Heading("Analysis"),
    "scene": Heading("Scene"),
    "signal": Heading("Signal"),
    "n": Heading("n", "Rows that have both an estimate and a reference", ",d"),
    "coverage": Heading("Coverage", "Share of the reference that has an estimate", ".1%"),
    "mae": Heading("MAE", "Mean absolute error, in beats or breaths a minute", ".2f"),
    "bias": Heading("Bias", "Mean of estimate minus reference", "+z.2f"),
    "sd": Heading("SD", "Standard deviation of the error", ".2f"),
    "mse": Heading("MSE", "Mean squared error", ".2f"),
    "rms": Heading("RMS", "Root mean square error", ".2f"),
    "pearson_r": Heading("r", "Pearson's correlation of estimate and reference", ".3f"),
    "loa_low": Heading("LoA low", "Lower limit of agreement: bias − 1.96 SD", "+z.2f"),
    "loa_high": Heading("LoA high", "Upper limit of agreement: bias + 1.96 SD", "+z.2f"),
    "left_out": Heading("Left out", "Rows not scored because the reference is bad there", ",d"),
    "frame_s": Heading(
        "Frame s", "The reference is averaged over this, so longer frames are easier", ".3g"
    ),
    "rmse_ms": Heading("RMSE ms", "Interval error, without errors of 0.1 s or more", ".1f"),
    "rmse_untrimmed_ms": Heading("Untrimmed ms", "Interval RMSE with every error", ".1f"),
    "ar_all": Heading("AR_all", "Share of estimates within 5 % of the true interval", ".3f"),
    "ar_1": Heading("AR_1", "Share of seconds that hold such an estimate", ".3f"),
    "ar": Heading("AR", "Geometric mean of AR_all and AR_1", ".3f"),
    "kept": Heading("Kept", f"Share of estimates left {_KEPT}", ".0%"),
    "kept_bias": Heading("Kept bias", f"Bias {_KEPT}", "+z.2f"),
    "kept_sd": Heading("Kept SD", f"SD {_KEPT}", ".2f"),
    "kept_rms": Heading("Kept RMS", f"RMS error {_KEPT}", ".2f"),
    "duration_s": Heading("Duration s", "", "g"),
    "filter": Heading("Filter"),
    "window": Heading("Window"),
    "h1_s": Heading("h1 s", "Width of the window that is subtracted", "g"),
    "h2_s": Heading("h2 s", "Width of the window that smooths", "g"),
    "delay_s": Heading(
        "Delay s", "From a beat of the reference to the same beat in the signal", "z.3f"
    ),
}
_HRV_FORMS = {"ms": ".1f", "%": ".1f", "n.u.": ".1f", "ms²": ".0f", "": ".2f"}
for _name, _measure in MEASURES.items():
    _unit = _measure.unit
    HEADINGS[_name] = Heading(
        f"{_measure.title} {_unit}" if _unit == "%" else _measure.title,
        f"{_measure.summary}, in {_unit}" if _unit else _measure.summary,
        ",d" if _name == "intervals" else _HRV_FORMS[_unit],
    )
for _share in GROSS_ERROR_SHARES:
    _limit = f"{_share:.0%} of the reference"
    HEADINGS[f"gpe_{_share:.2f}"] = Heading(
        f"GPE {_share:.0%}", f"Percent of rows that are off by more than {_limit}", ".1f"
    )
    HEADINGS[f"fpe_{_share:.2f}"] = Heading(
        f"FPE {_share:.0%}", f"SD of the errors that are within {_limit}", ".2f"
    )
