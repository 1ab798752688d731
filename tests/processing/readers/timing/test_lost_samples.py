"""All that a file says about time is used, and lost samples are never closed up."""

from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from pulsescope.processing.model.errors import OptionNeededError
from support.reading import pulse, read, table, write

RATE_HZ, COUNT, UNIX_S = 125, 5000, 1_710_500_000
START = datetime(2024, 3, 15, 10, 53, 20, tzinfo=UTC)
ROWS = np.arange(COUNT)
TIME_S = ROWS / RATE_HZ
PPG = np.round(pulse(TIME_S), 5)
# Packets of 25 samples, of which four are lost.
KEPT = ROWS[~np.isin(ROWS // 25, (30, 77, 78, 150))]


def assert_in_place(found, kept=ROWS, rel=1e-3):
    assert found.rates_hz[0] == pytest.approx(RATE_HZ, rel=rel)
    np.testing.assert_array_equal(np.flatnonzero(np.isfinite(found.values[0])), kept)
    np.testing.assert_array_equal(found.values[0][kept], PPG[kept])


def packet_stamps_ms(jitter_ms=0):
    delay_ms = np.random.default_rng(0).uniform(0, jitter_ms, COUNT // 25).round()
    return (UNIX_S * 1000 + ROWS // 25 * 200 + delay_ms.repeat(25)).astype(int)


@pytest.mark.parametrize("jitter_ms", [0, 40])
@pytest.mark.parametrize("kept", [ROWS, KEPT], ids=["whole", "lossy"])
@pytest.mark.parametrize("stamped", [range(25), [0], [24]], ids=["all rows", "first", "last"])
def test_lost_packets_are_gaps_wherever_the_stamp_stands(tmp_path, stamped, kept, jitter_ms):
    stamps = np.where(np.isin(ROWS % 25, stamped), packet_stamps_ms(jitter_ms).astype(str), "")
    found = read(write(tmp_path, table("time,ppg", stamps[kept], PPG[kept])))
    assert_in_place(found, kept)
    assert (found.names, found.device.start.replace(microsecond=0)) == (["ppg"], START)


def test_dates_once_in_a_packet_are_read_in_irregular_chunks_too(tmp_path):
    stamps = [
        (START + timedelta(seconds=t)).isoformat() * (n % 25 == 0) for n, t in enumerate(TIME_S)
    ]
    text = table("time,ppg", np.array(stamps)[KEPT], PPG[KEPT])
    for ending in ("", "End of file\n"):
        assert_in_place(read(write(tmp_path, text + ending)), KEPT)


@pytest.mark.parametrize("cell", ['"[{}]"', "{}"])
def test_a_packet_in_each_row_is_unfolded(tmp_path, cell):
    packets = [cell.format(",".join(map(str, row))) for row in PPG[KEPT].reshape(-1, 25)]
    names = "ppg" if "[" in cell else ",".join(f"ppg_{n}" for n in range(25))
    found = read(write(tmp_path, table(f"time,{names}", packet_stamps_ms()[KEPT][::25], packets)))
    assert_in_place(found, KEPT)
    assert found.names == ["ppg"]


def test_many_similar_channels_are_not_taken_for_a_packet(tmp_path):
    channels = [np.round(pulse(TIME_S + n / 100), 4) for n in range(8)]
    found = read(write(tmp_path, table("", *channels)), rate_hz=RATE_HZ)
    assert found.delivered == [COUNT] * 8


def test_short_packets_that_miss_a_turn_of_the_radio_are_not_lost(tmp_path):
    found = read(write(tmp_path, table("time_ms,ppg", -(-(ROWS // 5 * 40) // 30) * 30, PPG)))
    assert_in_place(found)


def test_a_second_with_too_few_samples_does_not_lower_the_rate(tmp_path):
    kept = np.r_[0:1320, 1375:COUNT]
    assert_in_place(read(write(tmp_path, table("time,ppg", UNIX_S + kept // 125, PPG[kept]))), kept)


def test_frequent_single_losses_keep_the_rate_and_every_sample(tmp_path):
    kept = ROWS[(np.random.default_rng(0).random(COUNT) > 0.04) | (ROWS % (COUNT - 1) == 0)]
    found = read(write(tmp_path, table("time,ppg", TIME_S[kept], PPG[kept])))
    assert found.rates_hz == [pytest.approx(RATE_HZ)]
    np.testing.assert_allclose(found.values[0][kept], PPG[kept], atol=1e-9)
    assert "interpolated" in found.notes


@pytest.mark.parametrize(
    ("name", "counter"),
    [("sample", ROWS + 7), ("seq", ROWS % 256), ("packet no", ROWS // 25), ("", ROWS % 65536)],
)
def test_a_counter_that_jumps_shows_lost_samples(tmp_path, name, counter):
    text = table(name and f"{name},ppg", counter[KEPT], PPG[KEPT])
    found = read(write(tmp_path, text), rate_hz=RATE_HZ)
    assert_in_place(found, KEPT)
    assert "100 lost samples" in found.notes
    assert read(write(tmp_path, text), rate_hz=50, time_column="none").values[0].size == len(KEPT)


@pytest.mark.parametrize("stamps", ["whole seconds", "computed"])
def test_a_counter_shows_losses_that_the_stamps_hide(tmp_path, stamps):
    kept = np.delete(ROWS, [700, 701, 2000, 3333])
    time_s = kept // 125 if stamps == "whole seconds" else TIME_S[: len(kept)]
    text = table("time_s,counter,ppg", time_s, kept % 256, PPG[kept])
    assert_in_place(read(write(tmp_path, text)), kept)


def test_a_counter_out_of_order_makes_no_gap(tmp_path):
    counter = np.where(ROWS == 900, 10**7, ROWS)
    found = read(write(tmp_path, table("index,ppg", counter, PPG)), rate_hz=RATE_HZ)
    assert_in_place(found)
    assert "out of order" in found.notes


MOMENTS = [datetime(2024, 3, 15, 23, 59, 41, 200_000) + timedelta(seconds=t) for t in TIME_S]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time,ms", "%Y/%m/%d %H:%M:%S,{ms}"),
        ("date,time,usec", "%d.%m.%Y,%H:%M:%S,%f"),
        ("", "%Y-%m-%d %H:%M:%S,{ms}"),
        ("time,n", "%Y-%m-%d %H:%M:%S,{n}"),
        ("year,month,day,hour,minute,second", "%Y,%m,%d,%H,%M,%S.%f"),
        ("year,month,day,hour,min,sec,msec", "%Y,%m,%d,%H,%M,%S,{ms}"),
        ("sec,nsec", "{unix},%f000"),
        ("", "{unix},{ms}"),
    ],
)
def test_a_clock_in_several_columns_is_one_clock(tmp_path, header, form):
    cells = [
        moment.strftime(form).format(
            ms=moment.microsecond // 1000,
            n=moment.microsecond // 8000,
            unix=int(moment.replace(tzinfo=UTC).timestamp()),
        )
        for moment in MOMENTS
    ]
    found = read(
        write(tmp_path, table(header and f"{header},ppg", np.array(cells)[KEPT], PPG[KEPT]))
    )
    assert_in_place(found, KEPT, rel=1e-9)
    assert len(found.channels) == 1
    assert abs(found.device.start.replace(tzinfo=None) - MOMENTS[0]) < timedelta(milliseconds=1)


@pytest.mark.parametrize("time", [UNIX_S + TIME_S, TIME_S], ids=["unix", "elapsed"])
def test_a_clock_without_a_heading_may_stand_last(tmp_path, time):
    assert_in_place(read(write(tmp_path, table("", PPG, time))))


def test_a_timer_that_overflows_runs_on(tmp_path):
    assert_in_place(read(write(tmp_path, table("millis,ppg", (50_000 + ROWS * 8) % 2**16, PPG))))


@pytest.mark.parametrize("name", ["elapsed [s]", "clock"])
def test_the_clock_with_a_date_gives_the_start(tmp_path, name):
    other = [f"{each:%H:%M:%S.%f}" for each in MOMENTS] if name == "clock" else TIME_S
    found = read(write(tmp_path, table(f"{name},stamp,ppg", other, UNIX_S + TIME_S, PPG)))
    assert (found.device.start, found.names) == (START, ["ppg"])


@pytest.mark.parametrize(
    "lines",
    [
        'Date of Birth,"Jan 1, 1990"\nRecorded Date,2024-03-15 10:53:20 +0000',
        "# Exported: 2025-01-01 08:00:00\n# Start time (UTC): 2024-03-15T10:53:20Z",
        "Date: 15.03.2024\nTime: 10:53:20\nEnd time: 11:30:00",
        "Acquisition date;15/03/2024;10:53:20",
        '"Trigger Time","\'24-03-15 10:53:20"',
        "STARTTIME=15.03.2024 10:53.20",
        f"start_time={UNIX_S}",
        "測定開始日時,2024/03/15 10:53:20",
    ],
)
def test_a_start_above_the_table_is_used(tmp_path, lines):
    found = read(write(tmp_path, table(f"{lines}\nSample rate: 125 Hz\nUnit: µV\n\necg", PPG)))
    assert found.device.start.replace(tzinfo=UTC) == START
    assert (found.rates_hz, found.channels[0].unit) == ([125], "µV")


def test_clock_times_get_the_date_above_the_table(tmp_path):
    clock = [f"{each:%H:%M:%S.%f}" for each in MOMENTS]
    assert (
        read(write(tmp_path, table("Date: 2024-03-15\ntime,ppg", clock, PPG))).device.start
        == MOMENTS[0]
    )


@pytest.mark.parametrize(
    "lines",
    [
        "Sampling rate: 125 Hz\nFrequency: 50 Hz",
        "ADC sample rate: 500 Hz\nOutput data rate: 125 Hz",
        "Rate: 72 bpm\nfs = 125",
        "PPG sample rate: 125\nACC sample rate: 25",
    ],
)
def test_of_rival_rates_above_a_table_the_right_one_wins(tmp_path, lines):
    assert read(write(tmp_path, table(f"{lines}\nppg", PPG))).rates_hz == [125]


def test_equal_rivals_are_asked_about(tmp_path):
    path = write(tmp_path, table("Sampling rate: 125\nSampling frequency: 500\nppg", PPG))
    with pytest.raises(OptionNeededError, match="several rates: 125, 500"):
        read(path)


def test_stamps_that_contradict_the_stated_rate_win_with_a_note(tmp_path):
    found = read(write(tmp_path, table("Sampling rate: 100\ntime_s,ppg", TIME_S, PPG)))
    assert found.rates_hz == [125]
    assert "states 100 Hz" in found.notes


def test_times_of_day_in_a_workbook_run_past_midnight(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["time", "ppg"])
    for row in range(500):
        book.active.append([(86_398 + TIME_S[row]) / 86_400, PPG[row]])
        book.active.cell(row + 2, 1).number_format = "hh:mm:ss.000"
    book.save(tmp_path / "a.xlsx")
    assert_in_place(read(tmp_path / "a.xlsx"), ROWS[:500])


@pytest.mark.parametrize("form", ["%H%M%S.%f", "%Y%m%d%H%M%S{ms:03}", "%H%M%S{ms:03}"])
def test_a_clock_written_as_digits_has_no_gap_at_each_minute(tmp_path, form):
    moments = [each - timedelta(hours=9, minutes=30) for each in MOMENTS]
    cells = [each.strftime(form).format(ms=each.microsecond // 1000) for each in moments]
    found = read(write(tmp_path, table("time,ppg", cells, PPG)))
    assert_in_place(found, rel=1e-9)
    assert found.device.start.time() == moments[0].time()


def test_the_finer_of_two_dated_clocks_gives_the_start(tmp_path):
    found = read(
        write(
            tmp_path,
            table("received,timestamp,ppg", UNIX_S + 12 + ROWS // 1500 * 12, UNIX_S + TIME_S, PPG),
        )
    )
    assert found.device.start == START


@pytest.mark.parametrize(("name", "first"), [("rtc_ticks", 777), ("time", 638_452_452_100_000_000)])
def test_ticks_of_an_unknown_length_are_asked_about(tmp_path, name, first):
    with pytest.raises(OptionNeededError, match="ticks of an unknown length"):
        read(write(tmp_path, table(f"{name},ppg", first + ROWS * 512, PPG)))
