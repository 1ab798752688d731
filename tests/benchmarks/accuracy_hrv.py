"""HRV's measures compared with NeuroKit2's, and the correction of planted faults."""

import warnings

import neurokit2
import numpy as np

from pulsescope.processing.model.results.beat_sequence import BeatSequence
from pulsescope.processing.model.time.span import Span
from support.datasets import holter
from support.frame_rates import markdown_table
from support.heartbeats import hrv_of, rmssd_ms, with_planted_faults

# Our keys and NeuroKit2's, by the length of the stretches in seconds.
NAMES = {
    300: {
        **{
            "mean_nn_ms": "MeanNN",
            "sdnn_ms": "SDNN",
            "rmssd_ms": "RMSSD",
            "pnn50_percent": "pNN50",
        },
        **{"sd1_ms": "SD1", "sd2_ms": "SD2", "dfa_alpha1": "alpha1", "dfa_alpha2": "alpha2"},
        **{
            "sample_entropy": "SampEn",
            "lf_ms2": "LF",
            "hf_ms2": "HF",
            "lf_hf": "LFHF",
            "lf_nu": "LFnu",
        },
    },
    3600: {
        "sdann_ms": "SDANN5",
        "sdnn_index_ms": "SDNNI5",
        "triangular_index": "HTI",
        "vlf_ms2": "VLF",
    },
}


def neurokit_hrv(peaks, names):
    interval_ms = np.diff(peaks).astype(float)
    found = neurokit2.hrv_time(peaks).join(neurokit2.hrv_frequency(peaks, normalize=False))
    values = {name.removeprefix("HRV_"): value for name, value in found.iloc[0].items()}
    values["LFnu"] = 100 * values["LF"] / (values["LF"] + values["HF"])
    if "SD1" in names:
        values |= nonlinear(peaks, interval_ms)
    return np.array([values[name] for name in names])


def nonlinear(peaks, interval_ms):
    found = neurokit2.hrv_nonlinear(peaks).iloc[0]
    slopes = {
        name: neurokit2.fractal_dfa(interval_ms, scale=np.arange(low, high + 1), overlap=False)[0]
        for name, low, high in (("alpha1", 4, 16), ("alpha2", 16, 64))
    }
    return {name: found[f"HRV_{name}"] for name in ("SD1", "SD2", "SampEn")} | slopes


def measures_table():
    """Stretches that start an hour apart."""
    all_s, rows = holter.beat_times_s(), []
    for duration_s, names in NAMES.items():
        shares, own_shares = [], []
        for start_s in 3600 * np.arange(1, 21):
            peaks = np.round(1000 * all_s[Span(start_s, start_s + duration_s).contains(all_s)])
            ours, peaks = hrv_of(BeatSequence(peaks / 1000)), peaks.astype(int)
            theirs, backwards = (
                neurokit_hrv(each, names.values())
                for each in (peaks, peaks[-1] + 1000 - peaks[::-1])
            )
            scale = 100 / np.maximum(theirs, 1e-9)
            shares.append(scale * np.abs([getattr(ours, name) for name in names] - theirs))
            own_shares.append(scale * np.abs(backwards - theirs))
        columns = np.median(shares, axis=0), np.max(shares, axis=0), np.max(own_shares, axis=0)
        rows += [
            [f"`{name}`", f"{duration_s // 60}", *(f"{each:.2f}" for each in values)]
            for name, *values in zip(names, *columns, strict=True)
        ]
    headings = "Minutes", "Median", "Largest", "NeuroKit2 in reverse, largest"
    return markdown_table(["Difference from NeuroKit2 (%)", *headings], rows)


def neurokit_corrected_ms(beats_s):
    peaks = np.round(1000 * beats_s).astype(int)
    return rmssd_ms(neurokit2.signal_fixpeaks(peaks, 1000, method="Kubios")[1] / 1000)


def correction_table():
    random, clean = np.random.default_rng(0), holter.clean_stretches_s()
    planted = [with_planted_faults(each_s, random) for each_s in clean]

    def corrected_ms(beats_s):
        return hrv_of(BeatSequence(beats_s), correct=True).rmssd_ms

    rows = []
    for title, measure, stretches in (
        ("Planted faults, kept", rmssd_ms, planted),
        ("Planted faults, corrected", corrected_ms, planted),
        ("The same, by NeuroKit2", neurokit_corrected_ms, planted),
        ("No faults, corrected", corrected_ms, clean),
        ("The same, by NeuroKit2", neurokit_corrected_ms, clean),
    ):
        error = 100 * (np.array(list(map(measure, stretches))) / list(map(rmssd_ms, clean)) - 1)
        cells = f"{np.median(error):+z.1f}", f"{error[np.abs(error).argmax()]:+.0f}"
        rows.append([title, *cells, f"{np.sum(np.abs(error) <= 5)} of {len(error)}"])
    return markdown_table(["Error of RMSSD (%)", "Median", "Largest", "Within 5 %"], rows)


def report() -> str:
    with warnings.catch_warnings(action="ignore"):
        return f"""## HRV

Both programs get the same labelled beats: twenty stretches from a Holter record (nsr2db). NeuroKit2
runs with `normalize=False`, and its DFA with our box sizes and no overlap. It places the segments
of the spectrum and the bins of the triangular index differently, so those rows compare two
different estimates of one quantity. The last column shows how much NeuroKit2's own results change
when the order of the beats is reversed.

{measures_table()}

For the correction, 2 % of the beats of that record's clean 5-minute stretches are deleted, doubled
or made early. NeuroKit2 uses `signal_fixpeaks` with the method "Kubios".

{correction_table()}
"""


if __name__ == "__main__":
    print(report())
