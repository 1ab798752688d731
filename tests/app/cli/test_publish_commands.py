import shlex
from pathlib import Path

import pandas as pd
import pytest

from pulsescope.app.cli import publish_commands
from pulsescope.processing.export.figures.figure_options import figure_kinds
from pulsescope.processing.series.series_registry import all_series
from support.cohorts import write_cohort, write_subject


@pytest.fixture
def folder(tmp_path, monkeypatch):
    write_subject(tmp_path / "s.h5")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_help_names_every_kind_that_is_no_series():
    named = publish_commands._KINDS.removesuffix(", or the name of a series.").split(", ")
    assert {*named, *all_series()} == set(figure_kinds())


def test_figure_draws_the_channels_and_stretch_asked_for(command, short_day, tmp_path):
    words = shlex.split(
        "--kind traces --signal 'acc x' --from 18:03:00 --to 190 --width one-column"
    )
    assert command("figure", short_day, *words, "-o", tmp_path / "f.svg") == (0, "", "")
    svg = (tmp_path / "f.svg").read_text()
    assert ">acc x (g)<" in svg and ">18:03:05<" in svg and ">ECG" not in svg
    assert 'width="240.94' in svg


def test_report_writes_one_file(command, folder):
    assert command("report", "s.h5", "--method", "fft", "-o", "r.html") == (0, "", "")
    assert "Metrics by scene" in Path("r.html").read_text(encoding="utf-8")
    assert {path.name for path in folder.iterdir()} == {"s.h5", "r.html"}


def test_batch_goes_on_past_bad_files_and_exits_1(command, folder):
    Path("cut.h5").write_bytes(Path("s.h5").read_bytes()[:3000])
    files = ["cut.h5", *write_cohort(folder, (1, 2)), "gone.edf"]
    code, _, errors = command("batch", *files, "--method", "yin", "--jobs", 1, "-o", "out")
    assert code == 1 and "cut.h5: failed" in errors and "Traceback" not in errors
    assert list(pd.read_csv("out/summary.csv").mae) == pytest.approx([1, 2], abs=0.1)
    assert list(pd.read_csv("out/failures.csv").recording) == ["cut.h5", "gone.edf"]
    before = Path("out/summary.csv").read_bytes()
    code, _, errors = command("batch", *files[1:3], "--method", "yin", "-o", "out")
    assert (code, errors.count("done earlier")) == (0, 2)
    assert Path("out/summary.csv").read_bytes() == before
    assert pd.read_csv("out/failures.csv").empty


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("figure s.h5 --kind pie -o f.svg", "no figure kind"),
        ("figure s.h5 --kind rate -o f.jpg", ".svg, .pdf or .png"),
        ("figure s.h5 --kind rate --width wide -o f.svg", "--width takes"),
        ("figure s.h5 --kind rate --width nan -o f.svg", "from 40 to 600"),
        ("figure s.h5 --kind traces --from 500 -o f.svg", "holds nothing"),
        ("figure s.h5 --kind traces --signal nope -o f.svg", "no channel"),
        ("figure s.h5 --kind traces -o nowhere/f.svg", "does not exist"),
        ("figure s.h5 --kind filter --method peaks -o f.svg", "no filter"),
        ("report s.h5 --method nope -o r.html", "no method"),
        ("report s.h5 -o r.pdf", ".html"),
        ("batch s.h5 --method nope -o out", "no method"),
        ("batch s.h5 --method yin --preset nope -o out", "no preset"),
        ("batch s.h5 --method yin --sweep treshold=1 -o out", "Did you mean threshold"),
        ("batch s.h5 --method yin --sweep threshold=0.1,9 -o out", "threshold must be"),
        ("batch s.h5 --method yin --sweep threshold= -o out", "no values"),
        ("batch s.h5 --method yin --sweep threshold=1 --set threshold=1 -o out", "set and swept"),
        ("batch s.h5 --method yin --jobs 0 -o out", "1 or more"),
        ("batch s.h5 --method yin --jobs 1 --scheduler unused -o out", "not both"),
        ("batch s.h5 --method yin --scenes nope.csv -o out", "no file"),
        ("batch s.h5 --method yin --scheduler nonsense:// -o out", "Dask"),
        ("batch s.h5 --method yin -o s.h5", "is a file"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_no_output(command, folder, line, cause):
    code, output, errors = command(*line.split())
    assert (code, output, errors.count("\n")) == (2, "", 1)
    assert cause in errors
    assert [path.name for path in folder.iterdir()] == ["s.h5"]
