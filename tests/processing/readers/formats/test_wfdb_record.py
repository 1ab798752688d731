import struct
import warnings
from datetime import datetime

import numpy as np
import pytest

from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.readers import block_stream
from pulsescope.processing.readers.formats.wfdb import signal_file
from support.reading import read, write, write_wfdb

# wfdb uses pandas in deprecated ways.
with warnings.catch_warnings(action="ignore"):
    import wfdb
pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")

COUNTS = np.arange(2000).reshape(-1, 2)


@pytest.mark.parametrize("name", ["rec.hea", "rec.dat", "rec.atr", "rec"])
def test_any_file_of_a_record_opens_it_with_its_beats(tmp_path, name):
    counts = np.where(COUNTS == 500, -32768, COUNTS)
    write_wfdb(tmp_path, counts)
    found = read(tmp_path / name)
    assert (found.roles, found.dtypes) == (["ecg", "ppg"], [np.int16] * 2)
    assert found.device.start == datetime(2024, 3, 15, 10)
    expected = np.where(counts < 0, np.nan, (counts - 10) / 200)
    np.testing.assert_allclose(found.values, expected.T, atol=1e-12)
    np.testing.assert_allclose(found.device.events[0].time_s, [0.8, 1.6, 2.4, 3.2])


def test_segments_join_across_blocks_with_their_own_gains(tmp_path, monkeypatch):
    monkeypatch.setattr(block_stream, "BLOCK_SAMPLES", 700)
    write_wfdb(tmp_path, COUNTS, "a")
    second = write_wfdb(tmp_path, COUNTS, "b")
    second.write_text(second.read_text().replace("200(10)", "100(10)", 1))
    found = read(write(tmp_path, "all/3 2 250 2300\na 1000\n~ 300\nb 1000\n", "all.hea"))
    lead = COUNTS[:, 0] - 10
    np.testing.assert_allclose(found.values[0], [*lead / 200, *[np.nan] * 300, *lead / 100])


@pytest.mark.parametrize(("name", "kept"), [("rec.dat", -2), ("rec.atr", -2), ("rec.hea", 70)])
def test_a_record_with_a_cut_file_is_refused(tmp_path, name, kept):
    header = write_wfdb(tmp_path, COUNTS)
    write(tmp_path, (tmp_path / name).read_bytes()[:kept], name)
    with pytest.raises(PulsescopeError, match=f"cut short: {name}"):
        read(header)


def test_a_missing_signal_file_is_named(tmp_path):
    header = write_wfdb(tmp_path, COUNTS)
    (tmp_path / "rec.dat").unlink()
    with pytest.raises(PulsescopeError, match=r"no file .*rec\.dat"):
        read(header)


def record(tmp_path, line, data, first="r 1 250 6", file="r.dat"):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    write(tmp_path, data, file)
    return read(write(tmp_path, f"# A comment\r\n\r\n{first}\r\n{line}\r\n", "r.hea"))


SIX = np.array([-511, -1, 0, 1, 100, 511])


def packed_10_bits(layout):
    return b"".join(
        struct.pack("<I", layout(*(int(x) & 1023 for x in row))) for row in SIX.reshape(2, 3)
    )


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("61", SIX.astype(">i2").tobytes()),
        ("160", (SIX + 32768).astype("<u2").tobytes()),
        ("16+3", b"abc" + SIX.astype("<i2").tobytes()),
        ("311", packed_10_bits(lambda a, b, c: a | b << 10 | c << 20)),
        ("310", packed_10_bits(lambda a, b, c: a << 1 | (c & 31) << 11 | b << 17 | (c >> 5) << 27)),
    ],
)
def test_formats_that_wfdb_python_cannot_write_follow_the_specification(tmp_path, name, data):
    np.testing.assert_array_equal(record(tmp_path, f"r.dat {name} 1", data).values[0], SIX)


@pytest.mark.parametrize("name", ["80", "212", "16", "24", "32", "508", "516", "524"])
def test_a_record_from_wfdb_python_reads_as_it_was_written(tmp_path, monkeypatch, name):
    monkeypatch.setattr(block_stream, "BLOCK_SAMPLES", 333)
    counts = np.random.default_rng(0).integers(-127, 128, (1001, 3))
    about = {
        "units": ["mV"] * 3,
        "sig_name": list("abc"),
        "adc_gain": [50] * 3,
        "baseline": [7] * 3,
    }
    wfdb.wrsamp("r", 360, d_signal=counts, fmt=[name] * 3, write_dir=str(tmp_path), **about)
    found = read(tmp_path / "r.hea")
    np.testing.assert_allclose(found.values, (counts.T - 7) / 50, atol=1e-12)
    assert "checksum" not in found.notes


def test_differences_are_summed_from_the_first_value_in_any_block(tmp_path, monkeypatch):
    monkeypatch.setattr(block_stream, "BLOCK_SAMPLES", 70)
    monkeypatch.setattr(signal_file, "_CHECKPOINT_SAMPLES", 64)
    steps = np.random.default_rng(0).integers(-128, 128, 500)
    found = record(tmp_path, "r.dat 8 1 10 0 40", steps.astype("i1").tobytes(), "r 1")
    assert found.rates_hz == [250]
    np.testing.assert_array_equal(found.values[0], 40 + steps.cumsum())


DATA = SIX.astype("<i2").tobytes()


@pytest.mark.parametrize(
    ("fields", "unit", "name", "gain", "baseline"),
    [
        ("", "mV", "ch1", 200, 0),
        ("0 12 5", "mV", "ch1", 200, 5),
        ("2e1(-3)/a.u. 12 5 0 0 0 Lead  II", "a.u.", "Lead  II", 20, -3),
        (".5/µV\t12\t0\t0\t0\t0\tÜ 1", "µV", "Ü 1", 0.5, 0),
        ("-4/l/min^2% 16 0 0 0 0 12", "l/min^2%", "12", -4, 0),
        ("10/mV 12 0 ECG", "mV", "ECG", 10, 0),
    ],
)
def test_each_field_of_a_signal_is_optional(tmp_path, fields, unit, name, gain, baseline):
    found = record(tmp_path, f"r.dat 16 {fields}", DATA)
    assert (found.channels[0].unit, found.names) == (unit, [name])
    np.testing.assert_allclose(found.values[0], (SIX - baseline) / gain)


@pytest.mark.parametrize(
    ("first", "rate_hz", "start"),
    [
        ("r 1 3.6e2/1000(20) 6 0:0:0 0/0/0", 360, None),
        ("r 1 62.5 0 13:5:0.25 25/4/1989", 62.5, datetime(1989, 4, 25, 13, 5, 0, 250_000)),
        ("another_name 1 360.", 360, None),
    ],
)
def test_each_field_of_the_record_is_optional(tmp_path, first, rate_hz, start):
    found = record(tmp_path, "r.dat 16\nsurplus.dat 16", DATA, first)
    assert (found.rates_hz, found.device.start, found.delivered) == ([rate_hz], start, [6])


@pytest.mark.parametrize(
    ("listed", "file"),
    [("r.v2.dat", "r.v2.dat"), ("sub/d", "sub/d"), ("/db1/d0.7001", "d0.7001"), ("r.dat", "R.DAT")],
)
def test_a_signal_file_is_found_under_the_headers_folder(tmp_path, listed, file):
    assert record(tmp_path, f"{listed} 16", DATA, file=file).delivered == [6]


def test_skew_frames_and_null_signals_follow_the_specification(tmp_path):
    found = record(tmp_path, "r.dat 16x2 1\nr.dat 16:1 1\n~ 0 1", DATA, "r 3 100 2")
    assert found.rates_hz == [200, 100, 100]
    np.testing.assert_equal(found.values, [SIX[[0, 1, 3, 4]], [511, np.nan], [np.nan] * 2])


def test_a_wrong_checksum_gets_a_note(tmp_path):
    assert "checksum" not in record(tmp_path, "r.dat 16 1 12 0 0 100 0 ECG", DATA).notes
    assert "checksum does not fit ECG" in record(tmp_path, "r.dat 16 1 12 0 0 99 0 ECG", DATA).notes


def test_segments_of_a_variable_layout_are_matched_by_name(tmp_path):
    write_wfdb(tmp_path, COUNTS, "a")
    write(tmp_path, "l 2 250 0\n~ 0 200/mV 16 0 0 0 0 PLETH\n~ 0 200/mV 16 0 0 0 0 MLII\n", "l.hea")
    found = read(write(tmp_path, "all/2 2 250 1000\nl 0\na 1000\n", "all.hea"))
    assert found.names == ["PLETH", "MLII"]
    np.testing.assert_allclose(found.values, (COUNTS.T[::-1] - 10) / 200)
    with pytest.raises(PulsescopeError, match="Open the header that lists the segments"):
        read(tmp_path / "l.hea")


def test_annotations_from_wfdb_python_give_their_beats_and_nothing_else(tmp_path):
    header = write_wfdb(tmp_path, COUNTS)
    samples = np.array([0, 90, 500, 700, 900, 1400, 200_000])
    notes = ["## a remark", "", "(AFIB", "", "", "", ""]
    wfdb.wrann(
        "rec", "qrs", samples, list('"N+VNNN'), aux_note=notes, fs=500, write_dir=str(tmp_path)
    )
    wfdb.wrann("rec", "apn", np.arange(9) * 15_000, list("NNAANNAAN"), write_dir=str(tmp_path))
    write(tmp_path, "Some notes.", "rec.info")
    found = read(header)
    assert [events.name for events in found.device.events] == ["atr", "qrs"]
    np.testing.assert_array_equal(found.device.events[1].time_s, samples[[1, 3, 4, 5, 6]] / 500)
    assert "rec.apn was left out: its labels are 60 s apart" in found.notes
    assert "rec.info was left out" in found.notes
