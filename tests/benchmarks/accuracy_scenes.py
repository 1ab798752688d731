"""Suggested scenes against known activities, by time."""

import tempfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from pulsescope.processing.analysis.scene_suggestion import suggest_scenes
from pulsescope.processing.dsp.gaps import runs
from pulsescope.processing.model.source import Role
from pulsescope.processing.simulation.day import simulated_day
from support import scene_truth
from support.datasets import bami1, field, holter, spc2015, wrist
from support.frame_rates import markdown_table
from support.recordings import beat_device, study_of
from support.scene_truth import LABELS, OFF, UNMARKED, confusion_s, record_device, scenes_from

SHORT_LABELS = ("Sleep (estimate)", *LABELS[1:])
WITH_MOTION, PPG_ALONE = "PPG and accelerometer", "PPG alone"
INPUTS = {
    WITH_MOTION: (Role.PPG, Role.ACC),
    PPG_ALONE: (Role.PPG,),
    "ECG alone": (Role.ECG,),
    "Accelerometer alone": (Role.ACC,),
}
SEEDS = (1, 2, 3)
DEAD_S = 40
METHOD = """Scores are by time. GalaxyPPG's walking counts as walking, its jogging and running as
exercise, and its other named activities as rest. The limits were set on its person P02 and on the
simulated day with seed 0. P05 and the other seeds were held out. No real recording here has sleep
labels, so **sleep is measured on simulated days only**."""


@contextmanager
def opened(source):
    with tempfile.TemporaryDirectory() as folder:
        study = study_of(Path(folder), source)
        yield study
        study.close()


def day_without_beat_list(seed):
    day = simulated_day(rate_hz=128, seed=seed)
    nail, chest = day.devices
    return replace(day, devices=(nail, replace(chest, events=())))


def galaxy_results():
    """For each input and person: the confusion table and the number of scenes."""
    results = {name: {} for name in INPUTS if name != "ECG alone"}
    for record in field.records("galaxy"):
        with opened(record_device(record)) as study:
            for name, people in results.items():
                scenes, truth = scenes_from(study, *INPUTS[name]), scene_truth.galaxy_truth(record)
                people[record.name] = confusion_s(scenes, truth), len(scenes)
    return results


def day_results():
    results = {name: {} for name in INPUTS}
    for seed in SEEDS:
        with opened(day_without_beat_list(seed)) as study:
            for name, roles in INPUTS.items():
                scenes = scenes_from(study, *roles)
                truth = scene_truth.day_truth(seed, with_dropout=Role.PPG in roles)
                results[name][f"seed {seed}"] = confusion_s(scenes, truth), len(scenes)
    return results


def outcome(table_s):
    right, unmarked = np.trace(table_s) / table_s.sum(), table_s[:, -1].sum() / table_s.sum()
    return [f"{100 * abs(share):.1f}" for share in (right, 1 - right - unmarked, unmarked)]


def summary_table(title, results):
    rows = []
    for name, people in results.items():
        tables_s, counts = zip(*people.values(), strict=True)
        worst = min(people, key=lambda each: np.trace(people[each][0]) / people[each][0].sum())
        worst_text = f"{worst}: {' / '.join(outcome(people[worst][0]))}"
        rows.append([name, *outcome(sum(tables_s)), worst_text, max(counts)])
    header = [title, "Right (%)", "Wrong (%)", "Unmarked (%)", "Worst", "Most scenes"]
    return markdown_table(header, rows)


def confusion_table(title, people):
    table_s = sum(each for each, _ in people.values())
    rows = [
        [label, *(f"{seconds / 60:.1f}" for seconds in row_s)]
        for label, row_s in zip(SHORT_LABELS, table_s, strict=True)
        if row_s.any()
    ]
    return markdown_table([f"{title}: true label, minutes", *SHORT_LABELS, "Unmarked"], rows)


def scored(title, results):
    tables = (confusion_table(name, results[name]) for name in (WITH_MOTION, PPG_ALONE))
    return [summary_table(title, results), *tables]


def labels_each_second(study, scenes):
    return scene_truth.labels_at(scenes, np.arange(0.5, study.span.end_s))


def suggested_labels(record, *roles):
    with opened(record_device(record)) as study:
        return labels_each_second(study, scenes_from(study, *roles))


def share_row(title, labels):
    return [title, *(f"{100 * np.mean(labels == label):.0f}" for label in (*LABELS, UNMARKED))]


def check_groups():
    yield "SPC 2015: treadmill, mostly running", map(spc2015.load, spc2015.TRAINING)
    yield "BAMI-1: treadmill, walking and running", map(bami1.load, bami1.NAMES)
    for word, title in (("walk", "walking"), ("run", "running"), ("bike", "cycling")):
        yield f"Wrist PPG: {title}", [wrist.load(name) for name in wrist.NAMES if word in name]
    yield "Gym: exercises with pauses", field.records("gym")
    yield "WESAD: two hours awake, mostly seated", field.records("wesad")


def share_table():
    rows = []
    for title, records in check_groups():
        inputs = (INPUTS[WITH_MOTION], INPUTS[PPG_ALONE])
        found = [[suggested_labels(each, *roles) for roles in inputs] for each in records]
        both, alone = map(np.concatenate, zip(*found, strict=True))
        rows += [share_row(f"{title} ({len(found)})", both), share_row("… PPG alone", alone)]
    with opened(beat_device(holter.beat_times_s())) as study:
        labels = labels_each_second(study, suggest_scenes(study).scenes)
    rows.append(share_row("Holter: 22.6 hours of beat times (1)", labels))
    return markdown_table(["Share of the time (%)", *SHORT_LABELS, "Unmarked"], rows)


def dead_seconds(record, count):
    """Mark the seconds in long stretches of missing or constant samples."""
    seconds = record.ppg[0, : count * int(record.rate_hz)].reshape(count, -1)
    dead = np.zeros(count, bool)
    for start, stop in zip(*runs(~(np.ptp(seconds, axis=1) > 0)), strict=True):
        dead[start:stop] = stop - start >= DEAD_S
    return dead


def intensive_care():
    labels, dead = [], []
    for record in field.records("alarms"):
        labels.append(suggested_labels(record, Role.PPG))
        dead.append(dead_seconds(record, len(labels[-1])))
    count, labels, dead = len(labels), np.concatenate(labels), np.concatenate(dead)
    return (
        f"In {count} intensive care records (Challenge 2015, PPG alone), the PPG is missing or "
        f"constant for {dead.sum():,} s, in stretches of {DEAD_S} s or more. Of that time, "
        f"{np.mean(labels[dead] == OFF):.0%} is marked as sensor off. Of the other time, "
        f"{np.mean(labels[~dead] == OFF):.1%} is marked as sensor off, and "
        f"{np.mean(labels[~dead] == scene_truth.EXERCISE):.1%} as exercise."
    )


def report() -> str:
    parts = [
        "## Suggested scenes",
        METHOD,
        *scored("GalaxyPPG, two people", galaxy_results()),
        *scored(f"{len(SEEDS)} simulated days", day_results()),
        "The next sets have no labels by time, so the table shows only what is suggested. Three "
        "rules were corrected after a look at the gym and WESAD, so those two are not held out.",
        share_table(),
        intensive_care(),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(report())
