"""Heart rate from PPG: the tracker, the other methods, NeuroKit2 and HeartPy on the same files."""

import warnings
from dataclasses import replace
from functools import cache, partial
from importlib.util import find_spec

import numpy as np

from pulsescope.processing.beats.detectors.detection import detect_beats
from pulsescope.processing.methods.method_registry import find_method
from pulsescope.processing.methods.pipeline import run_method
from pulsescope.processing.model.results.rate_series import RateSeries
from pulsescope.processing.model.source import Role
from support.datasets import bami1
from support.datasets.rate_sets import SETS, held_out
from support.datasets.rated import FRAME_S, HOP_S
from support.frame_rates import markdown_table

OTHERS = ("peaks", "ncf", "cepstrum", "yin", "music", "zero-crossing", "fft", "distribution")
THRESHOLDS = (0.0, 0.2, 0.5, 0.8)


@cache
def ours(name, record):
    method, inputs = find_method(name), record.inputs()
    if "all_channels" not in method.needs:
        inputs = replace(inputs, signals=inputs.signals[:1], motion=())
    if "beats" in method.needs:
        inputs = replace(inputs, beats=detect_beats(inputs.signals[0], Role.PPG))
    known = method.parameters().values()
    framing = {
        key: value for key, value in (("frame_s", FRAME_S), ("hop_s", HOP_S)) if key in known
    }
    series = run_method(method, inputs, method.parameters(changes=framing))
    if series.kind != "intervals":
        return series
    found = np.isfinite(series.rate_bpm)
    return framed(record, series.start_s[found], series.end_s[found])


def framed(record, start_s, end_s):
    """60 divided by the mean of the intervals that lie inside each frame."""
    frame_start_s, frame_end_s = record.time_s - FRAME_S / 2, record.time_s + FRAME_S / 2
    inside = (start_s >= frame_start_s[:, None]) & (end_s < frame_end_s[:, None])
    total_s = inside @ (end_s - start_s)
    rate_bpm = 60 * inside.sum(axis=1) / np.where(total_s > 0, total_s, np.nan)
    confidence = np.isfinite(rate_bpm).astype(float)
    return RateSeries(
        start_s=frame_start_s, end_s=frame_end_s, rate_bpm=rate_bpm, confidence=confidence
    )


def neurokit(record):
    import neurokit2

    cleaned = neurokit2.ppg_clean(record.ppg[0], sampling_rate=record.rate_hz)
    peaks = neurokit2.ppg_findpeaks(cleaned, sampling_rate=record.rate_hz)["PPG_Peaks"]
    return framed(record, peaks[:-1] / record.rate_hz, peaks[1:] / record.rate_hz)


def heartpy(record):
    """With the band-pass that its guide advises for wrist PPG, and without the peaks it rejects."""
    import heartpy

    wave = heartpy.filter_signal(record.ppg[0], [0.7, 3.5], record.rate_hz, 3, "bandpass")
    try:
        work, _ = heartpy.process(wave, record.rate_hz, bpmmax=220)
    except heartpy.exceptions.BadSignalWarning:
        return RateSeries.empty("refused")
    peaks_s, good = (
        np.array(work["peaklist"]) / record.rate_hz,
        np.array(work["binary_peaklist"]) > 0,
    )
    both = good[:-1] & good[1:]
    return framed(record, peaks_s[:-1][both], peaks_s[1:][both])


def error_cell(estimator, records):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = [(record, estimator(record)) for record in records]
    errors = [r.errors_bpm(series).mean() for r, series in results if np.any(series.rate_bpm > 0)]
    if not errors:
        return "none"
    count = "" if len(errors) == len(records) else f" ({len(errors)} of {len(records)})"
    return f"{np.mean(errors):.2f}{count}"


def methods_table(sets):
    estimators = {f"`{name}`": partial(ours, name) for name in ("tracker", *OTHERS)}
    peers = (("NeuroKit2", "neurokit2", neurokit), ("HeartPy", "heartpy", heartpy))
    estimators |= {title: run for title, module, run in peers if find_spec(module)}
    rows = [
        [title, *(error_cell(estimator, records) for records in sets.values())]
        for title, estimator in estimators.items()
    ]
    return markdown_table(["Method", *sets], rows)


def parts_table(sets):
    rows = []
    for title, records in sets.items():
        errors = np.array([r.errors_bpm(ours("tracker", r)).mean() for r in records])
        held = np.array([held_out(record) for record in records])
        parts = [errors[part] for part in (~held, held)]
        cells = [f"{part.mean():.2f} ({len(part)})" if len(part) else "" for part in parts]
        rows.append([title, *cells, f"{np.median(errors):.2f}", f"{errors.max():.2f}"])
    return markdown_table(["Data", "Tuned on", "Held out", "Median record", "Worst record"], rows)


def coverage_table(sets):
    rows = []
    for title, records in sets.items():
        pairs = [record.scored(ours("tracker", record)) for record in records]
        error, confidence = (np.concatenate(each) for each in zip(*pairs, strict=True))
        kept = [confidence >= threshold for threshold in THRESHOLDS]
        cells = (f"{error[k].mean():.2f} at {k.mean():.0%}" if k.any() else "none" for k in kept)
        rows.append([title, *cells])
    return markdown_table(
        ["Data", *(f"Confidence ≥ {threshold:g}" for threshold in THRESHOLDS)], rows
    )


def bami_notes(records):
    authors = [
        np.abs(bami1.authors_estimates_bpm(r.name) - r.reference_bpm).mean() for r in records
    ]
    alone = [
        error_cell(partial(ours, "tracker"), [record.alone(channel) for record in records])
        for channel in (1, 2)
    ]
    return (
        "The estimates that BAMI-1's authors stored with it have an MAE of\n"
        f"{np.mean(authors):.2f}. On BAMI-1's second or third channel alone, the tracker has an\n"
        f"MAE of {alone[0]} and {alone[1]}."
    )


def report() -> str:
    sets = {title: load() for title, load in SETS.items()}
    return f"""## Heart rate from PPG

Mean absolute error in bpm over every labelled 8 s frame, averaged over records. A frame without
an estimate is interpolated from its neighbours. Every method uses its defaults, with 8 s frames
every 2 s if it has frames. Only the tracker can use more than the first PPG channel, or an
accelerometer. "Cup" is the IEEE Signal Processing Cup 2015. "Alone" means the first channel
only, without an accelerometer. A count in brackets means that the other records got no estimate
at all, and are left out.

{methods_table(sets)}

{bami_notes(sets["BAMI-1"])}

### The tracker on people it was not tuned on

Every third record was held out while the constants were chosen; record counts are in brackets.
Failures on the held-out records were examined afterwards. The failure on one subject of the
wrist data led to the prior for exercise, so all wrist records count as tuned on.

{parts_table(sets)}

### The tracker's error against coverage

Each cell gives the mean absolute error of the frames that reach the confidence, pooled over
records, and then the share of frames that reach it.

{coverage_table(sets)}
"""


if __name__ == "__main__":
    print(report())
