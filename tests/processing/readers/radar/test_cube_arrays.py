from itertools import permutations

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import pulsescope
from pulsescope.processing.model.errors import OptionNeededError, PulsescopeError
from pulsescope.processing.model.source import Role
from pulsescope.processing.readers.common.array_axes import parse_axes
from pulsescope.processing.readers.source_files import source_files
from support.radar_files import (
    assert_shows_the_chest,
    complex_noise,
    echo_cube,
    raw_chirps,
    read_cube,
    write_infineon,
)
from support.reading import pulse, read, spikes

CUBE = echo_cube(200, 4, 32)
CHIRPS = raw_chirps(100, 4, 3, 64)
MIDDLE_HZ = 60e9 + 3e9 * 63 / 128


@pytest.fixture
def saved(tmp_path):
    def save(**variables):
        np.savez(tmp_path / "cube.npz", **variables)
        return tmp_path / "cube.npz"

    return save


@pytest.mark.parametrize("clutter", [0, 3])
@pytest.mark.parametrize("shape", [(600, 4, 32), (300, 4, 8), (200, 12, 8), (100, 2, 256)])
def test_a_cube_is_found_in_any_order_of_axes(saved, shape, clutter):
    cube = echo_cube(*shape, clutter=clutter)
    for order in permutations(range(3)):
        device, frames = read_cube(saved(data=cube.transpose(order), fs=20, fc=60e9))
        np.testing.assert_array_equal(frames, cube)
    assert (device.cube.rate_hz, device.carrier_hz, device.channels) == (20, 60e9, ())
    assert f"range ({shape[2]}) × antenna ({shape[1]}) × time ({shape[0]})" in device.notes[0]


@pytest.mark.parametrize(
    "variables",
    [
        {"I": CUBE.real, "Q": CUBE.imag},
        {"echo_imag": CUBE.imag, "echo_real": CUBE.real},
        {"data": np.stack([CUBE.real, CUBE.imag], -1)},
        {"data": np.stack([CUBE.real, CUBE.imag])},
        {"data": CUBE[:, None]},
    ],
)
def test_i_and_q_may_be_real_arrays(saved, variables):
    np.testing.assert_array_equal(read_cube(saved(**variables, fs=20))[1], CUBE)


def test_matlab_files_have_the_axes_that_matlab_shows(tmp_path):
    savemat(tmp_path / "old.mat", {"radar": {"cube": CUBE, "frameRate": 20}})
    with h5py.File(tmp_path / "new.mat", "w") as file:
        file["cube"] = np.rec.fromarrays([CUBE.T.real, CUBE.T.imag], names="real,imag")
        file["cube"].attrs["MATLAB_class"], file["fs"] = np.bytes_("double"), [[20.0]]
    for name in ("old.mat", "new.mat"):
        for axes in ((), parse_axes("time,antenna,range")):
            np.testing.assert_array_equal(read_cube(tmp_path / name, axes=axes)[1], CUBE)


@pytest.mark.parametrize("transposed", [False, True])
def test_a_matrix_with_more_bins_than_frames_keeps_its_time(saved, transposed):
    matrix = echo_cube(100, 1, 300)[:, 0]
    for variables in ({"data": matrix}, {"i": matrix.real, "q": matrix.imag}):
        own = {name: each.T if transposed else each for name, each in variables.items()}
        np.testing.assert_array_equal(read_cube(saved(**own, fs=20))[1][:, 0], matrix)


def test_a_matrix_with_more_frames_than_bins_stays_channels(saved):
    found = read(saved(data=CUBE[:, 0].T, fs=20))
    assert (found.names[:3], found.device.cube) == (["data 1 I", "data 1 Q", "data 2 I"], None)


def test_unclear_axes_are_asked_for_and_any_evidence_settles_them(saved, tmp_path):
    noise = complex_noise(np.random.default_rng(0), 60, 2, 80)
    with pytest.raises(
        OptionNeededError, match=r"60 × 2 × 80.*which axis is time.*--axes"
    ) as asked:
        read(saved(data=noise, fs=20))
    assert asked.value.option == "axes"
    with pulsescope.open_recording(saved(data=noise, fs=20), axes=["frames", "rx", "bins"]):
        pass
    for evidence in (
        {"t": np.arange(60) / 20},
        {"range_axis": np.arange(80) * 0.04},
        {"dims": "time, antenna, range"},
    ):
        np.testing.assert_array_equal(read_cube(saved(data=noise, fs=20, **evidence))[1], noise)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["data"], file["fs"] = noise, 20
        for dimension, label in zip(file["data"].dims, ["frame", "rx", "range_bin"], strict=True):
            dimension.label = label
    np.testing.assert_array_equal(read_cube(tmp_path / "a.h5")[1], noise)


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ("time,range", "2 axes were named, but 'data' is 200 × 4 × 32"),
        ("time,time,range", "name time once"),
        ("time,doppler,range", "no axis 'doppler'"),
        ("time,iq,range", "iq must have the length 2"),
    ],
)
def test_wrong_axes_are_explained(saved, axes, message):
    with pytest.raises(PulsescopeError, match=message):
        read(saved(data=CUBE, fs=20), axes=parse_axes(axes))


@pytest.mark.parametrize(
    ("variables", "ranges_m"),
    [
        ({"range_axis": 0.3 + np.arange(32) * 0.05}, (0.3, 0.05)),
        ({"range_cm": 30 + np.arange(32) * 5}, (0.3, 0.05)),
        ({"range_resolution": 0.05}, (0, 0.05)),
        ({"bin_size_mm": 50, "range_start_m": 0.2}, (0.2, 0.05)),
        ({"range_bins": np.arange(32)}, (None, None)),
    ],
)
def test_ranges_come_from_a_variable(saved, variables, ranges_m):
    device, _ = read_cube(saved(data=CUBE, fs=20, **variables))
    assert (device.cube.layout.first_range_m, device.cube.layout.bin_step_m) == pytest.approx(
        ranges_m
    )
    assert device.channels == ()


@pytest.mark.parametrize(
    "rates", [{"fs": 20, "fs_ecg": 250}, {"fps": 20, "fs": 250}, {"frame_period_ms": 50}]
)
def test_a_cube_and_an_ecg_each_get_their_rate(saved, rates):
    path = saved(data=CUBE, ecg=spikes(np.arange(2500) / 250), **rates)
    found = read(path, roles=(("1", Role.OTHER),))
    assert (found.device.cube.rate_hz, found.rates_hz, found.roles) == (20, [250], ["other"])


def test_a_missing_frame_rate_is_asked_for(saved):
    path = saved(data=CUBE, ecg=spikes(np.arange(2500) / 250), fs_ecg=250)
    with pytest.raises(OptionNeededError, match=r"'data'.*--rate"):
        read(path)
    found = read(path, rate_hz=20)
    assert (found.device.cube.rate_hz, found.rates_hz) == (20, [250])


def test_time_stamps_give_gaps_and_even_frames(saved):
    time_s = np.arange(200) / 20 + 3 * (np.arange(200) >= 100)
    _, frames = read_cube(saved(data=CUBE, t=time_s))
    assert np.flatnonzero(np.isnan(frames[:, 0, 0])).tolist() == list(range(100, 160))
    time_s = np.cumsum(np.repeat([0.04, 0.06], 100)) - 0.04
    device, frames = read_cube(
        saved(data=np.ones((200, 2, 8)) * time_s[:, None, None] * 1j, t=time_s)
    )
    np.testing.assert_allclose(
        frames[:, 1, 3].imag, np.arange(200) / device.cube.rate_hz, atol=1e-9
    )


def test_another_array_of_three_dimensions_does_not_stop_an_import(saved):
    video = np.random.default_rng(0).random((50, 20, 30))
    found = read(saved(ppg=pulse(np.arange(999) / 50), video=video, fs=50))
    assert (found.names, found.device.cube) == (["ppg"], None)
    assert "video was left out" in found.notes


@pytest.mark.parametrize(
    "data",
    [
        CHIRPS,
        CHIRPS.transpose(3, 1, 2, 0),
        CHIRPS[:, 0],
        CHIRPS[:, 0, 0],
        CHIRPS[:, 0].conj() * 1j,
        CHIRPS.real.transpose(0, 2, 1, 3) + 2048,
        CHIRPS[:, 0, :2].real,
        np.stack([CHIRPS.real, CHIRPS.imag], -1),
        raw_chirps(100, 32, 1, 64)[:, :, 0],
        raw_chirps(50, 32, 2, 128),
    ],
    ids=lambda data: f"{data.dtype}{data.shape}",
)
def test_raw_chirps_are_recognised_and_transformed(saved, data):
    device, frames = read_cube(saved(data=data, fps=20, bandwidth=3e9))
    assert_shows_the_chest(device, frames, carrier_hz=MIDDLE_HZ)
    assert device.cube.layout.bin_step_m == pytest.approx(0.049965, rel=1e-4)


def test_the_range_bins_of_chirps_are_not_transformed_again(saved):
    bins = np.fft.fft(CHIRPS[:, 0] * np.hanning(64))
    np.testing.assert_array_equal(read_cube(saved(data=bins, fs=20))[1], bins)


def test_infineon_frames_are_read_with_their_configuration(tmp_path):
    path = write_infineon(tmp_path, CHIRPS)
    for source in (path, tmp_path):
        device, frames = read_cube(source)
        assert (frames.shape, device.cube.rate_hz) == ((100, 3, 32), 20)
        assert_shows_the_chest(device, frames)
    assert source_files(path) == [path, tmp_path / "config.json"]
    np.save(path, np.load(path)[..., :32])
    with pytest.raises(PulsescopeError, match="4 chirps × 64 samples"):
        read(path)


def test_windows_of_a_pulse_wave_are_not_taken_for_chirps(tmp_path):
    windows = pulse(np.arange(100_000) / 125).reshape(100, 1, 1000).repeat(3, axis=1)
    np.savez(tmp_path / "windows.npz", data=windows, fs=125)
    with pytest.raises(OptionNeededError, match="whether it is a radar's"):
        read(tmp_path / "windows.npz")
