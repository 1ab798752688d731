import hashlib
import tempfile
import tracemalloc
from datetime import datetime
from threading import Event

import numpy as np
import pytest

from pulsescope.processing.model.errors import CancelledError, OptionNeededError, PulsescopeError
from pulsescope.processing.model.progress import SILENT, Progress
from pulsescope.processing.readers import block_stream
from pulsescope.processing.readers.common import limits, text_file
from pulsescope.processing.readers.common.read_options import ReadOptions
from pulsescope.processing.readers.open_source import open_source, preview_source
from pulsescope.processing.system.scratch_folder import scratch_folder
from support.reading import read, table, write, write_wfdb, xdf_bytes
from support.sample_files import COUNTS, TABLE, TIME_S, write_samples, zipped


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    return write_samples(tmp_path_factory.mktemp("samples"))


BINARY = [
    "c.csv.gz",
    "d.zip",
    "e.edf",
    "f.xdf",
    "g.mat",
    "h.npy",
    "i.npz",
    "j.wav",
    "k.h5",
    "l.xlsx",
    "m.ecg",
    "o.tdms",
    "p.parquet",
]


@pytest.mark.parametrize("name", BINARY)
def test_a_whole_file_opens_and_a_cut_or_empty_one_is_refused_by_name(samples, tmp_path, name):
    assert read(samples / name).rates_hz[0] == 50
    data = (samples / name).read_bytes()
    for share in (0, 0.05, 0.5, 0.9):
        with pytest.raises(PulsescopeError, match=f"^{name}: "):
            read(write(tmp_path, data[: int(len(data) * share)], name))


@pytest.mark.parametrize(
    "name",
    [
        "a.csv",
        "a.edf",
        "a.mat",
        "a.hea",
        "a.acq",
        "a.wav",
        "a.xdf",
        "a.fit",
        "a.tdms",
        "a.parquet",
        "a.ish",
    ],
)
@pytest.mark.parametrize(
    "content",
    [b"Dear colleague,\nsee you at 10.\n", np.random.default_rng(0).bytes(5000)],
    ids=["prose", "noise"],
)
def test_a_wrong_file_is_refused(tmp_path, name, content):
    with pytest.raises(PulsescopeError, match=f"^{name}: ") as caught:
        read(write(tmp_path, content, name))
    assert not isinstance(caught.value, OptionNeededError)


def test_wav_full_scale_is_one(samples):
    found = read(samples / "j.wav")
    assert found.dtypes == [np.int16]
    np.testing.assert_array_equal(found.values[0], COUNTS / 32768)


def test_a_pause_in_an_xdf_stream_is_a_gap(tmp_path):
    found = read(write(tmp_path, xdf_bytes(TIME_S + 4 * (TIME_S >= 2), COUNTS, 50), "a.xdf"))
    assert found.names == ["PPG"]
    np.testing.assert_array_equal(found.values[0], [*COUNTS[:100], *[np.nan] * 200, *COUNTS[100:]])


def test_each_recording_in_a_folder_is_a_device_and_the_rate_only_fills_in(tmp_path):
    write_wfdb(tmp_path, np.column_stack([COUNTS, COUNTS]))
    write(tmp_path, table("", COUNTS), "oximeter.csv")
    write(tmp_path, "Subject 3, seated.", "notes.txt")
    with pytest.raises(OptionNeededError, match="oximeter"):
        read(tmp_path)
    found = read(tmp_path, rate_hz=60)
    assert [device.name for device in found.devices] == ["oximeter", "rec"]
    assert found.rates_hz == [60, 250, 250]
    assert "Left out notes.txt" in found.notes


def test_an_empatica_zip_is_one_device_with_each_file_at_its_start(tmp_path):
    files = {
        "ACC.csv": table("", *[[1560279825, 32, *COUNTS]] * 3),
        "BVP.csv": table("", [1560279825, 64, *COUNTS]),
        "HR.csv": table("", [1560279835, 1, 70.5, 71.25, 72]),
        "IBI.csv": "",
        "tags.csv": "1560279828.5\n",
        "info.txt": "Row 1 is the start.\n32\n64\n",
        "__MACOSX/._BVP.csv": "\0\5",
    }
    found = read(write(tmp_path, zipped(files), "E4.zip"))
    assert (len(found.devices), found.roles) == (1, ["ppg", "acc", "acc", "acc", "rate"])
    np.testing.assert_array_equal(found.values[4], [*[np.nan] * 10, 70.5, 71.25, 72])
    assert found.device.scenes[0].start_s == 3.5


def test_unpacking_leaves_no_files_and_removes_only_abandoned_folders(tmp_path, monkeypatch):
    temporary = tmp_path / "temporary"
    (abandoned := temporary / "pulsescope-scratch-dead").mkdir(parents=True)
    write(abandoned, "samples", "recording.h5")
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    path = write(tmp_path, zipped({"../../outside.csv": TABLE}), "a.zip")
    with scratch_folder() as in_use:
        assert read(path).device.name == "outside"
        assert list(temporary.glob("pulsescope*")) == [in_use]
    assert sorted(each.name for each in tmp_path.rglob("*")) == ["a.zip", "temporary"]


@pytest.mark.parametrize(
    ("content", "options", "limit"),
    [
        (table("", *np.arange(2000 * 6).reshape(-1, 6) % 97), {"rate_hz": 50}, "1,024"),
        ("title\n" * 10_001 + TABLE, {}, "10,000"),
        (table("ppg", COUNTS), {"rate_hz": 1e-4}, "31"),
    ],
    ids=["channels", "header lines", "days"],
)
def test_a_file_beyond_a_limit_is_refused(tmp_path, content, options, limit):
    with pytest.raises(PulsescopeError, match=limit):
        read(write(tmp_path, content), **options)


@pytest.mark.parametrize("name", ["c.csv.gz", "d.zip"])
def test_unpacking_stops_at_the_limit(samples, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(PulsescopeError, match="unpacks to more"):
        read(samples / name)


def test_memory_does_not_grow_with_a_tables_length(tmp_path, monkeypatch):
    monkeypatch.setattr(text_file, "CHUNK_BYTES", 1 << 17)
    monkeypatch.setattr(block_stream, "BLOCK_SAMPLES", 1 << 14)

    def peak_bytes(repeats):
        path = write(tmp_path, table("", COUNTS + 0.5) * repeats)
        with open_source(path, ReadOptions(rate_hz=50)) as source:
            tracemalloc.start()
            assert sum(len(block.samples) for block in source.blocks(SILENT)) == 400 * repeats
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        return peak

    assert peak_bytes(2000) < 1.5 * peak_bytes(200)


def test_reading_can_be_cancelled_and_has_the_files_checksum(samples):
    (cancel := Event()).set()
    with (
        pytest.raises(CancelledError),
        open_source(samples / "a.csv", ReadOptions(), Progress(cancel=cancel)),
    ):
        pass
    with open_source(samples / "a.csv", ReadOptions()) as source:
        assert source.sha256() == hashlib.sha256(TABLE.encode()).hexdigest()


def test_a_file_that_shrinks_while_it_is_read_is_named(samples, tmp_path):
    path = write(tmp_path, (samples / "e.edf").read_bytes(), "e.edf")
    with open_source(path, ReadOptions()) as source:
        path.write_bytes(b"")
        with pytest.raises(PulsescopeError, match=r"^e\.edf: "):
            list(source.blocks(SILENT))


def test_a_given_start_replaces_the_files_unless_it_is_shared(samples):
    start = datetime(2020, 1, 1)
    assert read(samples / "e.edf", start=start).device.start == start
    assert read(samples / "e.edf", start=start, shared=True).device.start.year == 2024


def test_a_preview_returns_its_question_with_rows_and_samples(tmp_path):
    preview = preview_source(
        write(tmp_path, table("a;b", COUNTS, -COUNTS, separator=";")), ReadOptions()
    )
    assert (preview.option, preview.guesses["separator"]) == ("rate_hz", ";")
    assert preview.rows[0] == ("a", "b")
    np.testing.assert_array_equal(preview.channels[1].samples, -COUNTS)


def test_a_preview_reads_only_the_beginning(tmp_path, monkeypatch):
    monkeypatch.setattr(text_file, "CHUNK_BYTES", 500)
    path = write(tmp_path, TABLE + "0,0\n")
    assert preview_source(path, ReadOptions()).channels[0].rate_hz == 50
    with pytest.raises(PulsescopeError, match="backwards"):
        read(path)


@pytest.mark.parametrize(
    "options", [{"rate_hz": 0}, {"rate_hz": np.nan}, {"encoding": "klingon"}, {"decimal": ";"}]
)
def test_an_impossible_option_is_refused_by_its_flag(options):
    with pytest.raises(PulsescopeError, match=r"^--"):
        ReadOptions(**options)


def test_side_files_never_stop_a_folder(tmp_path):
    write(tmp_path, TABLE, "finger.csv")
    write(tmp_path, "{not JSON", "finger.json")
    write(tmp_path, "age,height\n31,170\n45,182\n28,165\n", "subjects.csv")
    write(tmp_path, "time,dose\n12:30,1\n12:10,2\n12:50,2\n", "log.txt")
    write(tmp_path, "start,end,label\n0,4,Rest\n4,8,Walk\n", "scenes.csv")
    found = read(tmp_path)
    assert [device.name for device in found.devices] == ["finger"]
    assert all(name in found.notes for name in ("finger.json", "subjects", "log.txt", "scenes.csv"))


def test_a_damaged_recording_does_stop_a_folder(samples, tmp_path):
    write(tmp_path, TABLE, "finger.csv")
    write(tmp_path, (samples / "e.edf").read_bytes()[:-9], "night.edf")
    with pytest.raises(PulsescopeError, match=r"night\.edf: The file is cut short"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("name", "encoding"), [("心電図表", "cp932"), ("脈波", "utf-8"), ("Größe", "cp437")]
)
def test_names_in_a_zip_are_read_in_their_code_page(tmp_path, name, encoding):
    raw = name.encode(encoding)
    data = zipped({"X" * len(raw) + ".csv": TABLE}).replace(b"X" * len(raw), raw)
    assert read(write(tmp_path, data, "a.zip")).device.name == name
