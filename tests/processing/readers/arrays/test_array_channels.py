import pickle

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from pulsescope.processing.model.errors import OptionNeededError, PulsescopeError
from support.reading import pulse, read, spikes, write

TIME_S = np.arange(2000) / 100
PPG, ECG = pulse(TIME_S), spikes(TIME_S)


def read_mat(tmp_path, variables, **options):
    savemat(tmp_path / "a.mat", variables)
    return read(tmp_path / "a.mat", **options)


@pytest.mark.parametrize(
    "variables",
    [
        {"ecg": ECG, "ppg": PPG, "Fs": 100},
        {"sig": np.array([ECG, PPG]), "fs": 100.0},
        {"sig": np.array([ECG, PPG]).T, "sampling_rate": np.uint8(100)},
        {"data": np.array([TIME_S, ECG, PPG]).T},
        {"t": TIME_S, "ecg": ECG, "ppg": PPG},
        {"data": {"ekg": {"v": ECG, "fs": 100}, "ppg": {"v": PPG, "fs": 100}, "age": 40}},
        {"data": [ECG, PPG], "labels": np.array(["II", "Pleth"], object), "dt": 0.01},
        {"ecg": ECG, "ppg": PPG, "settings": {"srate": 100}, "filter": np.hanning(31)},
    ],
    ids=range(8),
)
def test_usual_matlab_layouts_give_the_same_channels(tmp_path, variables):
    found = read_mat(tmp_path, variables)
    assert (found.roles, found.rates_hz) == (["ecg", "ppg"], [100, 100])
    np.testing.assert_array_equal(found.values, [ECG, PPG])


def test_cells_of_different_lengths_share_the_rate(tmp_path):
    found = read_mat(tmp_path, {"ppg": np.array([PPG, PPG[:900]], object), "fs": 100})
    assert (found.names, found.rates_hz) == (["ppg 1", "ppg 2"], [100, 100])


def test_each_variable_takes_the_rate_named_for_it(tmp_path):
    radar = np.tile(PPG, 4)
    variables = {"radar_i": radar, "radar_q": radar, "tfm_ecg1": ECG, "tfm_bp": PPG[:200]}
    variables |= {"tfm_param": np.ones((20, 9)), "fs_radar": 400, "fs_ecg": 100, "fs_bp": 10}
    found = read_mat(tmp_path, variables, carrier_hz=24e9)
    assert found.roles == ["radar_i", "radar_q", "ecg", "other"]
    assert (found.rates_hz, found.device.carrier_hz) == ([400, 400, 100, 10], 24e9)
    assert "tfm_param 1 was left out" in found.notes


def test_one_rate_applies_to_radar_and_ecg(tmp_path):
    found = read_mat(tmp_path, {"radar_I": PPG, "radar_Q": PPG, "ecg_lead2": ECG, "Fs": 2000})
    assert (found.roles, found.rates_hz) == (["radar_i", "radar_q", "ecg"], [2000] * 3)


def test_a_shorter_variable_does_not_take_the_given_rate(tmp_path):
    variables = {"ppg": PPG, "respiration": PPG[:510], "bpm": np.linspace(70, 80, 10)}
    with pytest.raises(OptionNeededError, match="--rate"):
        read_mat(tmp_path, variables)
    found = read_mat(tmp_path, variables, rate_hz=100)
    assert found.rates_hz == [100, 25, 0.5]
    assert "25 Hz was assumed" in found.notes
    given = read_mat(tmp_path, variables, rate_hz=100, channel_rates=(("Respiration", 26),))
    assert given.rates_hz[1] == 26


@pytest.mark.parametrize("transposed", [False, True])
def test_complex_range_bins_become_pairs_of_i_and_q(tmp_path, transposed):
    bins = np.exp(1j * np.outer([1, 2, 3], PPG)).astype(np.complex64)
    np.save(tmp_path / "bins.npy", bins.T if transposed else bins)
    found = read(tmp_path / "bins.npy", rate_hz=100)
    assert found.roles == ["radar_i", "radar_q"] * 3
    np.testing.assert_array_equal(
        np.array(found.values[::2]) + 1j * np.array(found.values[1::2]), bins
    )


def test_hdf5_gives_rate_unit_and_counts(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        counts = np.tile(PPG * 900, 3).astype(">i2")
        file.create_dataset("wrist/ppg", data=counts).attrs.update(fs=64.5, units="nA")
        file["chest/ecg"], file["chest"].attrs["sampling_frequency"] = ECG, 100
    found = read(tmp_path / "a.h5")
    assert (found.names, found.rates_hz) == (["chest ecg", "wrist ppg"], [100, 64.5])
    assert (found.channels[1].unit, found.dtypes[1]) == ("nA", np.int16)
    np.testing.assert_array_equal(found.values[1], counts)


def test_matlab_73_complex_numbers_are_i_and_q(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["iq"] = np.rec.fromarrays([PPG[None], ECG[None]], names="real,imag")
        file["fs"], file["fc"] = [[100.0]], [[79e9]]
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    found = read(tmp_path / "a.mat")
    assert (found.names, found.device.carrier_hz) == (["iq I", "iq Q"], 79e9)
    np.testing.assert_array_equal(found.values, [PPG, ECG])


def test_an_npz_gives_signals_and_beats(tmp_path):
    np.savez(tmp_path / "a.npz", ecg=ECG, fs=100, r_peaks=np.arange(20, 2000, 80))
    found = read(tmp_path / "a.npz")
    assert found.names == ["ecg"]
    np.testing.assert_allclose(found.device.events[0].time_s, np.arange(0.2, 20, 0.8))


def test_no_damaged_byte_of_a_matlab_file_crashes_its_reader(tmp_path):
    savemat(tmp_path / "a.mat", {"d": {"ppg": np.arange(10, dtype=np.int16) % 3, "fs": 50}})
    intact = (tmp_path / "a.mat").read_bytes()
    refused = 0
    for place in range(128, len(intact)):
        data = intact[:place] + bytes([intact[place] ^ 0x28]) + intact[place + 1 :]
        try:
            read(write(tmp_path, data, "a.mat"))
        except PulsescopeError:
            refused += 1
    assert refused > 50


def test_pickles_are_refused(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{"ppg": PPG}]))
    np.savez(tmp_path / "a.npz", ppg=np.array([{}]))
    for path in (
        tmp_path / "a.npy",
        tmp_path / "a.npz",
        write(tmp_path, pickle.dumps(PPG), "a.pkl"),
    ):
        with pytest.raises(PulsescopeError, match="pickle"):
            read(path, rate_hz=100)
