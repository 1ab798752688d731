import csv
import io
from datetime import datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.model.errors import OptionNeededError, PulsescopeError
from pulsescope.processing.model.time.scenes import Scene, Trial
from pulsescope.processing.readers.tables.scene_table import (
    parse_moment,
    parse_scenes,
    read_scenes,
    read_trials,
)
from support.reading import write

DAY = {"start": datetime(2024, 3, 4, 18), "duration_s": 86_400.0}
UNTIMED = {"start": None, "duration_s": 86_400.0}
NIGHT = (Scene(18_180, 48_600, "Sleep"), Scene(48_600, 68_400, "Hard exercise"))


@pytest.mark.parametrize(
    "text",
    [
        "start,end,label\n18180,48600,Sleep\n48600,68400,Hard exercise",
        "Diary\n\nLABEL;Start (s);END\nSleep;18180,0;48600\n;;\nHard exercise;48600;68400,0\n",
        "onset\tduration\ttrial_type\n18180\t30420\tSleep\n48600\t19800\tHard exercise",
        "start_min,end_min,what\n303,810,Sleep\n810,1140,Hard exercise",
        "18180,48600,Sleep\n48600,68400,Hard exercise",
        "18180 48600 Sleep\n48600 68400 Hard exercise",
        "23:03 – 07:30  Sleep\n07:30 – 13:00  Hard exercise",
        "start end label\n23:03-7:30 Sleep\r\n7:30-13:00: Hard exercise\r\n",
        "Sleep: 11:03 pm to 7:30 am\n- Hard exercise 7:30 AM to 1 pm",
        "２３：０３〜０７：３０　Sleep\n7時30分〜13時00分 Hard exercise",
        "23:03 - 07:30,Sleep\n07:30 - 13:00,Hard exercise",
        "23:03\t07:30\tSleep\n07:30\t13:00\tHard exercise",
        "2024-03-04 23:03 - 2024-03-05 07:30 Sleep\n2024-03-05T07:30 - 13:00 Hard exercise",
        "start,end,label\n03/04/2024 23:03,03/05/2024 7:30,Sleep\n"
        "03/05/2024 7:30,13:00,Hard exercise",
        "date,from,to,label\n4.3.2024,23:03,07:30,Sleep\n5.3.2024,07:30,13:00,Hard exercise",
        "start,end,label,start_clock,end_clock\n18180,48600,Sleep,1:00,2:00\n"
        "48600,68400,Hard exercise,2:00,3:00",
    ],
    ids=range(16),
)
def test_scenes_read_the_same_however_they_are_written(text):
    assert parse_scenes(text, **DAY) == NIGHT


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_a_scene_file_may_be_in_any_usual_encoding(tmp_path, encoding):
    path = write(tmp_path, "開始,終了,ラベル\n23:03,7:30,睡眠\n", encoding=encoding)
    assert read_scenes(path, **DAY) == (Scene(18_180, 48_600, "睡眠"),)


def test_an_unknown_code_page_is_asked_about(tmp_path):
    path = write(tmp_path, "1,2,Ходьба\n", encoding="cp1251")
    with pytest.raises(OptionNeededError, match="--encoding"):
        read_scenes(path, **DAY)
    assert read_scenes(path, **DAY, encoding="cp1251")[0].label == "Ходьба"


@given(st.text("ab1 ,;\t\"'=+-@<>$^/#睡", min_size=1).map(str.strip).filter(bool))
def test_any_label_comes_back_as_it_was_written(label):
    guarded = "'" + label if label.lstrip("'")[:1] in tuple("=+-@") else label
    csv.writer(text := io.StringIO()).writerows([("start", "end", "label"), (1.5, 2, guarded)])
    assert parse_scenes(text.getvalue(), **DAY) == (Scene(1.5, 2, label),)


def test_a_diary_moves_on_to_the_next_day_where_the_recording_does():
    text = "17:30-19:00 a\n23:00-07:00 b\n12:00-13:00 c\n23:00-07:00 d\n"
    scenes = parse_scenes(text, start=DAY["start"], duration_s=2 * 86_400)
    assert [scene.start_s / 3600 for scene in scenes] == [-0.5, 5, 18, 29]
    unsorted = parse_scenes("12:00-13:00 c\n23:00-07:00 b\n", **DAY)
    assert [scene.start_s / 3600 for scene in unsorted] == [18, 5]


def test_a_label_may_hold_numbers():
    assert parse_scenes("10 - 20 Run 5 km\n20 - 30 3 flights", **DAY) == (
        Scene(10, 20, "Run 5 km"),
        Scene(20, 30, "3 flights"),
    )


def test_dates_that_a_spreadsheet_turned_into_days_are_recognised():
    (scene,) = parse_scenes("45355.9604166667,45356.3125,Sleep", **DAY)
    assert (scene.start_s, scene.end_s) == pytest.approx((18_180, 48_600), abs=1e-3)


@pytest.mark.parametrize(
    ("text", "recording", "cause"),
    [
        ("start,end,label\n1,2,a\n9,soon,b", DAY, "Line 3: 'soon' is not a time"),
        ("start,end,label\n9,2,a", DAY, "Line 2: it ends"),
        ("23:03 - 07:30 Sleep\n8:00 Breakfast", DAY, "Line 2"),
        ("23:03 - 07:30 Sleep", UNTIMED, "--start"),
        ("2024-03-04T23:03,2024-03-05T07:30,a", UNTIMED, "--start"),
        ("2023-03-04T23:03,2023-03-05T07:30,a", DAY, "None of its rows"),
        ("start,end,label\n1,5,2,5,a", DAY, "more cells"),
        ("no times here", DAY, "no row with a start and an end"),
    ],
)
def test_a_row_that_cannot_be_placed_is_refused(text, recording, cause):
    with pytest.raises(PulsescopeError, match=cause):
        parse_scenes(text, **recording)


def test_trials_may_be_excluded(tmp_path):
    path = write(tmp_path, "trial;start;end;excluded\n1;1,5;5;\n2;10;15,25;TRUE\n")
    assert read_trials(path, **UNTIMED) == (Trial(1.5, 5), Trial(10, 15.25, excluded=True))


@pytest.mark.parametrize(
    ("text", "recording", "expected_s"),
    [
        ("90.5", DAY, 90.5),
        ("1h 30min", DAY, 5400),
        ("03:12:00", DAY, 33_120),
        ("2024-03-05T03:12:00", DAY, 33_120),
        ("17:59", {**DAY, "duration_s": 600}, -60),
        ("25:00:01.5", UNTIMED, 90_001.5),
        ("2:30", UNTIMED, 150),
    ],
)
def test_a_moment_is_seconds_a_clock_time_or_a_date(text, recording, expected_s):
    assert parse_moment(text, **recording) == expected_s


def test_clock_times_are_those_of_the_recordings_own_zone():
    tokyo = {**DAY, "start": DAY["start"].replace(tzinfo=timezone(timedelta(hours=9)))}
    for text in ("19:00", "2024-03-04 19:00", "2024-03-04T10:00Z"):
        assert parse_moment(text, **tokyo) == 3600
