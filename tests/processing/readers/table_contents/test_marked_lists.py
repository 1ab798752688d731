"""Lists with several intervals in a row, flags, labels or sections, and columns of 0 and 1."""

from datetime import datetime

import numpy as np
import pytest

from pulsescope.processing.model.errors import OptionNeededError, PulsescopeError
from pulsescope.processing.model.results.beat_sequence import BadStretch, BeatSequence, Fault
from support.reading import read, table, write

RR_MS = np.random.default_rng(1).normal(620, 40, 200).round().astype(int)
BEATS_S = np.cumsum([0, *RR_MS]) / 1000
UNIX_S = 1_710_500_000


def intervals_ms(tmp_path, text, name="export.txt", **options):
    (listed,) = read(write(tmp_path, text, name), **options).device.events
    bad = tuple(BadStretch(span.start_s, span.end_s, Fault.GAP) for span in listed.bad)
    return BeatSequence(listed.time_s, bad).intervals_s() * 1000


def without(*rows):
    return np.where(np.isin(np.arange(len(RR_MS)), rows), np.nan, RR_MS)


@pytest.mark.parametrize("slowing", [1, 2.2], ids=["fast heart", "slow heart"])
@pytest.mark.parametrize(
    ("header", "row", "between"),
    [
        ("time,hr,rr", "{},90,{}", ","),
        ("time,rr,hr", "{},{},90", ","),
        ("time,hr,rr", "{},90,{}", " "),
        ("time,hr,RR (ms)", "{},90,{}", ";"),
        ("time;rr;hr", "{};{};90", ","),
        ("time,rr_intervals,hr", '{},"[{}]",90', ", "),
        ("time\tIBI", "{}\t{}", "|"),
        ("time,hr,rr1,rr2,rr3", "{},90,{}", ","),
    ],
)
def test_every_interval_of_a_row_is_read(tmp_path, header, row, between, slowing):
    rr_ms = (RR_MS * slowing).round().astype(int)
    seconds = np.cumsum(rr_ms) // 1000
    rows = [
        row.format(UNIX_S + second, between.join(map(str, rr_ms[seconds == second])))
        for second in range(seconds[-1] + 1)
    ]
    np.testing.assert_allclose(intervals_ms(tmp_path, table(header, rows)), rr_ms)


def test_a_decimal_comma_is_not_taken_for_two_intervals(tmp_path):
    cells = [
        f"{each},{fraction:03}" for each, fraction in zip(RR_MS, range(0, 1000, 5), strict=True)
    ]
    found = intervals_ms(tmp_path, table("n;rr", range(200), cells, separator=";"))
    np.testing.assert_allclose(found, RR_MS + np.arange(200) * 0.005)


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("blocker", 0, 1),
        ("isValid", 1, 0),
        ("artifact", "false", "true"),
        ("skin contact", 1, 0),
        ("ibi_status", 0, -1),
        ("quality", "good", "bad"),
    ],
)
@pytest.mark.parametrize("timed", [False, True])
def test_intervals_that_a_flag_rejects_are_left_out(tmp_path, name, good, bad, timed):
    flags = np.where(np.isnan(without(0, 50, 51)), bad, good)
    columns = [UNIX_S + BEATS_S[1:]] * timed + [RR_MS, flags]
    found = intervals_ms(tmp_path, table("time," * timed + f"PPI [ms],{name}", *columns))
    np.testing.assert_allclose(found, without(0, 50, 51), atol=1e-3)


def test_a_sensor_that_never_reports_contact_keeps_its_intervals(tmp_path):
    np.testing.assert_allclose(intervals_ms(tmp_path, table("rr,contact", RR_MS, [0] * 200)), RR_MS)


def test_both_intervals_beside_an_artefact_are_left_out(tmp_path):
    labels = np.where(np.arange(200) == 20, "X", "N")
    np.testing.assert_allclose(
        intervals_ms(tmp_path, table("rr,type", RR_MS, labels)), without(20, 21)
    )


@pytest.mark.parametrize("header", ["", "time,label"])
def test_labels_that_are_no_beats_are_not_counted(tmp_path, header):
    marks = [(t, "V" if n % 9 == 0 else "N") for n, t in enumerate(BEATS_S)]
    marks += [(BEATS_S[10] + 0.3, "+"), (BEATS_S[40] + 0.3, "X"), (BEATS_S[-1] + 8, "X")]
    found = intervals_ms(tmp_path, table(header, *zip(*sorted(marks), strict=True)))
    np.testing.assert_allclose(found, without(40))


def test_of_the_waves_of_a_heartbeat_only_r_is_the_beat(tmp_path):
    time_s = (BEATS_S[:, None] + [1, 1.15, 1.4]).ravel()
    np.testing.assert_allclose(
        intervals_ms(tmp_path, table("time,wave", time_s, "PRT" * 201)), RR_MS
    )


def test_a_long_pause_in_a_list_of_times_is_no_interval(tmp_path):
    found = intervals_ms(tmp_path, table("beat", BEATS_S + 60 * (np.arange(201) > 70)))
    np.testing.assert_allclose(found, without(70))


def test_a_column_that_equals_the_time_steps_holds_intervals(tmp_path):
    text = table("timestamp,length,value", UNIX_S + BEATS_S[1:], [1] * 200, RR_MS)
    np.testing.assert_allclose(intervals_ms(tmp_path, text), RR_MS, atol=1e-3)
    assert "without the columns length" in read(write(tmp_path, text)).notes


def test_intervals_that_do_not_fill_their_time_get_a_note(tmp_path):
    assert (
        "Beats are missing"
        in read(write(tmp_path, table("time,rr", UNIX_S + np.arange(200), RR_MS))).notes
    )


POLAR = "[Params]\nDate=20240315\nStartTime=07:30:00.0\nInterval={}\n\n[HRZones]\n{}\n[HRData]"


def test_only_the_data_section_of_a_polar_file_is_read(tmp_path):
    zones = table("", range(600, 900))
    text = table(POLAR.format(238, zones), RR_MS)
    np.testing.assert_allclose(intervals_ms(tmp_path, text, "a.hrm"), RR_MS)
    found = read(write(tmp_path, table(POLAR.format(5, zones), 60_000 // RR_MS), "b.hrm"))
    assert (found.roles, found.rates_hz, found.delivered) == (["rate"], [0.2], [200])
    assert found.device.start == datetime(2024, 3, 15, 7, 30)


def test_the_largest_section_is_read_and_the_others_are_named(tmp_path):
    text = table("[HEADER]\nNAME=x\n[LAPS]\n700\n710\n[CUSTOM1]", RR_MS) + "[END]\n900\n"
    np.testing.assert_allclose(intervals_ms(tmp_path, text), RR_MS)
    assert "not [LAPS], [END]" in read(write(tmp_path, text)).notes


@pytest.mark.parametrize("width", [1, 20])
def test_a_column_of_0_and_1_marks_beats(tmp_path, width):
    flags = np.zeros(round(BEATS_S[60] * 1000) + 100, int)
    flags[(np.round(BEATS_S[:61] * 1000).astype(int)[:, None] + np.arange(width)).ravel()] = 1
    text = table("R_Peaks", flags)
    with pytest.raises(OptionNeededError, match="--rate"):
        read(write(tmp_path, text))
    np.testing.assert_allclose(intervals_ms(tmp_path, text, rate_hz=1000), RR_MS[:60])
    beside = table("t,ecg,mark", np.arange(len(flags)) / 1000, flags * 0.5, flags)
    np.testing.assert_allclose(intervals_ms(tmp_path, beside, kind="beats"), RR_MS[:60])


def test_intervals_in_the_unit_of_bluetooth_are_converted(tmp_path):
    np.testing.assert_allclose(intervals_ms(tmp_path, table("rr (1/1024 s)", RR_MS)), RR_MS / 1.024)
    with pytest.raises(OptionNeededError, match="would last"):
        read(write(tmp_path, table("rr [s]", RR_MS)))


def test_held_intervals_are_not_counted_several_times(tmp_path):
    text = table("time,rr", UNIX_S + np.arange(800) / 6, RR_MS.repeat(4))
    with pytest.raises(PulsescopeError, match="repeats each interval"):
        read(write(tmp_path, text), kind="intervals")
