from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from pulsescope.processing.model.errors import OptionNeededError, PulsescopeError
from pulsescope.processing.readers.common import text_file as text_module
from support.reading import pulse, read, table, write

COUNT = 3000
TIME_S = np.arange(COUNT) / 100
PPG = np.round(pulse(TIME_S), 5)
START = datetime(2024, 3, 15, 23, 59, 50)


def read_with_times(tmp_path, time, values=PPG, header="time,ppg", **options):
    return read(write(tmp_path, table(header, time, values[: len(time)])), **options)


def datetime_cells(form, start=START, step_s=1.0, count=40):
    return [f'"{start + timedelta(seconds=n * step_s):{form}}"' for n in range(count)]


@pytest.mark.parametrize(
    ("header", "time"),
    [
        ("Time [ms],ppg", TIME_S * 1e3),
        ("t_us,ppg", np.arange(COUNT) * 10_000 + 5_000_000),
        ("millis,ppg", np.arange(COUNT) * 10),
        ("time,ppg", np.arange(COUNT) * 10),
        ("Zeit (min),ppg", TIME_S / 60),
        ("", TIME_S - 3),
        ("x,ppg", TIME_S),
    ],
)
def test_the_unit_of_time_comes_from_its_name_or_its_steps(tmp_path, header, time):
    found = read_with_times(tmp_path, time, header=header)
    assert (found.rates_hz, found.device.start) == ([pytest.approx(100, rel=1e-10)], None)


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_unix_time_gives_the_start(tmp_path, per_second):
    time = 1_700_000_000 * per_second + np.arange(COUNT) * (per_second // 100 or 0.01)
    found = read_with_times(tmp_path, time)
    assert found.device.start == datetime(2023, 11, 14, 22, 13, 20, tzinfo=UTC)
    assert found.rates_hz == [pytest.approx(100, rel=1e-7)]


def test_nanoseconds_keep_their_precision_and_a_rate_is_not_rounded(tmp_path):
    found = read_with_times(tmp_path, 1_700_000_000_123_456_789 + np.arange(COUNT) * 1_664_960)
    assert found.rates_hz == [pytest.approx(1e9 / 1_664_960, rel=1e-11)]


def test_a_counter_is_neither_signal_nor_time(tmp_path):
    with pytest.raises(OptionNeededError, match="--rate"):
        read_with_times(tmp_path, np.arange(COUNT), header="Sample,ppg")
    assert read_with_times(tmp_path, np.arange(COUNT) % 256, header="", rate_hz=100).names == [
        "ch1"
    ]


def test_nameless_values_that_could_be_heart_rates_every_2_s_are_asked_about(tmp_path):
    time, bpm = np.arange(50) * 2, 70 + np.arange(50) % 7
    with pytest.raises(OptionNeededError, match="--time-unit"):
        read_with_times(tmp_path, time, bpm, "time,value")
    assert read_with_times(tmp_path, time, bpm, "time,pulse").rates_hz == [0.5]


def test_times_that_step_by_one_are_asked_about(tmp_path):
    with pytest.raises(OptionNeededError, match="--time-unit"):
        read_with_times(tmp_path, np.arange(COUNT))
    assert read_with_times(tmp_path, np.arange(COUNT), time_unit="ms").rates_hz == [1000]
    assert read_with_times(tmp_path, np.arange(COUNT), rate_hz=60).rates_hz == [60]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y/%m/%d %H:%M:%S.%f",
        "%d.%m.%Y %H:%M:%S,%f",
        "%d/%m/%y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d %b %Y %H:%M:%S",
        "%B %d, %Y %H:%M:%S",
        "%Y年%m月%d日 %H:%M:%S",
        "%Y%m%dT%H%M%S",
        "[%H:%M:%S.000 %d/%m/%Y]",
        '%d.%m.%Y","%H:%M:%S',
    ],
)
def test_dates_read_the_same_however_they_are_spelled(tmp_path, form):
    header = "date,time,hr" if '"' in form else "time,hr"
    found = read_with_times(tmp_path, datetime_cells(form), np.arange(40) % 7 + 60, header)
    assert (found.device.start, found.rates_hz, found.delivered) == (START, [1], [40])


def test_day_and_month_that_could_swap_are_asked_about(tmp_path):
    time = datetime_cells("%d/%m/%Y %H:%M:%S", datetime(2024, 2, 1, 9))
    with pytest.raises(OptionNeededError, match="--date-order") as caught:
        read_with_times(tmp_path, time)
    assert caught.value.option == "date_order"
    assert read_with_times(tmp_path, time, date_order="mdy").device.start == datetime(2024, 1, 2, 9)


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M:%S", "%m/%d/%Y %H:%M:%S"])
@pytest.mark.parametrize("day", [2, 3, 12])
def test_a_later_date_resolves_the_order_of_day_and_month(tmp_path, monkeypatch, form, day):
    monkeypatch.setattr(text_module, "CHUNK_BYTES", 2000)
    start = datetime(2024, 3, day, 23, 52)
    found = read_with_times(tmp_path, datetime_cells(form, start, count=600))
    assert (found.device.start, found.rates_hz, len(found.values[0])) == (start, [1], 600)


def test_clock_times_run_past_midnight(tmp_path):
    found = read_with_times(tmp_path, datetime_cells("%H:%M:%S.%f", step_s=0.01, count=COUNT))
    assert (found.device.start.time(), found.rates_hz) == (START.time(), [pytest.approx(100)])
    np.testing.assert_array_equal(found.values[0], PPG)


def test_a_recording_keeps_its_own_zone_across_a_clock_change(tmp_path):
    summer, winter = timezone(timedelta(hours=2)), timezone(timedelta(hours=1))
    start = datetime(2024, 10, 27, 2, 59, 40, tzinfo=summer)
    moments = [start + timedelta(seconds=n) for n in range(40)]
    moments[20:] = [moment.astimezone(winter) for moment in moments[20:]]
    zoned = read_with_times(tmp_path, [moment.isoformat() for moment in moments])
    assert zoned.device.start.isoformat() == "2024-10-27T02:59:40+02:00"
    bare = read_with_times(tmp_path, [moment.replace(tzinfo=None) for moment in moments])
    assert "put back an hour" in bare.notes
    for found in (zoned, bare):
        np.testing.assert_array_equal(found.values[0], PPG[:40])


def stalled_times_s():
    time_s = np.ceil(TIME_S * 20) / 20
    time_s[1000:1080] = time_s[1080]
    return time_s


@pytest.mark.parametrize(
    "time_s",
    [
        TIME_S + np.random.default_rng(1).uniform(-0.003, 0.003, COUNT),
        TIME_S + np.random.default_rng(2).normal(0, 0.004, COUNT),
        np.arange(COUNT) // 20 / 5,
        np.arange(COUNT) // 25 / 4 + np.arange(COUNT) % 25 * 1e-4,
        np.floor(TIME_S + 0.37),
        np.floor(TIME_S * 64) / 64,
        stalled_times_s(),
    ],
    ids=["jitter", "crossing jitter", "packets", "rushes", "whole seconds", "ticks", "stall"],
)
def test_jitter_bursts_and_repeats_keep_their_samples(tmp_path, time_s):
    found = read_with_times(tmp_path, time_s, header="time_s,ppg")
    assert found.rates_hz == [pytest.approx(100, rel=1e-3)]
    np.testing.assert_array_equal(found.values[0], PPG)


@pytest.mark.parametrize("lost", [1, 3, 10, 1500])
def test_a_pause_becomes_a_gap(tmp_path, lost):
    kept = np.r_[0:700, 700 + lost : COUNT]
    found = read_with_times(tmp_path, TIME_S[kept], PPG[kept])
    assert (found.rates_hz, found.delivered) == ([100], [COUNT - lost])
    np.testing.assert_array_equal(np.flatnonzero(np.isfinite(found.values[0])), kept)


def test_a_pause_between_packets_becomes_a_gap(tmp_path):
    kept = np.r_[0:700, 1200:COUNT]
    found = read_with_times(tmp_path, kept // 20 / 5, PPG[kept], "time_s,ppg")
    np.testing.assert_array_equal(found.values[0][kept], PPG[kept])


def test_many_touches_with_pauses_between_them_keep_their_rate(tmp_path):
    time_s = TIME_S + np.arange(COUNT) // 100 * 8
    found = read_with_times(tmp_path, time_s)
    assert found.rates_hz == [100]
    np.testing.assert_array_equal(found.values[0][np.round(time_s * 100).astype(int)], PPG)


def test_uneven_frames_are_put_on_an_even_grid(tmp_path):
    time_s = np.cumsum(1 / (30 + 8 * np.sin(np.arange(COUNT) / 200)))
    found = read_with_times(tmp_path, time_s, pulse(time_s))
    grid_s = time_s[0] + np.arange(len(found.values[0])) / found.rates_hz[0]
    np.testing.assert_allclose(found.values[0], pulse(grid_s), atol=0.035)
    assert "even grid" in found.notes


@pytest.mark.parametrize(
    ("change_s", "cause"), [(-5, "backwards"), (-0.02, "backwards"), (1e8, "leaps")]
)
@pytest.mark.parametrize("rows", [slice(1000, None), slice(1000, 1001)])
def test_a_stamp_that_leaps_or_runs_backwards_is_named_by_its_line(tmp_path, change_s, cause, rows):
    time_s = TIME_S.copy()
    time_s[rows] += change_s
    path = write(tmp_path, "Title\n\n" + table("time,ppg\n", time_s, PPG))
    with pytest.raises(PulsescopeError, match=f"{cause}.* line 1005"):
        read(path)
    assert read(path, time_column="none", rate_hz=100).names == ["ppg"]


def test_a_given_rate_corrects_the_stamps_and_keeps_their_gaps(tmp_path):
    kept = np.r_[0:700, 1200:COUNT]
    found = read_with_times(tmp_path, TIME_S[kept], PPG[kept], rate_hz=100.5)
    assert (found.rates_hz, len(found.values[0])) == ([100.5], COUNT)
    assert "replaces the file's own 100 Hz" in found.notes
