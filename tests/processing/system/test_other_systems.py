"""What Windows does differently, simulated. None of this has been run on Windows."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from pulsescope.processing.study.open_study import open_study
from pulsescope.processing.system import file_access, shell_words
from pulsescope.processing.system.atomic_write import WriteError, atomic_write
from support.reading import pulse, table, write

TIME_S = np.arange(1000) / 50
TABLE = table("time,ppg", TIME_S, pulse(TIME_S))
COMMAND = Path(sys.executable).with_name("pulsescope")


@pytest.fixture
def windows(monkeypatch):
    for module in (file_access, shell_words):
        monkeypatch.setattr(module, "sys", type("System", (), {"platform": "win32"}))


def test_wildcards_are_expanded(tmp_path, command):
    (folder := tmp_path / "[study]").mkdir()
    for name in ("b.csv", "a.csv"):
        write(folder, TABLE, name)
    assert "a/ppg (ppg), b/ppg" in command("import", folder / "*.csv", "-o", tmp_path / "x.h5")[1]
    assert command("info", folder / "a.*")[0] == 0
    assert "several files" in command("info", folder / "?.csv")[2]
    assert "no file" in command("info", folder / "*.edf")[2]


def test_a_copied_command_is_quoted_for_windows(windows):
    words = ["pulsescope", r"C:\My data\a.h5", r"C:\a.h5", "--set=R&D=yin", "--delay=0.2", 'a"b\\']
    expected = r"""pulsescope "C:\My data\a.h5" C:\a.h5 "--set=R&D=yin" "--delay=0.2" "a""b\\" """
    assert shell_words.command_line(words) == expected.strip()


def test_printed_csv_is_utf_8_whatever_the_code_page(tmp_path):
    scenes = write(tmp_path, "start,end,label\n0,20,睡眠\n", "scenes.csv")
    line = [COMMAND, "series", write(tmp_path, TABLE), "interval", "--scenes", scenes, "-o", "-"]
    done = subprocess.run(
        line, capture_output=True, env={**os.environ, "PYTHONIOENCODING": "cp1252"}
    )
    assert "睡眠" in done.stdout.decode()


def test_a_folders_read_only_attribute_is_no_denial(tmp_path, windows, monkeypatch):
    monkeypatch.setattr(Path, "stat", lambda *_, **__: os.stat_result((0o40555, *[0] * 9)))
    is_writable = file_access.is_writable(tmp_path), file_access.is_writable(tmp_path / "absent")
    monkeypatch.undo()
    assert (is_writable, list(tmp_path.iterdir())) == ((True, False), [])


@pytest.mark.parametrize("refusals", [3, 100])
def test_a_file_that_a_scanner_holds_is_tried_again(tmp_path, windows, monkeypatch, refusals):
    replace, tries = Path.replace, iter(range(101))

    def held(self, target):
        if next(tries) < refusals:
            raise PermissionError(13, "in use")
        return replace(self, target)

    write(tmp_path, "old", "a")
    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    with (
        nullcontext() if refusals < 100 else pytest.raises(WriteError),
        atomic_write(tmp_path / "a") as file,
    ):
        file.write(b"new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new" if refusals < 100 else "old"]


def test_a_temporary_recording_that_is_in_use_is_removed_later(tmp_path, monkeypatch):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    unlink = Path.unlink

    def refuse_open_file(self, *arguments):
        if self.suffix == ".h5":
            raise PermissionError(13, "in use")
        unlink(self, *arguments)

    monkeypatch.setattr(Path, "unlink", refuse_open_file)
    first, second = (open_study(write(tmp_path, TABLE)) for _ in range(2))
    assert len(list(temporary.rglob("*.h5"))) == 2
    first.close()
    second.close()
    assert list(temporary.iterdir()) == []


@pytest.mark.skipif(sys.platform != "linux", reason="hides the fonts through fontconfig")
def test_text_is_drawn_where_qt_finds_no_font(tmp_path):
    script = """
from pulsescope.app.launch import start_application
application = start_application()
from PySide6.QtGui import QFontInfo
print(QFontInfo(application.font()).family())
"""
    empty = write(tmp_path, "<fontconfig></fontconfig>", "fonts.conf")
    environment = {**os.environ, "FONTCONFIG_FILE": str(empty), "QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment)
    assert done.stdout.strip() == b"DejaVu Sans"
