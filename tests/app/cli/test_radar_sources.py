import json

import numpy as np

from support.radar_cubes import moving_person
from support.radar_files import capture_bytes, complex_noise, raw_chirps, ti_config
from support.reading import write


def test_info_lists_a_capture_as_one_cube(command, tmp_path):
    write(tmp_path, ti_config(), "run.cfg")
    path = write(tmp_path, capture_bytes(raw_chirps(20, 2, 8, 64)), "run.bin")
    described = json.loads(command("info", path, "--json")[1])
    (cube,) = described["cubes"]
    assert described["channels"] == []
    assert [cube[key] for key in ("rate_hz", "frames", "antennas", "bins")] == [20, 20, 8, 64]


def test_the_axes_that_a_command_asks_for_can_be_given(command, tmp_path):
    path = tmp_path / "cube.npz"
    np.savez(path, data=complex_noise(np.random.default_rng(0), 60, 2, 80), fs=20)
    code, _, errors = command("info", path)
    assert (code, "--axes" in errors) == (2, True)
    code, output, _ = command("info", path, "--axes", "range,antenna,time")
    assert (code, "cube: 4 s" in output) == (0, True)


def test_a_pulse_rate_that_differs_from_fs_is_not_passed_over(command, tmp_path):
    np.savez(tmp_path / "cube.npz", data=moving_person()[0].frames, fs=2000, PRF=20)
    code, _, errors = command("info", tmp_path / "cube.npz")
    assert (code, "--rate" in errors) == (2, True)


def test_the_distances_beside_a_matrix_are_no_signal(command, tmp_path):
    matrix = moving_person()[0].frames[:, 0]
    np.savez(tmp_path / "bins.npz", data=matrix, fs=20, range_axis=np.arange(16) / 20)
    code, output, errors = command("info", tmp_path / "bins.npz")
    assert (code, "range_axis" in output + errors) == (0, False)
