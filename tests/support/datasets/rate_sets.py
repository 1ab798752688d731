"""The sets of real recordings on which heart rate from PPG is scored."""

from dataclasses import replace
from functools import cache

import numpy as np

from support.datasets import bami1, capnobase, field, spc2015, wrist
from support.datasets.rated import RatedRecord, frame_rates_bpm


def _capnobase(record):
    return RatedRecord(
        name=record.name,
        rate_hz=record.rate_hz,
        ppg=record.ppg[np.newaxis],
        acc=np.empty((0, len(record.ppg))),
        reference_bpm=frame_rates_bpm(record.r_peaks_s, len(record.ppg) / record.rate_hz),
    )


def _alone(records):
    return [record.alone(0) for record in records]


def _labelled(records):
    return [record for record in records if np.isfinite(record.reference_bpm).any()]


def _cup():
    return [spc2015.load(name) for name in spc2015.TRAINING]


def _on_foot(record):
    return record.only(np.isin(record.activity, field.ON_FOOT))


def _padua(person):
    return _labelled(record for record in field.records("padua") if record.name[0] == person)


def _alarms():
    return _labelled(field.records("alarms"))


SETS = {
    "Galaxy, alone": lambda: _alone(field.records("galaxy")),
    "Galaxy on foot, alone": lambda: [_on_foot(r) for r in _alone(field.records("galaxy"))],
    "Galaxy": lambda: field.records("galaxy"),
    "Cup, alone": lambda: _alone(_cup()),
    "Cup": _cup,
    "Cup, extra record": lambda: [spc2015.load(spc2015.EXTRA)],
    "BAMI-1, alone": lambda: [bami1.load(name).alone(0) for name in bami1.NAMES],
    "BAMI-1": lambda: [bami1.load(name) for name in bami1.NAMES],
    "Wrist exercise": lambda: [wrist.load(name) for name in wrist.NAMES],
    "Gym, green alone": lambda: _alone(field.records("gym")),
    "Gym, three colours alone": lambda: [replace(r, acc=r.acc[:0]) for r in field.records("gym")],
    "Gym, green": lambda: [replace(r, ppg=r.ppg[:1]) for r in field.records("gym")],
    "Gym, three colours": lambda: field.records("gym"),
    "Padua a": lambda: _padua("a"),
    "Padua b": lambda: _padua("b"),
    "CapnoBase, no artefacts": lambda: [_capnobase(r) for r in capnobase.records() if r.clean],
    "BIDMC": lambda: _labelled(field.records("bidmc")),
    "Alarms": _alarms,
    "Alarms, irregular frames": lambda: _labelled(r.only(r.irregular) for r in _alarms()),
}


@cache
def _held_out_names():
    every_third = (
        spc2015.TRAINING,
        bami1.NAMES,
        capnobase.names(),
        *map(field.names, ("gym", "bidmc", "alarms")),
    )
    people = (
        "P05",
        *(name for name in field.names("padua") if name.startswith("b")),
        *(name for name in wrist.NAMES if name.startswith("s5")),
    )
    return {*people, *(name for names in every_third for name in names[2::3])}


def held_out(record):
    """Whether the record was kept out of sight while the simulator and the tracker were built."""
    return record.name in _held_out_names()
