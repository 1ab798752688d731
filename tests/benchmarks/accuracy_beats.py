"""The beat detectors and HRV compared with NeuroKit2, sleepecg and HeartPy, on the same files."""

import warnings
from dataclasses import replace

import heartpy
import neurokit2
import numpy as np
import sleepecg

from pulsescope.processing.beats.hrv.hrv_measures import hrv
from pulsescope.processing.model.results.beat_sequence import BeatSequence
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.span import Span, overlap_s
from support.beat_matching import BeatScore
from support.datasets import bidmc, capnobase, holter, mitdb, spc2015, wrist
from support.datasets.rated import FRAME_S, frame_rates_bpm
from support.frame_rates import markdown_table
from support.heartbeats import Labelled, beats_of, score_outside

NOISE_S = 600
BREATHING_FRAME_S = 32


def neurokit_r_peaks(samples, rate_hz):
    clean = neurokit2.ecg_clean(samples, sampling_rate=rate_hz)
    return neurokit2.ecg_findpeaks(clean, sampling_rate=rate_hz)["ECG_R_Peaks"] / rate_hz


def neurokit_pulses(samples, rate_hz):
    clean = neurokit2.ppg_clean(samples, sampling_rate=rate_hz)
    return neurokit2.ppg_findpeaks(clean, sampling_rate=rate_hz)["PPG_Peaks"] / rate_hz


def heartpy_pulses(samples, rate_hz):
    found = heartpy.process(heartpy.scale_data(samples), rate_hz)[0]
    return np.setdiff1d(found["peaklist"], found["removed_beats"]) / rate_hz


ECG_DETECTORS = {
    "Pulsescope": lambda samples, rate_hz: beats_of(samples, rate_hz).time_s,
    "NeuroKit2": neurokit_r_peaks,
    "sleepecg": lambda samples, rate_hz: sleepecg.detect_heartbeats(samples, rate_hz) / rate_hz,
}
PPG_DETECTORS = {
    "Pulsescope": lambda samples, rate_hz: beats_of(samples, rate_hz, Role.PPG).time_s,
    "NeuroKit2": neurokit_pulses,
    "HeartPy": heartpy_pulses,
}


def f1_table(detectors, sets, role):
    rows = []
    for title, cases in sets.items():
        cells = [f1_cell(detect, cases) for detect in detectors.values()]
        bad_s = sum(each.duration_s for case in cases for each in beats_of(*case[:2], role).bad)
        share = bad_s / sum(len(case.samples) / case.rate_hz for case in cases)
        rows.append([title, *cells, f"{100 * share:.1f}"])
    return markdown_table(["F1 (%) at 150 / 25 ms", *detectors, "Marked bad (% of time)"], rows)


def f1_cell(detect, cases):
    loose = tight = BeatScore()
    for case in cases:
        found_s = np.asarray(detect(case.samples, case.rate_hz))
        loose += score_outside(found_s, case.true_s, case.left_out, 0.15)
        tight += score_outside(found_s, case.true_s, case.left_out, 0.025)
    return f"{100 * loose.f1:.2f} / {100 * tight.f1:.2f}"


def with_noise(record, number, snr_db):
    """The first minutes with electrode motion added.

    The signal's power is an eighth of the squared height of a QRS complex, and the noise's
    power is the square of the mean of its SDs in each second.
    """
    second = int(record.rate_hz)
    ecg = record.ecg[: NOISE_S * second]
    beats_s = record.beats_s[record.beats_s < NOISE_S]
    around = (beats_s[1:-1, None] * second).astype(int) + np.arange(-18, 19)
    height = np.median(np.ptp(ecg[around], axis=1))
    noise = np.roll(mitdb.electrode_motion(), -80 * second * number)[: len(ecg)]
    gain = height / np.sqrt(8) / noise.reshape(-1, second).std(axis=1).mean()
    return replace(record, ecg=ecg + noise * gain / 10 ** (snr_db / 20), beats_s=beats_s)


def ecg_sets():
    def labelled(records):
        return [Labelled(r.ecg, r.rate_hz, r.beats_s, r.flutter) for r in records]

    def unlabelled_ends(beats_s):
        return Span(-1, beats_s[0] - 0.2), Span(beats_s[-1] + 0.2, np.inf)

    records = [mitdb.load(name) for name in mitdb.names()]
    sets = {f"MIT-BIH, first lead, {len(records)} records": labelled(records)}
    for snr_db in (12, 6, 0):
        noisy = [with_noise(record, number, snr_db) for number, record in enumerate(records)]
        sets[f"MIT-BIH, first 10 min, with nstdb motion at {snr_db} dB"] = labelled(noisy)
    sets["CapnoBase"] = [
        Labelled(r.ecg, r.rate_hz, r.r_peaks_s, r.ecg_artefacts) for r in capnobase.records()
    ]
    sets["Wrist PPG During Exercise, chest ECG"] = [
        Labelled(r.ecg, r.rate_hz, r.beats_s, unlabelled_ends(r.beats_s))
        for r in map(wrist.load, wrist.NAMES)
    ]
    return sets


def ppg_sets():
    upright = [Labelled(r.ppg, r.rate_hz, r.pulses_s, r.ppg_artefacts) for r in capnobase.records()]
    inverted = [case._replace(samples=-case.samples) for case in upright]
    return {"CapnoBase": upright, "CapnoBase upside down": inverted}


def running_table():
    records = [spc2015.load(name) for name in spc2015.TRAINING]
    cells = []
    for detect in ECG_DETECTORS.values():
        errors = []
        for record in records:
            found_s = detect(record.ecg.astype(float), record.rate_hz)
            rates_bpm = frame_rates_bpm(found_s, len(record.ecg) / record.rate_hz + FRAME_S)
            errors.append(rates_bpm[: len(record.reference_bpm)] - record.reference_bpm)
        cells.append(f"{np.nanmean(np.abs(np.concatenate(errors))):.2f}")
    return markdown_table(["MAE (bpm), 8 s frames", *ECG_DETECTORS], [["Cup 2015 ECG", *cells]])


def breathing_row(title, cases):
    errors, usable = [], []
    for samples, rate_hz, true_s, left_out in cases:
        beats = beats_of(samples, rate_hz, Role.RESP)
        start_s = np.arange(0.0, len(samples) / rate_hz - BREATHING_FRAME_S, 4)
        end_s = start_s + BREATHING_FRAME_S
        found, true = (
            np.array([breaths_per_minute(s, *edges) for edges in zip(start_s, end_s, strict=True)])
            for s in (beats.time_s, true_s)
        )
        labelled = np.isfinite(true) & (overlap_s(left_out, start_s, end_s) == 0)
        good = np.isfinite(found) & (overlap_s(beats.bad, start_s, end_s) == 0)
        errors.extend(np.abs(found - true)[labelled & good])
        usable.extend(good[labelled])
    return [title, f"{np.mean(errors):.2f}", f"{100 * np.mean(usable):.1f}"]


def breaths_per_minute(time_s, start_s, end_s):
    inside_s = time_s[Span(start_s, end_s).contains(time_s)]
    return 60 / np.diff(inside_s).mean() if len(inside_s) > 1 else np.nan


def breathing_table():
    capnograms = [(r.co2, r.rate_hz, r.breaths_s, r.co2_artefacts) for r in capnobase.records()]
    impedances = [(r.resp, r.rate_hz, r.breaths_s[0], ()) for r in bidmc.records()]
    rows = [
        breathing_row("CapnoBase capnogram", capnograms),
        breathing_row("BIDMC impedance", impedances),
    ]
    return markdown_table(["32 s frames", "MAE (breaths a minute)", "Frames usable (%)"], rows)


def neurokit_hrv(peaks, names):
    found = neurokit2.hrv_time(peaks).join(neurokit2.hrv_nonlinear(peaks))
    found = found.join(neurokit2.hrv_frequency(peaks, normalize=False)).iloc[0]
    return np.array([found[f"HRV_{name}"] for name in names])


def hrv_table():
    """Twenty stretches of five minutes, an hour apart."""
    names = {"mean_nn_ms": "MeanNN", "sdnn_ms": "SDNN", "rmssd_ms": "RMSSD"}
    names |= {"pnn50_percent": "pNN50", "sd1_ms": "SD1", "sd2_ms": "SD2"}
    names |= {"lf_ms2": "LF", "hf_ms2": "HF", "lf_hf": "LFHF"}
    all_s, shares, own_shares = holter.beat_times_s(), [], []
    for hour in range(1, 21):
        peaks = np.round(1000 * all_s[Span(3600 * hour, 3600 * hour + 300).contains(all_s)])
        ours, peaks = hrv(BeatSequence(peaks / 1000)), peaks.astype(int)
        theirs, backwards = (
            neurokit_hrv(each, names.values()) for each in (peaks, peaks[-1] + 1000 - peaks[::-1])
        )
        scale = 100 / np.maximum(theirs, 1e-9)
        shares.append(scale * np.abs([getattr(ours, name) for name in names] - theirs))
        own_shares.append(scale * np.abs(backwards - theirs))
    rows = [
        [title, *(f"{share:.2f}" for share in summary(shares, axis=0))]
        for title, summary in (("Median", np.median), ("Largest", np.max))
    ]
    rows.append(
        [
            "NeuroKit2 on the beats in reverse, largest",
            *(f"{s:.2f}" for s in np.max(own_shares, axis=0)),
        ]
    )
    return markdown_table(["Difference from NeuroKit2 (%)", *names.values()], rows)


def report() -> str:
    with warnings.catch_warnings(action="ignore"):
        return "\n\n".join(
            [
                "## Beats",
                "Every detector runs with its defaults on the same samples. Beats are matched\n"
                "one to one with the data set's labels, within 150 ms or 25 ms, and pooled over\n"
                "records. Flutter episodes and labelled artefacts are left out. Stretches that\n"
                "Pulsescope marks bad are scored too. Pulsescope's constants were chosen on\n"
                "these files ([details](../methods/beats.md#how-the-constants-were-chosen)),\n"
                "and those of the other tools were not.",
                "### R peaks",
                f1_table(ECG_DETECTORS, ecg_sets(), Role.ECG),
                "The rate from the detected beats while running, against the Cup's reference\n"
                "rates:",
                running_table(),
                "### Pulses",
                f1_table(PPG_DETECTORS, ppg_sets(), Role.PPG),
                "### Breaths",
                breathing_table(),
                "### HRV",
                "Both programs get the same labelled beats: twenty stretches of 5 min from a\n"
                "Holter record (nsr2db). NeuroKit2 runs with `normalize=False`. It places the\n"
                "segments of the spectrum differently, so the last three columns compare two\n"
                "different estimates of one spectrum. The last row shows how much NeuroKit2's\n"
                "own results change when the order of the beats is reversed.",
                hrv_table(),
            ]
        )


if __name__ == "__main__":
    print(report())
