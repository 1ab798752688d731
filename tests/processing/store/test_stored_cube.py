from contextlib import closing
from dataclasses import replace

import h5py
import numpy as np
import pytest

from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.source import CUBE_INDEX, Block, ChannelHeader, Role
from support.recordings import cube_device, sine_device, source_of, study_of

FRAMES = np.random.default_rng(0).normal(size=(700, 3, 11, 2)) @ [1, 1j]


def test_a_cube_is_read_back_in_any_part(tmp_path):
    source = cube_device(FRAMES, block=300, ranges_m=(0.25, 0.05), carrier_hz=60e9)
    with closing(study_of(tmp_path, source)) as study:
        cube = study.radar_cube("radar")
        np.testing.assert_array_equal(cube.read(0, 700), FRAMES)
        np.testing.assert_array_equal(cube.read(250, 520, range(3, 9)), FRAMES[250:520, :, 3:9])
        assert np.isnan(cube.read(699, 702)[:, 0, 0]).tolist() == [False, True, True]
        assert cube.layout == source.devices[0].cube.layout
        assert cube.key == study.edited(study.workspace).radar_cube("radar").key
        assert [(c.name, c.unit, c.duration_s) for c in study.channels] == [
            ("displacement", "mm", 35)
        ]


def test_skipped_and_infinite_frames_are_missing(tmp_path):
    frames = FRAMES[:20].astype(np.complex64)
    frames[1, 0, 0] = np.inf
    parts = [Block(0, CUBE_INDEX, 0, frames[:10]), Block(0, CUBE_INDEX, 100, frames[10:])]
    source = replace(cube_device(frames), blocks=lambda _: iter(parts))
    with closing(study_of(tmp_path, source)) as study:
        cube = study.radar_cube("radar")
        missing = np.isnan(cube.read(0, cube.length)[:, 0, 0].imag)
        assert np.flatnonzero(missing).tolist() == [1, *range(10, 100)]
        assert (cube.frame_count, cube.length) == (20, 110)


@pytest.mark.parametrize(("source", "version"), [(cube_device(FRAMES), 3), (sine_device(), 1)])
def test_only_a_cube_needs_format_3(tmp_path, source, version):
    study_of(tmp_path, source).close()
    with h5py.File(tmp_path / "test.h5") as file:
        assert file.attrs["format_version"] == version


def iq_device(*roles_and_rates):
    return source_of(
        "radar",
        [
            (ChannelHeader(name=f"c{n}", rate_hz=rate_hz, role=Role(role)), np.full(50, n))
            for n, (role, rate_hz) in enumerate(roles_and_rates)
        ],
    )


def test_channels_of_i_and_q_are_a_cube(tmp_path):
    with closing(study_of(tmp_path, iq_device(*[("radar_i", 20), ("radar_q", 20)] * 2))) as study:
        assert study.radar_cube("radar").read(0, 1).tolist() == [[[1j, 2 + 3j]]]


@pytest.mark.parametrize(
    ("channels", "message"),
    [
        ([("ppg", 20)], "needs a channel with the role radar_i"),
        ([("radar_i", 20), ("radar_q", 20), ("radar_q", 20)], "1 I and 2 Q channels"),
        ([("radar_i", 20), ("radar_q", 25)], "I is sampled at 20 Hz and Q at 25 Hz"),
        ([("radar_i", 20), ("radar_q", 20), ("radar_i", 9), ("radar_q", 9)], "of one radar"),
    ],
)
def test_channels_that_do_not_pair_up_are_refused(tmp_path, channels, message):
    study = study_of(tmp_path, iq_device(*channels))
    with closing(study), pytest.raises(PulsescopeError, match=message):
        study.radar_cube("radar")
