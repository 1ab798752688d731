import json

import numpy as np
import pytest

from pulsescope.processing.model.errors import PulsescopeError
from support.data import DATA, needs_data
from support.reading import read

pytestmark = needs_data
LISTING = DATA / "formats" / "expected.json"
ENTRIES = json.loads(LISTING.read_text(encoding="utf-8")) if LISTING.exists() else []
IMU = ["other"] * 3 + ["acc"] * 3 + ["other"] * 7


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["path"])
def test_each_sample_file_gives_its_listed_values(entry):
    path = DATA / "formats" / entry["path"]
    if not entry["channels"]:
        with pytest.raises(PulsescopeError, match=path.name):
            read(path)
        return
    found = read(path, whole=False, rate_hz=entry["needs_rate_hz"])
    got = zip(found.rates_hz, found.values, strict=True)
    np.testing.assert_allclose(
        [(rate_hz, len(values), np.nanmean(values), np.nanstd(values)) for rate_hz, values in got],
        [(c["rate_hz"], c["samples"], c["mean"], c["std"]) for c in entry["channels"]],
        rtol=1e-6,
        atol=1e-9,
    )
    if entry["start"]:
        assert found.device.start.isoformat()[:22] == entry["start"][:22]


@pytest.mark.parametrize(
    ("pattern", "rate_hz", "roles"),
    [
        ("spc2015/DATA_*[0-9].mat", 125, ["ecg", "ppg", "ppg", "acc", "acc", "acc"]),
        ("bami1/BAMI1_1?.mat", 50, ["acc"] * 3 + ["ppg"] * 3 + ["rate"] * 2),
        ("wrist_exercise/s2_*.edf", None, ["ecg", "ppg", *IMU]),
        ("capnobase/003*.mat", None, ["ppg", "ecg", "resp"]),
        ("bidmc/*01_Signals.csv", None, ["resp", "ppg", "ecg", "ecg", "ecg"]),
        ("bidmc/*Numerics.csv", None, ["rate", "rate", "other", "spo2"]),
        ("welltory/*0[14]/PPG.csv", None, ["ppg"] * 3),
        ("radar/sense2gol/*.csv", None, ["radar_i", "radar_q"]),
        ("radar/fmcw/*.mat", 2560, ["radar_i", "radar_q", "resp"]),
        ("radar/iwr6843/*_?/1_1lead.csv", None, ["ecg"]),
        ("formats/polar_sensor_logger/*", None, ["ppg", "ppg", "ppg", "other"]),
        ("formats/heartpy/data3.csv", None, ["ppg"]),
    ],
)
def test_each_data_set_gets_its_roles(pattern, rate_hz, roles):
    assert {tuple(read(path, rate_hz=rate_hz).roles) for path in DATA.glob(pattern)} == {
        tuple(roles)
    }


@pytest.mark.parametrize(
    ("name", "rate_hz", "count", "first_s"),
    [
        ("mitdb/101.hea", None, 1865, 83 / 360),
        ("wrist_exercise/s2_walk.txt", None, 566, 139 / 256),
        ("bidmc/bidmc_01_Breaths.csv", 125, 170, 189 / 125),
        ("capnobase/0031_8min.mat", None, 539, 91 / 300),
        ("welltory/subject_01/RR.txt", None, 101, 0),
    ],
)
def test_labels_become_event_lists(name, rate_hz, count, first_s):
    time_s = read(DATA / name, rate_hz=rate_hz).device.events[0].time_s
    assert (len(time_s), time_s[0]) == (count, pytest.approx(first_s))


def test_capnobase_artefacts_mark_its_pulse_peaks_as_bad():
    bad = read(DATA / "capnobase/0031_8min.mat").device.events[1].bad
    assert (len(bad), bad[0].start_s, bad[0].end_s) == (22, 9090 / 300, 9566 / 300)


def test_biopac_markers_lie_on_the_breaths_they_name():
    found = read(DATA / "formats/biopac_acq/physio-5.0.1-c.acq")
    marks_s = [scene.start_s for scene in found.device.scenes if "Deep Breath" in scene.label]
    belt = found.values[2]
    at_marks = np.interp(marks_s, np.arange(len(belt)) / found.rates_hz[2], belt)
    assert len(marks_s) == 3
    assert at_marks.min() > 0.8 * belt.max()
