"""The notes that files bring become markers."""

import warnings

import numpy as np
import pytest

from support.data import DATA, needs_data
from support.reading import read, write_wfdb

# wfdb uses pandas in deprecated ways.
with warnings.catch_warnings(action="ignore"):
    import wfdb
pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")


def markers(found):
    assert all(scene.duration_s == 0 for scene in found.device.scenes)
    return [(scene.start_s, scene.label) for scene in found.device.scenes]


def test_comments_and_rhythms_are_read_but_not_what_describes_the_file(tmp_path):
    header = write_wfdb(tmp_path, np.zeros((1000, 2), int))
    wfdb.wrann(
        "rec",
        "qrs",
        np.array([90, 500, 700, 900, 1400]),
        list('N+N"z'),
        aux_note=["None", "(AFIB", "None", "lead off", ""],
        custom_labels=[(42, "z", "a code of its own")],
        fs=500,
        write_dir=str(tmp_path),
    )
    wfdb.wrann("rec", "st", np.array([750]), ['"'], aux_note=["W"], write_dir=str(tmp_path))
    found = read(header)
    assert markers(found) == [(1.0, "(AFIB"), (1.8, "lead off"), (3.0, "W")]
    assert "Only the notes of rec.st were read" in found.notes


@needs_data
@pytest.mark.parametrize("record", ["201", "207", "215"])
def test_the_notes_of_real_records_equal_those_of_wfdb_python(record):
    labels = wfdb.rdann(str(DATA / "mitdb" / record), "atr")
    pairs = zip(labels.sample, labels.aux_note, strict=True)
    expected = [(sample / 360, note.rstrip("\0")) for sample, note in pairs if note]
    assert markers(read(DATA / "mitdb" / f"{record}.hea")) == expected


@needs_data
def test_an_annotation_that_runs_into_its_records_time_keeps_its_own():
    found = read(DATA / "formats" / "edf_plus_d" / "MB0400FU.EDF")
    assert markers(found) == [(0, "Segment: REC START ALLE EEG"), (1.14, "A1+A2 OFF")]
