"""The beat detectors compared with NeuroKit2, sleepecg and HeartPy, on the same files."""

import warnings
from dataclasses import replace

import heartpy
import neurokit2
import numpy as np
import sleepecg

from pulsescope.processing.beats.detectors.detector_parameters import PRESETS
from pulsescope.processing.beats.rhythm.beat_classes import classify_beats
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.span import Span, overlap_s
from support.beat_matching import BeatScore, match_beats
from support.datasets import bidmc, capnobase, field, mitdb, pulse_sets, spc2015, welltory, wrist
from support.datasets.rate_sets import SETS
from support.datasets.rated import FRAME_S, frame_rates_bpm
from support.frame_rates import markdown_table
from support.heartbeats import Labelled, beats_of, hrv_of, rmssd_ms, score_outside

NOISE_S = 600
BREATHING_FRAME_S = 32
HARD_ECGS = {
    "paced": "Paced: MIT-BIH 102 and 107",
    "cpsc2019": "CPSC 2019, noisy strips of 10 s",
    "animals": "",
}
LABELS = {"Normal": "NLRej", "Ventricular": "VE", "Supraventricular": "AaJS", "Fusion": "F"}
TRUSTED_PULSE_SETS = (
    "Padua a",
    "Padua b",
    "Galaxy, alone",
    "Cup, alone",
    "Cup",
    "BAMI-1, alone",
    "BAMI-1",
    "Wrist exercise",
    "BIDMC",
    "Alarms",
)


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


def hard_ecg_table():
    rows = []
    for folder, title in HARD_ECGS.items():
        cases, tolerance_s = field.labelled_ecgs(folder), field.TOLERANCES_S[folder]
        for name in cases if folder == "animals" else [""]:
            chosen, preset = (
                [cases[name]] if name else cases.values(),
                name.partition("_")[0] or "human",
            )
            detectors = detectors_for(preset)
            scores = [pooled(each, chosen, tolerance_s) for each in detectors.values()]
            rows.append(
                [
                    title or preset.capitalize(),
                    f"{1000 * tolerance_s:g}",
                    *(f"{100 * each.f1:.2f}" for each in scores),
                ]
            )
    return markdown_table(["F1 (%)", "Within (ms)", *ECG_DETECTORS], rows)


def detectors_for(preset):
    slowing = PRESETS[preset].slowing

    def slowed(detect):
        return lambda samples, rate_hz: np.asarray(detect(samples, rate_hz / slowing)) / slowing

    ours = {"Pulsescope": lambda *given: beats_of(*given, preset=preset).time_s}
    return {name: slowed(detect) for name, detect in ECG_DETECTORS.items()} | ours


def pooled(detect, cases, tolerance_s):
    scores = (
        score_outside(
            np.asarray(detect(case.samples, case.rate_hz)), case.true_s, case.left_out, tolerance_s
        )
        for case in cases
    )
    return sum(scores, BeatScore())


def classes_table():
    symbols, flagged = [], []
    for record in map(mitdb.load, mitdb.names()):
        beats = beats_of(record.ecg, record.rate_hz)
        found, labelled = match_beats(beats.time_s, record.beats_s, 0.15)
        symbols.extend(record.symbols[labelled])
        flagged.extend(classify_beats(beats).names[found] != "normal")
    groups = {
        title: np.array(flagged)[np.isin(symbols, list(own))] for title, own in LABELS.items()
    }
    rows = [[title, f"{len(each):,}", f"{100 * each.mean():.1f}"] for title, each in groups.items()]
    return markdown_table(["MIT-BIH label", "Beats", "Not called normal (%)"], rows)


def trusted_pulses_table():
    rows = []
    for title in TRUSTED_PULSE_SETS:
        error_bpm, share = pulse_sets.trusted_frames(SETS[title]())
        wrong = f"{100 * np.mean(error_bpm > 10):.1f}" if len(error_bpm) else ""
        rows.append([title, f"{100 * share:.0f}", f"{len(error_bpm):,}", wrong])
    return markdown_table(
        ["First PPG channel", "Frames trusted (%)", "Their number", "Over 10 bpm wrong (%)"], rows
    )


def pairing_table():
    sets = {
        "Padua, sitting": pulse_sets.padua_sitting(),
        "CapnoBase, no artefacts": [pulse_sets.with_ecg(r) for r in capnobase.records() if r.clean],
        **{record.name: [pulse_sets.with_ecg(record)] for record in bidmc.records()},
    }
    rows = []
    for title, pairs in sets.items():
        delay_s, paired_r, unpaired_r = np.transpose([pulse_sets.paired(*pair) for pair in pairs])
        limits = " to ".join(
            dict.fromkeys(f"{each:.2f}" for each in (delay_s.min(), delay_s.max()))
        )
        rows.append(
            [
                title,
                limits,
                *(
                    f"{each:.2f}"
                    for each in (np.median(unpaired_r), np.median(paired_r), paired_r.min())
                ),
            ]
        )
    return markdown_table(
        ["Data", "Delay (s)", "Median r without it", "Median r", "Lowest r"], rows
    )


def pulse_variability_table():
    """Each PPG's RMSSD over that of the heartbeats."""
    sets = {
        "CapnoBase, no artefacts": [
            (r.ppg, r.rate_hz, beats_of(r.ecg, r.rate_hz).time_s)
            for r in capnobase.records()
            if r.clean
        ],
        "Welltory, phone camera": [
            (-r.colours[0].read(0, r.colours[0].length), welltory.RATE_HZ, r.strap_s)
            for r in welltory.records()
        ],
    }
    rows = []
    for title, cases in sets.items():
        ours = [
            hrv_of(beats_of(*case[:2], Role.PPG)).rmssd_ms - rmssd_ms(case[2]) for case in cases
        ]
        theirs = [rmssd_ms(neurokit_pulses(*case[:2])) - rmssd_ms(case[2]) for case in cases]
        rows.append(
            [
                title,
                *(
                    f"{np.median(np.abs(each)):.1f} / {np.max(np.abs(each)):.1f}"
                    for each in (ours, theirs)
                ),
            ]
        )
    return markdown_table(
        ["Error of RMSSD (ms), median / largest", "Pulsescope", "NeuroKit2"], rows
    )


def report() -> str:
    with warnings.catch_warnings(action="ignore"):
        return f"""## Beats

Every detector runs with its defaults on the same samples. Beats are matched one to one with the
data set's labels, within 150 ms or 25 ms, and pooled over records. Flutter episodes and labelled
artefacts are left out. Stretches that Pulsescope marks bad are scored too. Pulsescope's constants
were chosen on these files ([details](../methods/beats.md#how-the-constants-were-chosen)), and those
of the other tools were not.

### R peaks

{f1_table(ECG_DETECTORS, ecg_sets(), Role.ECG)}

Hard ECGs and animals. Pulsescope uses each animal's preset. The other two have no such presets, so
they are given the signal slowed by the same factor.

{hard_ecg_table()}

The rate from the detected beats while running, against the Cup's reference rates:

{running_table()}

The automatic classes of the detected beats, against the cardiologists' labels:

{classes_table()}

### Pulses

{f1_table(PPG_DETECTORS, ppg_sets(), Role.PPG)}

CapnoBase's labels are the highest points. Pulsescope marks the usual time after the upstroke,
which is further from those labels. That matters little for a pulse with a sharp top, but much for
one with a round top. This compares the RMSSD of the pulses with that of the heartbeats:

{pulse_variability_table()}

The rate of the 8 s frames that hold only trusted pulses, against the ECG. In "Alarms" many beats
make no pulse.

{trusted_pulses_table()}

The correlation of `peaks` with the ECG, beat by beat, with and without the estimated delay:

{pairing_table()}

### Breaths

{breathing_table()}
"""


if __name__ == "__main__":
    print(report())
