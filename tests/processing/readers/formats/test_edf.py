from datetime import date, datetime, time

import edfio
import numpy as np
import pytest

from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.readers import block_stream
from support.reading import edf_bytes, pulse, read, write

FAST = np.arange(-200, 200).reshape(4, 100)
SLOW = np.arange(40).reshape(4, 10)
SIGNALS = [("ECG", FAST), ("acc", SLOW)]


def read_edf(tmp_path, signals=SIGNALS, **spec):
    return read(write(tmp_path, edf_bytes(signals, **spec), "night.edf"))


def test_a_file_from_edfio_reads_as_edfio_reads_it(tmp_path, monkeypatch):
    monkeypatch.setattr(block_stream, "BLOCK_SAMPLES", 900)
    signals = [
        edfio.EdfSignal(pulse(np.arange(20 * rate_hz) / rate_hz), rate_hz, label="Pleth")
        for rate_hz in (256, 32)
    ]
    notes = [edfio.EdfAnnotation(2.5, 10, "睡眠"), edfio.EdfAnnotation(15, None, "<b>")]
    edfio.Edf(signals, annotations=notes).write(tmp_path / "a.edf")
    found = read(tmp_path / "a.edf")
    assert (found.names, found.rates_hz) == (["Pleth 1", "Pleth 2"], [256, 32])
    assert found.dtypes == [np.int16] * 2
    assert found.device.scenes == (Scene(2.5, 12.5, "睡眠"), Scene(15, 15, "<b>"))
    for values, signal in zip(found.values, signals, strict=True):
        np.testing.assert_allclose(values, signal.data, atol=1e-12)


def test_discontinuous_records_leave_gaps(tmp_path):
    onsets = [f"+{onset_s}\x14\x14" for onset_s in (0.25, 1.25, 5.75, 6.75)]
    found = read_edf(tmp_path, annotations=onsets, kind="EDF+D")
    assert found.device.start == datetime(2024, 3, 15, 23, 59, 58, 250_000)
    assert found.delivered == [400, 40]
    expected = [*SLOW[:2].flat, *[np.nan] * 35, *SLOW[2:].flat]
    np.testing.assert_allclose(found.values[1] * 10, expected, atol=1e-9)


def test_a_decimal_comma_latin_1_and_a_blank_date_are_read(tmp_path):
    found = read_edf(tmp_path, low="-50,5", date="")
    assert (found.channels[0].unit, found.device.start) == ("µV", None)
    np.testing.assert_allclose(found.values[0], -50.5 + (FAST.ravel() + 1000) * 150.5 / 2000)


def test_bdf_keeps_all_24_bits(tmp_path):
    counts = np.array([[-(2**23), -1, 0, 1, 2**23 - 1]])
    np.testing.assert_allclose(read_edf(tmp_path, [("A1", counts)], bdf=True).values, counts / 10)


@pytest.mark.parametrize("kept", [100, 300, -1, -220])
def test_a_cut_file_is_refused(tmp_path, kept):
    with pytest.raises(PulsescopeError, match=r"night\.edf: The file is cut short"):
        read(write(tmp_path, edf_bytes(SIGNALS)[:kept], "night.edf"))


def test_10_000_annotations_open(tmp_path):
    notes = [f"+{n}\x14\x14\0+{n}.5\x14arousal\x14" for n in range(10_000)]
    found = read_edf(tmp_path, [("ECG", np.zeros((10_000, 2)))], annotations=notes, kind="EDF+C")
    assert [scene.start_s for scene in found.device.scenes] == [n + 0.5 for n in range(10_000)]


@pytest.mark.parametrize("padding", [bytes(220), bytes(1000), b"\xff" * 512])
def test_padding_after_the_stated_records_is_not_read(tmp_path, padding):
    assert read(write(tmp_path, edf_bytes(SIGNALS) + padding, "a.edf")).delivered == [400, 40]


def test_records_beyond_the_stated_count_are_read_with_a_note(tmp_path):
    found = read(write(tmp_path, edf_bytes(SIGNALS) + edf_bytes(SIGNALS)[-220:], "a.edf"))
    assert (found.delivered, "states 4 records" in found.notes) == ([500, 50], True)


def test_a_hypnogram_in_a_folder_gives_scenes_to_its_own_recording(tmp_path):
    for name in ("S1-PSG.edf", "S2-PSG.edf"):
        write(tmp_path, edf_bytes(SIGNALS), name)
    stages = edfio.Edf(
        [],
        annotations=[edfio.EdfAnnotation(0, 30, "Sleep stage W")],
        recording=edfio.Recording(startdate=date(2024, 3, 15)),
        starttime=time(23, 59, 59),
    )
    stages.write(tmp_path / "S2-Hypnogram.edf")
    assert [device.scenes for device in read(tmp_path).devices] == [
        (),
        (Scene(1, 31, "Sleep stage W"),),
    ]
    with pytest.raises(PulsescopeError, match="annotations but no signal"):
        read(tmp_path / "S2-Hypnogram.edf")
