"""Everyday and clinical recordings that were converted to one form: an .npz for each record."""

import numpy as np

from support.data import DATA
from support.datasets.rated import RatedRecord

ON_FOOT = ("walking", "jogging", "running")


def names(folder):
    return [path.stem for path in sorted((DATA / "field" / folder).glob("*.npz"))]


def load(folder, name):
    with np.load(DATA / "field" / folder / f"{name}.npz") as file:
        content = dict(file)
    return RatedRecord(
        name=name,
        rate_hz=float(content["ppg_rate"]),
        ppg=content["ppg"].astype(float),
        acc=content.get("acc", np.empty((0, 0))).astype(float),
        acc_rate_hz=float(content.get("acc_rate", 1)),
        reference_bpm=content.get("ref_bpm", np.empty(0)).astype(float),
        activity=content.get("activity"),
        irregular=content.get("irregular"),
    )


def records(folder):
    return [load(folder, name) for name in names(folder)]
