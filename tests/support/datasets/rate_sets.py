"""The sets of real recordings on which heart rate from PPG is scored."""

import numpy as np

from support.datasets import bami1, capnobase, spc2015, wrist
from support.datasets.rated import RatedRecord, frame_rates_bpm


def _capnobase(record):
    return RatedRecord(
        name=record.name,
        rate_hz=record.rate_hz,
        ppg=record.ppg[np.newaxis],
        acc=np.empty((0, len(record.ppg))),
        reference_bpm=frame_rates_bpm(record.r_peaks_s, len(record.ppg) / record.rate_hz),
    )


SETS = {
    "Cup, training": lambda: [spc2015.load(name) for name in spc2015.TRAINING],
    "Cup, extra record": lambda: [spc2015.load(spc2015.EXTRA)],
    "Cup, alone": lambda: [spc2015.load(name).alone(0) for name in spc2015.TRAINING],
    "BAMI-1": lambda: [bami1.load(name) for name in bami1.NAMES],
    "BAMI-1, alone": lambda: [bami1.load(name).alone(0) for name in bami1.NAMES],
    "Wrist exercise": lambda: [wrist.load(name) for name in wrist.NAMES],
    "CapnoBase, no artefacts": lambda: [_capnobase(r) for r in capnobase.records() if r.clean],
}


def held_out(record):
    """Whether the record was left out while the tracker's constants were chosen."""
    return any(
        record.name in names[2::3] for names in (spc2015.TRAINING, bami1.NAMES, capnobase.names())
    )
