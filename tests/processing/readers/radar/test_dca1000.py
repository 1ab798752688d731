import struct

import numpy as np
import pytest

from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.readers.source_files import source_files, source_sha256
from pulsescope.processing.study.input_files import refuse_replacing
from support.radar_files import (
    assert_shows_the_chest,
    capture_bytes,
    raw_chirps,
    read_cube,
    ti_config,
)
from support.reading import read, write

CHIRPS = raw_chirps(60, 2, 8, 64)
DATA = capture_bytes(CHIRPS)


def capture(folder, data=DATA, config=None, **settings):
    write(folder, config or ti_config(**settings), "run.cfg")
    return write(folder, data, "run.bin")


@pytest.mark.parametrize("is_real", [False, True])
@pytest.mark.parametrize(
    ("lanes", "receivers", "transmitters"), [(2, 4, 3), (2, 2, 1), (2, 1, 2), (4, 4, 2), (4, 3, 1)]
)
def test_a_reflector_has_its_range_and_phase(tmp_path, lanes, receivers, transmitters, is_real):
    chirps = raw_chirps(40, 2, receivers * transmitters, 64)
    path = capture(
        tmp_path,
        capture_bytes(chirps.real if is_real else chirps, receivers, lanes),
        receivers=receivers,
        transmitters=transmitters,
        adc="2 0" if is_real else "2 1",
        buffer=f"{int(is_real)} 0 0 1" if lanes == 4 else f"-1 {int(is_real)} 0 1 1",
    )
    device, frames = read_cube(path)
    assert frames.shape == (40, receivers * transmitters, 32 if is_real else 64)
    assert (device.cube.rate_hz, device.channels) == (20, ())
    assert device.cube.layout.bin_step_m == pytest.approx(0.049965, rel=1e-4)
    assert abs(frames[0, 0, 10]) == pytest.approx(1000, rel=0.01)
    assert "from the samples" not in " ".join(device.notes)
    assert_shows_the_chest(device, frames)


@pytest.mark.parametrize("stated", [0, 1])
@pytest.mark.parametrize("q_first", [0, 1])
def test_i_and_q_come_in_either_order(tmp_path, stated, q_first):
    data = capture_bytes(1j * CHIRPS.conj()) if q_first else DATA
    device, frames = read_cube(capture(tmp_path, data, buffer=f"-1 0 {stated} 1 1"))
    assert_shows_the_chest(device, frames)
    assert ("exchanged" in " ".join(device.notes)) == (stated != q_first)


@pytest.mark.parametrize("buffer", ["", "-1 0 0 0 1", "-1 0 0 1 1"])
@pytest.mark.parametrize("lanes", [2, 4])
def test_the_samples_show_the_lanes(tmp_path, lanes, buffer):
    path = capture(tmp_path, capture_bytes(CHIRPS, lanes=lanes), buffer=buffer)
    assert_shows_the_chest(*read_cube(path))


def test_twelve_bits_get_their_sign(tmp_path):
    data = (np.frombuffer(DATA, "<i2") & 0xFFF).tobytes()
    assert_shows_the_chest(*read_cube(capture(tmp_path, data, adc="0 1")))


def test_split_files_are_joined_and_a_cut_frame_is_left_out(tmp_path):
    config = write(tmp_path, ti_config(), "any name.cfg")
    parts = [
        write(tmp_path, data, f"adc_data_Raw_{number}.bin")
        for number, data in enumerate([DATA[:100_001], DATA[100_001:-500]])
    ]
    for path in (*parts, tmp_path):
        device, frames = read_cube(path)
        assert len(frames) == 59
        assert_shows_the_chest(device, frames)
    assert len(read(tmp_path).devices) == 1
    assert "middle of a frame" in " ".join(device.notes)
    assert source_files(parts[1]) == [*parts, config]


def test_numbered_captures_that_are_each_whole_stay_apart(tmp_path):
    write(tmp_path, ti_config(frames=60), "trial.cfg")
    paths = [write(tmp_path, DATA, f"trial_{number}.bin") for number in range(2)]
    assert len(read_cube(paths[0])[1]) == 60
    assert len(read(tmp_path).devices) == 2


def test_the_configuration_is_part_of_the_source(tmp_path):
    before = source_sha256(path := capture(tmp_path))
    assert source_sha256(capture(tmp_path, loops=4)) != before
    with pytest.raises(PulsescopeError, match="one of the inputs"):
        refuse_replacing(tmp_path / "run.cfg", [path])


def test_a_lost_packet_costs_only_its_chirps(tmp_path):
    data = bytearray(DATA)
    data[40_960 : 40_960 + 1456] = bytes(1456)
    data[81_920 : 81_920 + 3 * 1456] = bytes(3 * 1456)
    _, frames = read_cube(capture(tmp_path, bytes(data)))
    assert np.flatnonzero(np.isnan(frames[:, 0, 10])).tolist() == [20]
    assert abs(frames[10, 0, 10]) == pytest.approx(1000, rel=0.01)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"samples": 96}, "do not repeat"),
        ({"samples": 32}, "do not repeat"),
        ({"receivers": 2}, "do not repeat"),
        ({"transmitters": 1}, "do not repeat"),
        ({"samples": 128}, "does not fit run.cfg"),
        ({"loops": 2}, "have 4 loops"),
        ({"loops": 8}, "have 4 loops"),
        ({"frames": 30}, "would hold 60 frames"),
        ({"loops": 255}, "shorter than two frames"),
    ],
)
def test_another_captures_configuration_is_refused(tmp_path, settings, message):
    data = capture_bytes(raw_chirps(60, 4, 8, 64))
    with pytest.raises(PulsescopeError, match=message):
        read(capture(tmp_path, data, **{"loops": 4} | settings))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("frameCfg", "%", "no line frameCfg"),
        ("1 64 1600", "1 sixty 1600", "line 7, profileCfg gives sixty as the number of samples"),
        ("chirpCfg 1 1", "%", "uses chirp 1"),
        ("Mode 1", "Mode 3", "plain frames"),
        ("-1 0 1 0", "-1 1 1 1", "headers or other data"),
        ("50 1 0", "50 2 0", "--rate"),
    ],
)
def test_a_configuration_that_cannot_be_used_is_explained(tmp_path, old, new, message):
    with pytest.raises(PulsescopeError, match=message):
        read(capture(tmp_path, config=ti_config().replace(old, new)))


def test_a_missing_or_unclear_configuration_is_asked_for(tmp_path):
    path = write(tmp_path, DATA, "run.bin")
    with pytest.raises(PulsescopeError, match=r"Put that beside it, as run\.cfg"):
        read(path)
    for name in ("a.cfg", "b.cfg"):
        write(tmp_path, ti_config(), name)
    with pytest.raises(PulsescopeError, match=r"a\.cfg, b\.cfg"):
        read(path)
    with pytest.raises(PulsescopeError, match=r"Open the \.bin"):
        read(tmp_path / "a.cfg")


def test_packet_headers_are_not_taken_for_samples(tmp_path):
    packets = (struct.pack("<II6x", n + 1, 1456) + DATA[n * 1456 :][:1456] for n in range(100))
    with pytest.raises(PulsescopeError, match="network packets"):
        read(capture(tmp_path, b"".join(packets)))


def test_text_in_a_bin_file_is_still_a_table(tmp_path):
    assert read(write(tmp_path, "ppg\n" + "1\n2\n" * 99, "a.bin"), rate_hz=50).names == ["ppg"]


def test_a_file_that_does_not_continue_the_last_is_not_joined_to_it(tmp_path):
    write(tmp_path, ti_config(), "trial.cfg")
    data = capture_bytes(raw_chirps(60, 2, 8, 64)[:1].repeat(30, axis=0))
    paths = [write(tmp_path, data[:-1000], f"trial_{number}.bin") for number in range(2)]
    with pytest.raises(PulsescopeError, match=r"trial_1\.bin does not continue"):
        read(paths[0])
