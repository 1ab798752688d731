"""Errors of the spot methods at 3, 4 and 5 s."""

import numpy as np

from pulsescope.processing.methods.method_registry import find_method
from support.datasets import capnobase
from support.frame_rates import markdown_table
from support.touches import capnobase_touches, landing, slow_landing, welltory_touches

SETTINGS = [
    ("spot-harmonic", "default"),
    ("spot-xcorr", "default"),
    ("spot-xcorr", "paper"),
    ("spot-ampd", "default"),
    ("spot-ampd", "paper"),
]
STRETCHES = 40
SEED = 100


def estimate(touches, name="spot-harmonic", preset="default", duration_s=3):
    method = find_method(name)
    return method.estimate(touches.inputs, method.parameters(preset, {"duration_s": duration_s}))


def answered(series):
    return f"{np.isfinite(series.rate_bpm).mean():.1%}"


def duration_table(touches):
    rows = []
    for name, preset in SETTINGS:
        for duration_s in (3, 4, 5):
            series = estimate(touches, name, preset, duration_s)
            error = series.rate_bpm - touches.reference_bpm(duration_s)
            error = error[np.isfinite(error)]
            figures = (np.abs(error).mean(), error.mean(), error.std(), np.sqrt(np.mean(error**2)))
            cells = [f"{figure:.2f}" for figure in figures]
            rows.append([f"`{name}`", preset, f"{duration_s} s", answered(series), *cells])
    header = ["Method", "Preset", "Duration", "Coverage", "MAE", "Bias", "SD", "RMSE"]
    return markdown_table(header, rows)


def reference_table():
    rows = []
    for people, first in (("tuning", 0), ("the others", 1)):
        for wobble, shape in (("damped, 1 to 6 Hz", landing), ("lasting, slow", slow_landing)):
            touches = capnobase_touches(capnobase.names()[first::2], STRETCHES, SEED + 1, shape)
            series = estimate(touches)
            references = (
                touches.reference_bpm(3, pulses=pulses, trimmed=trimmed)
                for pulses in (False, True)
                for trimmed in (True, False)
            )
            errors = (np.nanmean(np.abs(series.rate_bpm - each)) for each in references)
            rows.append([people, wobble, answered(series), *(f"{each:.2f}" for each in errors)])
    names = ["R peaks, trimmed", "R peaks, mean", "Pulses, trimmed", "Pulses, mean"]
    return markdown_table(["Records", "Wobble", "Coverage", *names], rows)


def confidence_table(sets):
    rows = []
    for name, touches in sets.items():
        series = estimate(touches)
        error = np.abs(series.rate_bpm - touches.reference_bpm(3))
        for low, high in ((0, 0.6), (0.6, 0.9), (0.9, 1)):
            chosen = error[(series.confidence > low) & (series.confidence <= high) & (error >= 0)]
            cells = [str(len(chosen)), f"{chosen.mean():.2f}", f"{np.mean(chosen <= 2):.0%}"]
            rows.append([name, f"{low} to {high}", *cells])
    return markdown_table(["Data", "Confidence", "Trials", "MAE", "Within 2 bpm"], rows)


def report() -> str:
    finger = capnobase_touches(capnobase.names(), STRETCHES, SEED)
    camera = welltory_touches()
    parts = [
        "## Spot pulse",
        "Errors are in bpm, against the [z-trimmed rate](../methods/scoring.md#the-reference)\n"
        "of the reference over the same time span. Coverage is the share of trials with an\n"
        "estimate.",
        f"**CapnoBase**: {len(finger.beats_s)} stretches without artefact labels, inverted, at\n"
        "50 Hz. A simulated landing of the finger is added to each: a decaying step of 5 to\n"
        "30 SDs of the pulse, a damped wobble, and noise. The reference is the R peaks labelled\n"
        "by the data set's rater, shifted by the pulse's travel time.",
        duration_table(finger),
        f"**Welltory**: {len(camera.beats_s)} stretches of a phone camera's three colours, as\n"
        "recorded. The reference is a chest strap, aligned with `align`. A recording whose\n"
        "alignment is ambiguous is left out. These recordings were also used in tuning.",
        duration_table(camera),
        "The next table gives the MAE of `spot-harmonic` at 3 s against four references. The\n"
        "method was tuned on every second CapnoBase record, except that its protection against\n"
        "half the true rate was tuned on all of them. The rater's pulse peaks are timed less\n"
        "precisely than R peaks, and trimming so few intervals increases that error.",
        reference_table(),
        "How its confidence at 3 s predicts its error:",
        confidence_table({"CapnoBase": finger, "Welltory": camera}),
    ]
    return "\n\n".join(part.strip() for part in parts) + "\n"


if __name__ == "__main__":
    print(report())
