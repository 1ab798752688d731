"""Heart rate from PPG: the tracker, the other methods, NeuroKit2 and HeartPy on the same files."""

import itertools
import math
import warnings
from dataclasses import replace
from functools import cache, partial
from importlib.util import find_spec

import numpy as np
from scipy.signal import resample_poly

from pulsescope.processing.beats.detectors.preset_fit import fitted_detector
from pulsescope.processing.methods.beat_finding import find_beats
from pulsescope.processing.methods.method_registry import find_method
from pulsescope.processing.methods.pipeline import run_method
from pulsescope.processing.model.results.rate_series import RateSeries
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.source import Role
from support.datasets import bami1
from support.datasets.rate_sets import SETS, held_out
from support.datasets.rated import FRAME_S, HOP_S
from support.frame_rates import markdown_table

OTHERS = ("ncf", "cepstrum", "yin", "music", "zero-crossing", "fft", "distribution")
FOR_OTHERS = ("CapnoBase, no artefacts", "Padua a", "Galaxy, alone", "Cup, alone", "BAMI-1, alone")
TRUSTED = 0.8
CONFIDENCE_EDGES = (0, 0.2, 0.4, 0.6, 0.8, 0.95, 1)
RELIABILITY_GROUPS = {
    "Daily life, alone": ("Galaxy, alone", "Padua a", "Padua b"),
    "Exercise, alone": ("Cup, alone", "BAMI-1, alone"),
    "Exercise": ("Cup", "BAMI-1", "Wrist exercise"),
    "Hospital": ("CapnoBase, no artefacts", "BIDMC", "Alarms"),
}
DESCRIPTIONS = {
    "Galaxy": "An hour each of two people with a watch: desk work, speech, walking and running. "
    'The accelerometer is on the other wrist. "On foot" is the walking and running',
    "Cup, BAMI-1, Wrist exercise": 'Wrist PPG on a treadmill or a bicycle. "Cup" is the IEEE '
    "Signal Processing Cup 2015",
    "Gym": "Rope skipping, burpees and push-ups. The reference is a strap's smoothed rate and "
    "lags, so it shows gross errors only",
    "Padua": "A finger oximeter. Person a has strong sinus arrhythmia; person b sits and walks",
    "CapnoBase, BIDMC": "Anaesthesia and intensive care",
    "Alarms": "Intensive care, with fibrillation, ectopic beats and dead sensors. Some beats make "
    'no pulse. In "irregular frames", successive R-R intervals differ by over 15 % (RMS)',
}


@cache
def ours(name, record):
    method, inputs = find_method(name), record.inputs()
    if "all_channels" not in method.needs:
        inputs = replace(inputs, signals=inputs.signals[:1], motion=())
    if "beats" in method.needs:
        inputs = replace(inputs, beats=find_beats(inputs.signals[0], Role.PPG))
    known = method.parameters().values()
    framing = {
        key: value for key, value in (("frame_s", FRAME_S), ("hop_s", HOP_S)) if key in known
    }
    series = run_method(method, inputs, method.parameters(changes=framing))
    if series.kind != "intervals":
        return series
    found = np.isfinite(series.rate_bpm)
    return framed(record, series.start_s[found], series.end_s[found])


TRACKER = partial(ours, "tracker")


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


def prepared_for_peers(record):
    """The first channel as a careful user gives it: upright, without gaps, at 100 Hz or more."""
    wave = (
        record.ppg[0]
        * fitted_detector(ArraySignal(record.ppg[0], record.rate_hz), Role.PPG)[0].polarity
    )
    index, known = np.arange(len(wave)), np.isfinite(wave)
    wave = np.interp(index, index[known], wave[known]) if known.any() else np.zeros(len(wave))
    factor = math.ceil(100 / record.rate_hz)
    return resample_poly(wave - wave.mean(), factor, 1, padtype="line"), factor * record.rate_hz


def neurokit(record):
    import neurokit2

    wave, rate_hz = prepared_for_peers(record)
    cleaned = neurokit2.ppg_clean(wave, sampling_rate=rate_hz)
    try:
        peaks = neurokit2.ppg_findpeaks(cleaned, sampling_rate=rate_hz)["PPG_Peaks"]
    except IndexError:
        return RateSeries.empty("no pulse at all")
    return framed(record, peaks[:-1] / rate_hz, peaks[1:] / rate_hz)


def heartpy(record):
    """With the band-pass that its guide advises for wrist PPG, and without the peaks it rejects."""
    import heartpy

    wave, rate_hz = prepared_for_peers(record)
    wave = heartpy.filter_signal(wave, [0.7, 3.5], rate_hz, 3, "bandpass")
    try:
        work, _ = heartpy.process(wave, rate_hz, bpmmax=220)
    except heartpy.exceptions.BadSignalWarning:
        return RateSeries.empty("refused")
    peaks_s, good = (
        np.array(work["peaklist"]) / rate_hz,
        np.array(work["binary_peaklist"]) > 0,
    )
    both = good[:-1] & good[1:]
    return framed(record, peaks_s[:-1][both], peaks_s[1:][both])


def results_of(estimator, records):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [(record, estimator(record)) for record in records]


def errors_of(estimator, records):
    """Each record's errors. A record without any estimate is left out."""
    results = results_of(estimator, records)
    return [record.errors_bpm(series) for record, series in results if np.any(series.rate_bpm > 0)]


def error_cell(estimator, records):
    errors = [each.mean() for each in errors_of(estimator, records)]
    if not errors:
        return "none"
    count = "" if len(errors) == len(records) else f" ({len(errors)} of {len(records)})"
    return f"{np.mean(errors):.2f}{count}"


def methods_table(sets, names):
    estimators = {f"`{name}`": partial(ours, name) for name in names}
    peers = (("NeuroKit2", "neurokit2", neurokit), ("HeartPy", "heartpy", heartpy))
    if "tracker" in names:
        estimators |= {title: run for title, module, run in peers if find_spec(module)}
    rows = [
        [title, *(error_cell(estimator, records) for estimator in estimators.values())]
        for title, records in sets.items()
    ]
    return markdown_table(["Data", *estimators], rows)


def parts_table(sets):
    rows = []
    for title, records in sets.items():
        seen, held = (
            errors_of(TRACKER, [record for record in records if held_out(record) == wanted])
            for wanted in (False, True)
        )
        means = [[each.mean() for each in part] for part in (seen, held)]
        cells = [f"{np.mean(part):.2f} ({len(part)})" if part else "" for part in means]
        every, pooled = means[0] + means[1], np.concatenate(seen + held).mean()
        rows.append([title, *cells, *(f"{x:.2f}" for x in (pooled, np.median(every), max(every)))])
    headings = ["Data", "Looked at", "Held out", "All frames", "Median record", "Worst record"]
    return markdown_table(headings, rows)


def scored_frames(records):
    """The error and the confidence of every labelled frame. A frame without a rate has 0."""
    pairs = [record.scored(series) for record, series in results_of(TRACKER, records)]
    return tuple(np.concatenate(each) for each in zip(*pairs, strict=True))


def trusted_table(sets):
    rows = []
    for title, records in sets.items():
        error, confidence = scored_frames(records)
        kept = error[confidence >= TRUSTED]
        shares = f"{len(kept) / len(error):.0%}", f"{np.mean(kept > 10):.1%}"
        rows.append([title, shares[0], f"{kept.mean():.2f}", shares[1]])
    return markdown_table(["Data", "Frames kept", "Their MAE", "Over 10 bpm wrong"], rows)


def reliability_table(sets):
    rows = []
    for title, members in RELIABILITY_GROUPS.items():
        error, confidence = scored_frames([record for name in members for record in sets[name]])
        cells = []
        for low, high in itertools.pairwise(CONFIDENCE_EDGES):
            inside = (confidence > low) & (confidence <= high)
            said, right = confidence[inside], error[inside] <= 5
            cells.append(
                f"{said.mean():.0%}: {right.mean():.0%} ({len(said)})" if len(said) else ""
            )
        rows.append([title, *cells])
    ranges = (f"{low:g} to {high:g}" for low, high in itertools.pairwise(CONFIDENCE_EDGES))
    return markdown_table(["Data", *ranges], rows)


def bami_notes(records):
    authors = [
        np.abs(bami1.authors_estimates_bpm(r.name) - r.reference_bpm).mean() for r in records
    ]
    alone = [error_cell(TRACKER, [r.alone(channel) for r in records]) for channel in (1, 2)]
    return (
        f"The estimates that BAMI-1's authors stored with it have an MAE of {np.mean(authors):.2f}."
        f"\nOn its second or third channel alone, the tracker has {alone[0]} and {alone[1]}."
    )


def report() -> str:
    sets = {title: load() for title, load in SETS.items()}
    return f"""## Heart rate from PPG

Mean absolute error (MAE) in bpm over every labelled 8 s frame, averaged over records. A frame
without an estimate is interpolated from its neighbours. Every method uses its defaults, with 8 s
frames every 2 s if it has frames. A count in brackets means that the other records got no estimate
at all, and are left out.

"Alone" means without an accelerometer, and on the first PPG channel unless three colours are named.
Only the tracker can use an accelerometer or several channels. So the other methods, NeuroKit2 and
HeartPy have the same input as the tracker only in those rows, and in the sets without one. The two
peers get the pulse upright, with gaps bridged, and at 100 Hz or more.

{markdown_table(["Data", "What it holds"], list(DESCRIPTIONS.items()))}

In Padua, BIDMC and Alarms the reference comes from two R-peak detectors where they agree, and is
sometimes wrong.

{methods_table(sets, ("tracker", "peaks"))}

{bami_notes(sets["BAMI-1"])}

The other methods are meant for rest:

{methods_table({title: sets[title] for title in FOR_OTHERS}, OTHERS)}

### The tracker on people who were held out

No recording is in the tracker's weights, but failures on the records that were looked at led to
changes in the simulator. These were held out until the weights were final: Galaxy's P05, Padua's
person b, subject s5 of the wrist data, and every third record of the other sets. Gym's records do
not name the person. Record counts are in brackets. The last three columns cover both groups.

{parts_table(sets)}

### The tracker's confidence

The confidence is the probability that an estimate is within 5 bpm. It is learnt on simulated data
only. Each cell gives the mean confidence, then the share of the frames that really are within
5 bpm, and their number.

{reliability_table(sets)}

With `--min-confidence {TRUSTED}`:

{trusted_table(sets)}
"""


if __name__ == "__main__":
    print(report())
