import bz2
import gzip
import json
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.model.errors import OptionNeededError, PulsescopeError
from pulsescope.processing.readers.common import text_file as text_module
from support.reading import pulse, read, table, write

TIME_S = np.arange(200) / 50
PPG = np.round(1500 + 900 * pulse(TIME_S), 2)
CLEAN = table("time_s,ppg,ecg", TIME_S, PPG, -TIME_S % 1)
LINES = CLEAN.splitlines()


def european(text):
    return text.replace(",", ";").replace(".", ",")


def joined(*lines):
    return "\n".join(lines) + "\n"


SPELLINGS = {
    "semicolons and decimal commas": european(CLEAN),
    "tabs and decimal commas": european(CLEAN).replace(";", "\t"),
    "blanks and decimal commas": european(CLEAN).replace(";", "  "),
    "blanks": CLEAN.replace(",", " "),
    "bars": CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " , "),
    "quoted decimal commas": joined(*('"' + european(x).replace(";", '","') + '"' for x in LINES)),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "upper case": CLEAN.upper(),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "titles": "Study 12, subject 3\n2024\n\n" + CLEAN,
    "commented header": "# logger v2\n# " + CLEAN,
    "units row": joined("time,ppg,ecg", "s,a.u.,mV", *LINES[1:]),
    "units and trailing tabs": joined("time,ppg,ecg", "s,a.u.,mV", *LINES[1:])
    .replace(",", "\t")
    .replace("\n", "\t\n"),
    "numbers in a title": "Subject 3, trial 2, left\n1,2,3\n\n" + CLEAN,
    "footers": CLEAN + "\nMean,1500,0.5\nEnd of export\n",
    "repeated header": joined(*LINES[:90], *LINES[:1], *LINES[90:]),
    "empty rows": joined(*LINES[:50], "", ",,", *LINES[50:], ",,", ""),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "counter": joined(*(f"{n - 1 if n else ''},{line}" for n, line in enumerate(LINES))),
    "remarks": joined(LINES[0] + ",note", *(line + ',"sitting, calm"' for line in LINES[1:])),
    "padded with NUL": CLEAN + "\0" * 500,
}


def assert_is_clean(found):
    assert [name.lower() for name in found.names] == ["ppg", "ecg"]
    assert found.roles == ["ppg", "ecg"]
    assert found.rates_hz == [50, 50]
    np.testing.assert_array_equal(found.values[0], PPG)


@pytest.mark.parametrize("chunk_bytes", [1 << 21, 700])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_table_reads_the_same_however_it_is_spelled(tmp_path, monkeypatch, spelling, chunk_bytes):
    monkeypatch.setattr(text_module, "CHUNK_BYTES", chunk_bytes)
    assert_is_clean(read(write(tmp_path, SPELLINGS[spelling])))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((each, "脈波 µV") for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(("cp1252", name) for name in ("Débit", "Température", "Größe", "µV")),
        ("cp932", "脈波"),
    ],
)
def test_names_survive_any_usual_encoding(tmp_path, encoding, name):
    path = write(tmp_path, table(f"time_s,{name}", TIME_S, PPG), encoding=encoding)
    assert read(path).names == [name]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_packed_table_opens_and_a_cut_one_is_refused(tmp_path, pack):
    packed = pack(CLEAN.encode())
    assert_is_clean(read(write(tmp_path, packed, "table.csv.gz")))
    with pytest.raises(PulsescopeError, match=r"table\.csv\.gz.*cut short"):
        read(write(tmp_path, packed[:-40], "table.csv.gz"))


def test_a_workbook_gives_its_dates_and_numbers(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("data")
    for row in (["Subject 3"], [], ["Time", "PPG"]):
        sheet.append(row)
    start = datetime(2024, 3, 4, 12)
    for time_s, value in zip(TIME_S, PPG, strict=True):
        sheet.append([start + timedelta(seconds=time_s), value])
    book.save(tmp_path / "book.xlsx")
    found = read(tmp_path / "book.xlsx")
    assert (found.names, found.rates_hz, found.device.start) == (["PPG"], [50], start)
    np.testing.assert_array_equal(found.values[0], PPG)


@given(
    st.lists(
        st.tuples(*[st.floats(-1e6, 1e6).map(lambda x: round(x, 4)) | st.none()] * 2),
        min_size=5,
        max_size=60,
    ),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_what_is_written_is_read_back(tmp_path_factory, rows, marks, encoding, end):
    rows = [(0.5, 0.25), *rows]
    separator, decimal = marks
    lines = [
        separator.join("" if x is None else repr(x).replace(".", decimal) for x in (n / 100, *row))
        for n, row in enumerate(rows)
    ]
    text = end.join([separator.join(["time", "a", "b"]), *lines])
    found = read(write(tmp_path_factory.mktemp("table"), text, encoding=encoding))
    assert found.rates_hz == [100, 100]
    np.testing.assert_array_equal(found.values, np.array(rows, float).T)


def test_counts_stay_integers(tmp_path):
    found = read(write(tmp_path, table("red,ir", PPG.round() * 100, PPG.astype(int))), rate_hz=50)
    assert found.dtypes == [np.int32, np.int16]


def test_a_bare_column_asks_for_its_rate(tmp_path):
    with pytest.raises(OptionNeededError, match="--rate") as caught:
        read(write(tmp_path, table("", PPG)))
    assert caught.value.option == "rate_hz"


@pytest.mark.parametrize("missing", ['""', "NaN", "--", "#N/A", "inf"])
def test_a_missing_sample_in_a_bare_column_keeps_its_place(tmp_path, missing):
    cells = [missing, *PPG[1:100], missing, *PPG[101:]]
    found = read(write(tmp_path, table("ppg", cells)), rate_hz=50)
    expected = np.where(np.arange(200) % 100, PPG, np.nan)
    np.testing.assert_array_equal(found.values[0], expected)


def test_a_run_of_bare_separators_is_a_dropout_where_there_is_no_time(tmp_path):
    cells = [*PPG[:50], *[""] * 20, *PPG[70:]]
    found = read(write(tmp_path, table("ppg,ecg", cells, cells)), rate_hz=50)
    np.testing.assert_array_equal(found.values[1][70:], PPG[70:])


def test_a_garbled_first_row_is_not_mistaken_for_the_header(tmp_path):
    found = read(write(tmp_path, CLEAN.replace(str(PPG[0]), "ERR", 1)))
    assert found.names == ["ppg", "ecg"]
    np.testing.assert_array_equal(found.values[0], [np.nan, *PPG[1:]])
    assert "line 2" in found.notes


def test_lines_that_ran_together_give_no_values(tmp_path):
    text = joined(*LINES[:80], LINES[80] + LINES[81], *LINES[82:])
    values = read(write(tmp_path, text)).values[0]
    np.testing.assert_array_equal(values, [*PPG[:79], np.nan, np.nan, *PPG[81:]])


def test_a_last_line_that_breaks_off_is_left_out_with_a_note(tmp_path):
    found = read(write(tmp_path, CLEAN + "4.0,15"))
    assert_is_clean(found)
    assert "ends in the middle of line 202" in found.notes


def test_one_column_with_decimal_commas_is_not_two(tmp_path):
    found = read(
        write(tmp_path, table("", [f"{x:.2f}" for x in PPG]).replace(".", ",")), rate_hz=50
    )
    np.testing.assert_array_equal(found.values, [PPG])


def test_two_columns_of_counts_are_not_one(tmp_path):
    counts = PPG.astype(int)
    found = read(write(tmp_path, table("", counts, counts + 7)), rate_hz=50)
    np.testing.assert_array_equal(found.values, [counts, counts + 7])


@pytest.mark.parametrize(
    ("text", "decimal", "first"),
    [
        ("5,3\n5,7\n4,2\n", ",", [5.3, 5.7, 4.2]),
        ("a;b\n958;1\n1.027;1\n990;2\n", ",", [958, 1027, 990]),
        ('a,b\n"1,250",1\n"1,027",1\n"2,990",2\n', ".", [1250, 1027, 2990]),
    ],
)
def test_an_ambiguous_mark_is_asked_about(tmp_path, text, decimal, first):
    path = write(tmp_path, text)
    with pytest.raises(OptionNeededError, match="--decimal"):
        read(path, rate_hz=50)
    assert read(path, rate_hz=50, decimal=decimal).values[0].tolist() == first


def test_thousands_are_read_where_the_decimal_mark_shows(tmp_path):
    text = "a;b\n1.500,25;1\n998,5;4\n1.002;2\n"
    assert read(write(tmp_path, text), rate_hz=50).values[0].tolist() == [1500.25, 998.5, 1002]


def test_serial_monitor_lines_give_time_names_and_values(tmp_path):
    lines = [
        f"12:00:{t:06.3f} -> red={x:.0f}, ir={x + 9:.0f}" for t, x in zip(TIME_S, PPG, strict=True)
    ]
    found = read(write(tmp_path, joined("12:00:00.000 -> Initializing...", *lines)))
    assert (found.names, found.rates_hz) == (["red", "ir"], [50, 50])
    np.testing.assert_array_equal(found.values[0], PPG.round())


@pytest.mark.parametrize(
    "line", ["# Sampling Rate (Hz):= 250.00", "Sample rate,0.25 kHz", "fs = 250", "Interval: 4 ms"]
)
def test_a_rate_in_the_preamble_is_used(tmp_path, line):
    assert read(write(tmp_path, f"{line}\n" + table("ppg", PPG))).rates_hz == [250]


def test_a_bids_table_inherits_its_sidecar(tmp_path):
    settings = {"SamplingFrequency": 50, "Columns": ["cardiac", "respiratory"]}
    write(tmp_path, json.dumps(settings), "task-rest_physio.json")
    write(tmp_path, json.dumps({"SamplingFrequency": 9}), "task-other_physio.json")
    (tmp_path / "sub-01").mkdir()
    text = table("", PPG, TIME_S, separator="\t")
    found = read(write(tmp_path / "sub-01", text, "sub-01_task-rest_physio.tsv"))
    assert (found.roles, found.rates_hz) == (["ppg", "resp"], [50, 50])


def test_labchart_blocks_lie_at_their_own_starts(tmp_path):
    def block(day):
        head = f"Interval=\t0.02 s\nExcelDateTime=\t{day}\t4/7/2022 0:00:00\nChannelTitle=\tPulse\n"
        return head + "Range=\t2 V\n" + table("", TIME_S, PPG, separator="\t")

    text = block(44658.5) + block(44658.5 + 10 / 86_400).rstrip() + "\t#* stood up\n"
    found = read(write(tmp_path, text, "chart.txt"))
    assert found.device.start == datetime(2022, 4, 7, 12)
    np.testing.assert_array_equal(found.values[0], [*PPG, *[np.nan] * 300, *PPG])
    (mark,) = found.device.scenes
    assert (mark.start_s, mark.label) == (pytest.approx(13.98, abs=1e-4), "stood up")


def test_an_empatica_file_has_start_and_rate_in_its_first_rows(tmp_path):
    found = read(write(tmp_path, table("", [1560279825.0, 64.0, *PPG]), "BVP.csv"))
    assert (found.roles, found.rates_hz, found.delivered) == (["ppg"], [64], [200])
    assert found.device.start == datetime(2019, 6, 11, 19, 3, 45, tzinfo=UTC)


@pytest.mark.parametrize(
    ("head", "first"),
    [
        ("X,PPG,Start,Increment\nSequence,Volts,-0.6,2.0e-02", range(200)),
        ("a.acq\n20 msec/sample\n1 channels\nPPG\nVolts\nmin,CH1\n,200", TIME_S / 60),
    ],
    ids=["Rigol", "AcqKnowledge"],
)
def test_an_instruments_preamble_gives_name_unit_and_rate(tmp_path, head, first):
    found = read(write(tmp_path, table(head, first, PPG)))
    assert (found.names, found.channels[0].unit, found.rates_hz) == (["PPG"], "Volts", [50])
    np.testing.assert_array_equal(found.values[0], PPG)


@pytest.mark.parametrize("name", ["=1+1", "<b>", "$x^", "a/b", "睡眠"])
def test_an_odd_name_stays_that_text(tmp_path, name):
    assert read(write(tmp_path, table(f"time_s,{name}", TIME_S, PPG))).names == [name]
