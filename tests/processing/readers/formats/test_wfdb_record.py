from datetime import datetime

import numpy as np
import pytest

from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.readers import block_stream
from support.reading import read, write, write_wfdb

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
