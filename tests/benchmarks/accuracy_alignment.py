"""How often a suggested alignment is right, and how often a wrong one is reported as sure."""

import time
from collections import Counter

import numpy as np

from pulsescope.processing.alignment.suggestion import suggest_alignment, suggest_from_rates
from pulsescope.processing.methods.beat_finding import find_beats
from pulsescope.processing.model.results.beat_sequence import BeatSequence
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.span import Span
from support.datasets import capnobase, holter, phone_oximetry, welltory
from support.frame_rates import markdown_table
from support.pairs import capnobase_pair, capnobase_r_peaks, simulated_pair

RIGHT_BEAT_S = 0.15
CUTS = 3


def day_table():
    rows = []
    noise = (Span(20_000, 31_000), Span(60_000, 64_000))
    for offset_s, drift_ppm in ((312.4, 200), (-187.9, -200), (0.3, 15), (7200.0, 0)):
        pair = simulated_pair(holter.beat_times_s(), Clock(offset_s, drift_ppm), noise=noise)
        started_s = time.process_time()
        found = suggest_alignment(pair.signal, pair.reference)
        spent_s = time.process_time() - started_s
        results = [f"{1000 * pair.error_s(found):.1f}", f"{found.confidence:.2f}", f"{spent_s:.1f}"]
        rows.append([f"{offset_s:g}", str(drift_ppm), *results])
    header = ["Offset (s)", "Drift (ppm)", "Worst error (ms)", "Confidence", "CPU time (s)"]
    return markdown_table(header, rows)


def most_alike_other(name, beats):
    def unlike_s(other):
        return abs(np.median(np.diff(other.time_s)) - np.median(np.diff(beats.time_s)))

    others = (capnobase_r_peaks(other) for other in capnobase.names() if other != name)
    return min(others, key=unlike_s)


def capnobase_table():
    random = np.random.default_rng(100)
    rows = []
    for duration_s in (30, 60, 120, 240, 420):
        outcomes, strangers = Counter(), 0
        for name in capnobase.names() * CUTS:
            pair = capnobase_pair(name, random.uniform(0, 480 - duration_s), duration_s)
            found = suggest_alignment(pair.signal, pair.reference)
            right = bool(found.candidates) and pair.error_s(found) < RIGHT_BEAT_S
            outcomes[right, found.ambiguous] += 1
            stranger = most_alike_other(name, pair.reference)
            strangers += not suggest_alignment(pair.signal, stranger).ambiguous
        order = ((True, False), (True, True), (False, True), (False, False))
        counts = [outcomes.total(), *(outcomes[key] for key in order), strangers]
        rows.append([f"{duration_s} s", *map(str, counts)])
    kinds = ["Right, sure", "Right, ambiguous", "Wrong, ambiguous", "Wrong, sure"]
    return markdown_table(["PPG length", "Excerpts", *kinds, "Sure, wrong person"], rows)


def phone_table():
    straps, oximeters = [], []
    for own in welltory.records():
        beats = find_beats(own.colours[0], Role.PPG)
        for other in welltory.records():
            straps.append((own is other, suggest_alignment(beats, BeatSequence(other.strap_s))))
    for own in phone_oximetry.records():
        beats = find_beats(own.colours[0], Role.PPG)
        rates = ((beats.time_s[1:] + beats.time_s[:-1]) / 2, 60 / beats.intervals_s())
        for other in phone_oximetry.records():
            for bpm in other.pulse_bpm.values():
                found = suggest_from_rates(*rates, np.arange(len(bpm), dtype=float), bpm)
                oximeters.append((own is other, found))
    rows = [phone_row("Welltory, R-R list", straps), phone_row("Phone oximetry, 1 Hz", oximeters)]
    return markdown_table(["Reference", "Sure", "Their offsets (s)", "Sure, wrong person"], rows)


def phone_row(name, results):
    own, strangers = ([found for same, found in results if same is side] for side in (True, False))
    offsets_s = [found.offset_s for found in own if not found.ambiguous]
    return [
        name,
        f"{len(offsets_s)} of {len(own)}",
        f"{min(offsets_s):.1f} to {max(offsets_s):.1f}",
        f"{sum(not found.ambiguous for found in strangers)} of {len(strangers)}",
    ]


def report() -> str:
    parts = [
        "## Alignment",
        "**A simulated day**, made from the 22.6 h of real beat times of nsr001. The second\n"
        "device's beats have 8 ms of jitter, and a travel time that varies slowly by 10 ms. Of\n"
        "its beats, 2 % are missed and as many false ones are added. It also has 4.2 h of noise\n"
        "that is not marked as bad.",
        day_table(),
        "**CapnoBase**: random excerpts of the PPG at 60 Hz are aligned with the whole ECG,\n"
        f"using Pulsescope's own beats. A result is right if it is within {RIGHT_BEAT_S} s of\n"
        "the R peak before each pulse, and sure if it is not reported as ambiguous. The last\n"
        "column counts sure results against the wrong person's ECG: that of the other record\n"
        "with the nearest rate. The thresholds were set on other excerpts of these same\n"
        "records.",
        capnobase_table(),
        "**Phone cameras** (red channel). The true offsets are unknown; the two devices of each\n"
        "pair were started at about the same time. For the last column, each camera recording\n"
        "is aligned with the references of all other people.",
        phone_table(),
    ]
    return "\n\n".join(part.strip() for part in parts) + "\n"


if __name__ == "__main__":
    print(report())
