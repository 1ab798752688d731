from pathlib import Path

import openpyxl
import pytest

from pulsescope.processing.batch.people_table import with_people
from pulsescope.processing.batch.subjects import Subject
from pulsescope.processing.model.errors import PulsescopeError

ROWS = [["recording", "person", "group"], ["s01.edf", "Zoë", "old"], ["s02.edf", "zoë", "Old."]]


def read(table, *names):
    names = names or ("s01.edf", "s02.edf")
    subjects = [Subject(name=name, path=Path("/study", name), person=name) for name in names]
    found, notes = with_people(subjects, table)
    return [(each.person, each.group) for each in found], " ".join(notes)


def written(folder, *lines):
    (folder / "people.csv").write_text("\n".join(["recording,person", *lines]), encoding="utf-8")
    return folder / "people.csv"


@pytest.mark.parametrize(
    ("separator", "encoding"),
    [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16"), (" ", "utf-8")],
)
def test_any_separator_and_encoding_is_read(tmp_path, separator, encoding):
    text = "\r\n".join(["My study", "", *map(separator.join, ROWS)])
    (tmp_path / "people.txt").write_bytes(text.encode(encoding))
    assert read(tmp_path / "people.txt") == ([("Zoë", "old")] * 2, "")


def test_a_workbook_whose_numbers_lost_their_zeros_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Participant ID", "File name"], [7, 9], [8, 15]):
        book.active.append(row)
    book.save(tmp_path / "people.xlsx")
    assert read(tmp_path / "people.xlsx", "0009.mat", "0015.mat")[0] == [("7", ""), ("8", "")]


@pytest.mark.parametrize("name", ["S01.EDF", "s01", "s 1", "s01.h5", r"C:\data\s01.edf"])
def test_a_name_is_matched_however_it_is_written(tmp_path, name):
    people, notes = read(written(tmp_path, f"{name},Ann", "s3,Bob"), "s01.edf", "s10.edf")
    assert people == [("Ann", ""), ("s10.edf", "")]
    assert "match no recording: s3." in notes
    assert "a person of its own: s10.edf." in notes


def test_a_row_for_another_folder_does_not_match_by_the_files_name(tmp_path):
    table = written(tmp_path, "a/x.edf,Ann", "c/y.edf,Cem", "b/x.edf,Bob")
    people, notes = read(table, "a/x.edf", "a/y.edf", "b/x.edf")
    assert [person for person, _ in people] == ["Ann", "a/y.edf", "Bob"]
    assert "c/y.edf" in notes


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["s1,Ann"], "fits s1.edf and s1.mat"),
        (["s1.edf,Ann", "S1.edf,Bob"], "Lines 2 and 3"),
        (["s9,Ann"], "None of its rows"),
        (["s1.edf,Lee, Ann"], "more cells"),
    ],
)
def test_an_unclear_table_is_refused(tmp_path, lines, cause):
    with pytest.raises(PulsescopeError, match=f"people.csv.*{cause}"):
        read(written(tmp_path, *lines), "s1.edf", "s1.mat")
