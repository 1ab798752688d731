"""Everyday and clinical recordings that were converted to one form: an .npz for each record."""

import numpy as np

from pulsescope.processing.model.time.span import Span
from support.data import DATA
from support.datasets.rated import RatedRecord
from support.heartbeats import Labelled

ON_FOOT = ("walking", "jogging", "running")
# How near a detected beat must be to its label. The second is the challenge's own rule.
TOLERANCES_S = {"paced": 0.15, "cpsc2019": 0.075, "animals": 0.025}


def names(folder):
    return [path.stem for path in sorted((DATA / "field" / folder).glob("*.npz"))]


def load(folder, name):
    content = content_of(folder, name)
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


def content_of(folder, name):
    with np.load(DATA / "field" / folder / f"{name}.npz") as file:
        return dict(file)


def labelled_ecgs(folder):
    """The first and last half second of a cpsc2019 strip are not scored."""
    left_out = (Span(-1, 0.5), Span(9.5, 11)) if folder == "cpsc2019" else ()
    contents = {name: content_of(folder, name) for name in names(folder)}
    return {
        name: Labelled(each["ecg"], float(each["ecg_rate"]), each["beats"], left_out)
        for name, each in contents.items()
    }
