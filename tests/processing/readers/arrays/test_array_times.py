"""Rates, times and scales that files of arrays state."""

from datetime import UTC, datetime

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from pulsescope.processing.model.errors import OptionNeededError
from support.reading import pulse, read

ROWS = np.arange(1200)
TIME_S = ROWS / 40
PPG = pulse(TIME_S)
NOON = datetime(2024, 3, 15, 12)


def read_mat(tmp_path, **variables):
    savemat(tmp_path / "a.mat", {"ppg": PPG, **variables})
    return read(tmp_path / "a.mat")


@pytest.mark.parametrize(
    "rates",
    [
        {"fs": 40, "rate": 72},
        {"Fs": 40, "frequency": 6e10},
        {"fs": 4e6, "frame_rate": 40},
        {"rate": 40, "heart_rate": 72},
        {"ppg_rate": 40, "ecg_rate": 250},
        {"fs": 40, "dt": 0.025},
        {"isi": 25, "isi_units": "ms"},
    ],
)
def test_of_rival_rates_the_right_one_wins(tmp_path, rates):
    assert read_mat(tmp_path, **rates).rates_hz == [40]


def test_equal_rivals_are_asked_about_unless_times_decide(tmp_path):
    with pytest.raises(OptionNeededError, match="fs = 40 Hz, sampling_rate = 500 Hz"):
        read_mat(tmp_path, fs=40, sampling_rate=500)
    assert read_mat(tmp_path, fs=40, sampling_rate=500, t=TIME_S).rates_hz == [40]


@pytest.mark.parametrize("time", [TIME_S, TIME_S * 1000, ROWS], ids=["s", "ms", "samples"])
def test_times_beside_a_rate_do_not_change_it(tmp_path, time):
    found = read_mat(tmp_path, fs=40, t=time)
    assert (found.rates_hz, len(found.values[0])) == ([40], 1200)


@pytest.mark.parametrize("scale", [1, 1000])
def test_a_pause_in_the_times_is_a_gap_even_beside_a_rate(tmp_path, scale):
    found = read_mat(tmp_path, fs=40, t=(TIME_S + 5 * (ROWS >= 400)) * scale)
    assert found.rates_hz == [40]
    np.testing.assert_array_equal(found.values[0], [*PPG[:400], *[np.nan] * 200, *PPG[400:]])


@pytest.mark.parametrize(
    ("name", "time", "start"),
    [
        ("t", 739326.5 + TIME_S / 86_400, NOON),
        ("time", 45366.5 + TIME_S / 86_400, NOON),
        ("x", 1_710_504_000 + TIME_S, NOON.replace(tzinfo=UTC)),
        ("timer", TIME_S * 1000, None),
        ("millis", (60_000 + ROWS * 25).astype(np.uint16), None),
    ],
)
def test_times_are_known_in_any_usual_form(tmp_path, name, time, start):
    found = read_mat(tmp_path, **{name: time})
    assert (found.rates_hz, found.device.start) == ([pytest.approx(40, rel=1e-5)], start)


def test_times_too_fine_for_seconds_are_asked_about(tmp_path):
    with pytest.raises(OptionNeededError, match="--time-unit"):
        read_mat(tmp_path, t=TIME_S / 86_400)


def test_unix_time_in_any_column_of_a_matrix_is_the_time(tmp_path):
    np.save(tmp_path / "a.npy", [PPG, 1_710_504_000 + TIME_S, -PPG])
    assert read(tmp_path / "a.npy").rates_hz == pytest.approx([40, 40])


@pytest.mark.parametrize("dtype", ["i2", "f4"])
def test_the_conventions_of_netcdf_apply(tmp_path, dtype):
    stored = np.where(ROWS == 9, -999, (PPG * 1000).round()).astype(dtype)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["ppg"], file["time"], file["kind"] = stored, ROWS * 25, np.dtype("f4")
        file["ppg"].attrs.update(_FillValue=-999, scale_factor=0.001, add_offset=2.0)
        file["time"].attrs["units"] = "milliseconds since 2024-03-15 12:00:00"
    found = read(tmp_path / "a.h5")
    assert (found.rates_hz, found.device.start) == ([40], NOON)
    np.testing.assert_allclose(found.values[0], np.where(ROWS == 9, np.nan, 2 + PPG), atol=1e-3)


def test_labchart_blocks_become_channels_with_a_gap(tmp_path):
    about = {
        "titles": ["ECG", "PPG", "off"],
        "datastart": [[1, 601], [401, 1001], [-1, -1]],
        "dataend": [[400, 1000], [600, 1200], [-1, -1]],
        "samplerate": [[40, 40], [20, 20], [0, 0]],
        "blocktimes": [739326.5, 739326.5 + 15 / 86_400],
    }
    savemat(tmp_path / "a.mat", {"data": PPG, **about})
    found = read(tmp_path / "a.mat")
    assert (found.names, found.rates_hz, found.device.start) == (["ECG", "PPG"], [40, 20], NOON)
    np.testing.assert_array_equal(found.values[1], [*PPG[400:600], *[np.nan] * 100, *PPG[1000:]])
