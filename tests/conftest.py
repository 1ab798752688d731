import gc
import os
import shutil
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep settings, logs and cached demos out of the developer's own folders."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("PULSESCOPE_HOME", str(home))
    return home


@pytest.fixture(scope="session")
def short_day_file(tmp_path_factory):
    """Twelve simulated minutes with all scenes. Tests that write beside it use `short_day`."""
    from pulsescope.processing.simulation.day import simulated_day
    from pulsescope.processing.store.recording_writer import write_recording

    path = tmp_path_factory.mktemp("day") / "day.h5"
    write_recording(path, [simulated_day(0.2)])
    return path


@pytest.fixture
def short_day(short_day_file, tmp_path):
    return Path(shutil.copy(short_day_file, tmp_path))


@pytest.fixture
def command(capsys):
    """Runs a command line in this process, and returns its exit code, output and errors."""
    from pulsescope.app.cli.entry_point import run

    def call(*arguments):
        code = run([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return call


@pytest.fixture(scope="session")
def qapp():
    """The application as users get it, which also collects garbage on the GUI thread alone."""
    from pulsescope.app.launch import start_application

    return start_application()


@pytest.fixture(autouse=True)
def collect_between_tests():
    yield
    if not gc.isenabled():
        gc.collect(1)


@pytest.fixture
def user(qtbot, private_home):
    from PySide6.QtWidgets import QDialog

    from pulsescope.resources.themes import LIGHT
    from pulsescope.widgets.common.style import apply_theme
    from support.window import User

    apply_theme(LIGHT)
    person = User()
    yield person
    person.window.document.autosave.flush()
    person.window.document.autosave.failure = ""
    person.window.close()
    # A dialog that stays open would cover the windows of later tests.
    for dialog in person.window.findChildren(QDialog):
        dialog.hide()
    person.window.deleteLater()
    log = private_home / "errors.log"
    assert not log.exists(), log.read_text()
