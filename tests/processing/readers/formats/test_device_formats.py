"""ISHNE, FIT, TDMS and Parquet."""

import struct
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from pulsescope.processing.model.errors import OptionNeededError, PulsescopeError
from support.reading import read, write
from support.sample_files import COUNTS, TIME_S, fit_bytes, ishne_bytes, write_tdms

LEADS = np.column_stack([COUNTS, np.where(TIME_S == 1, -32768, -COUNTS)])
BEATS_S = 0.3 + np.cumsum([0, *np.random.default_rng(0).integers(450, 900, 200)]) / 1000


@pytest.mark.parametrize("stated", [400, 800, 0])
def test_ishne_gives_its_leads_in_millivolts(tmp_path, stated):
    found = read(write(tmp_path, ishne_bytes(LEADS, stated=stated), "holter.ecg"))
    assert (found.names, found.roles, found.rates_hz) == (["II", "V5"], ["ecg"] * 2, [50] * 2)
    assert found.device.start == datetime(2024, 3, 15, 9, 30)
    np.testing.assert_allclose(found.values, np.where(LEADS == -32768, np.nan, LEADS * 0.0025).T)


def test_ishne_annotations_give_beats_alone_or_beside_their_recording(tmp_path):
    marks = [(b"N", 10), (b"V", 40), (b"X", 15), (b"N", 25), (b"N", 45)]
    body = struct.pack("<I", 100) + b"".join(struct.pack("<cBH", label, 0, n) for label, n in marks)
    write(tmp_path, ishne_bytes(LEADS), "holter.ecg")
    write(tmp_path, ishne_bytes(LEADS, magic=b"ANN  1.0", body=body), "holter.ann")
    for name in ("holter.ecg", "holter.ann", ""):
        (beats,) = read(tmp_path / name).device.events
        assert beats.time_s.tolist() == [2.2, 3, 3.8, 4.7]
        assert [(round(s.start_s, 1), round(s.end_s, 1)) for s in beats.bad] == [(3, 3.8)]


@pytest.mark.parametrize("every_s", [1, 7])
def test_fit_gives_the_rate_and_every_interval(tmp_path, every_s):
    found = read(write(tmp_path, fit_bytes(BEATS_S, every_s), "run.fit"))
    assert found.device.start == datetime(1989, 12, 31, tzinfo=UTC) + timedelta(seconds=10**9)
    assert (found.roles, found.rates_hz) == (["rate"], [1])
    seconds = np.arange(len(found.values[0]))[::every_s]
    np.testing.assert_array_equal(found.values[0][seconds], 70 + seconds % 10)
    (beats,) = found.device.events
    np.testing.assert_allclose(np.diff(beats.time_s), np.diff(BEATS_S))
    assert (beats.time_s[0], beats.bad) == (pytest.approx(BEATS_S[0], abs=1), ())


def test_beats_that_a_watch_missed_leave_a_bad_stretch(tmp_path):
    beats_s = np.delete(BEATS_S, range(60, 100))
    (beats,) = read(write(tmp_path, fit_bytes(beats_s), "run.fit")).device.events
    np.testing.assert_allclose(beats.time_s, beats_s, atol=1)
    assert len(beats.bad) == 1


def test_a_cut_fit_file_is_refused(tmp_path):
    with pytest.raises(PulsescopeError, match="cut short"):
        read(write(tmp_path, fit_bytes(BEATS_S)[:-9], "run.fit"))


def test_tdms_channels_have_their_own_rates_units_and_start(tmp_path):
    timing = {"wf_start_time": np.datetime64("2024-03-15T09:30:00"), "wf_start_offset": 0.5}
    path = write_tdms(
        tmp_path / "a.tdms",
        ECG=(COUNTS / 7, {"wf_increment": 0.004, "unit_string": "mV", **timing}),
        PPG=(COUNTS[:80], {"wf_increment": 20.0, "wf_xunit_string": "ms", **timing}),
    )
    found = read(path)
    assert (found.names, found.rates_hz, found.channels[0].unit) == (
        ["ECG", "PPG"],
        [250, 50],
        "mV",
    )
    assert found.device.start == datetime(2024, 3, 15, 9, 30, 0, 500_000, UTC)
    np.testing.assert_array_equal(found.values[0], COUNTS / 7)


def test_tdms_without_timing_uses_its_time_channel_or_asks(tmp_path):
    moments = np.datetime64("2024-03-15T09:30:00") + (TIME_S * 1e6).round().astype("m8[us]")
    for time in (TIME_S, moments):
        found = read(write_tdms(tmp_path / "a.tdms", Time=(time, {}), PPG=(COUNTS, {})))
        assert (found.names, found.rates_hz) == (["PPG"], [pytest.approx(50)])
    with pytest.raises(OptionNeededError, match="--rate"):
        read(write_tdms(tmp_path / "b.tdms", PPG=(COUNTS, {"wf_increment": 1.0})))


@pytest.mark.parametrize("index", ["zoned", "plain", "elapsed", "attribute"])
def test_parquet_from_pandas_keeps_its_time_and_values(tmp_path, index):
    frame = pd.DataFrame({"ppg": (COUNTS / 7).astype(np.float32), "label": "a\tb"})
    elapsed = pd.to_timedelta(np.arange(400) * 20, "ms")
    start = pd.Timestamp("2024-03-15 09:30", tz="Asia/Tokyo" if index == "zoned" else None)
    if index == "attribute":
        frame.attrs["sampling_rate"] = 50
    else:
        frame.index = elapsed if index == "elapsed" else start + elapsed
    frame.to_parquet(tmp_path / "a.parquet")
    found = read(tmp_path / "a.parquet")
    assert (found.names, found.rates_hz) == (["ppg"], [pytest.approx(50)])
    np.testing.assert_allclose(found.values[0], frame["ppg"], rtol=1e-14)
    if index in ("zoned", "plain"):
        assert found.device.start.isoformat() == start.isoformat()


def test_parquet_with_a_packet_in_each_cell_is_unfolded(tmp_path):
    packets = {"time_s": TIME_S[::20], "ecg": COUNTS.reshape(20, 20).tolist()}
    pd.DataFrame(packets).to_parquet(tmp_path / "a.parquet")
    found = read(tmp_path / "a.parquet")
    assert found.rates_hz == [pytest.approx(50)]
    np.testing.assert_array_equal(found.values[0], COUNTS)
