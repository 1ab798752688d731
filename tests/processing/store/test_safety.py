"""Tests that a killed process or a full disk does not damage existing files."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from pulsescope.processing.system.atomic_write import WriteError, atomic_write

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and resource limits")

# Forks once for each point at which the store's own code can be interrupted.
KILLER = """
import os, signal, sys
from contextlib import closing
from pathlib import Path
from pulsescope.processing.study.import_sources import import_files
from pulsescope.processing.study.open_study import open_stored
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.readers.common.read_options import ReadOptions

folder = Path(sys.argv[1])
output = folder / "r.h5"

def import_(name):
    import_files([(folder / name, ReadOptions(rate_hz=50))], output)

def save(label):
    study, file = open_stored(output)
    with closing(study):
        file.save(study.workspace.with_scenes([Scene(0, 1, label)]))

def state():
    with closing(open_stored(output)[0]) as study:
        signal = study.stored_signal(study.channels[0])
        return signal.read(0, signal.length).sum(), [s.label for s in study.workspace.scenes]

def killed_at(step, job):
    def trace(frame, event, _):
        nonlocal step
        if Path(frame.f_code.co_filename).name not in ("atomic_write.py", "recording_writer.py"):
            return None
        step -= 1
        if step < 0:
            os.kill(os.getpid(), signal.SIGKILL)
        return trace
    child = os.fork()
    if not child:
        sys.settrace(trace)
        job()
        os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])

def kill_everywhere(reset, job, stride):
    job(); after = state(); reset(); before = state()
    assert before != after
    step = 0
    while killed_at(step, job):
        assert state() in (before, after), step
        reset()
        assert not list(folder.glob(".*")), step
        step += stride
    assert state() == after
    return step // stride

print(kill_everywhere(lambda: import_("old.csv"), lambda: import_("new.csv"), 17))
print(kill_everywhere(lambda: save("old"), lambda: save("new"), 1))
"""


def write_column(path, count, value):
    np.savetxt(path, value + np.sin(np.arange(count)), "%.4f", header="ppg", comments="")


def test_a_kill_at_any_point_of_an_import_or_a_save_loses_nothing(tmp_path):
    write_column(tmp_path / "old.csv", 500, 1)
    write_column(tmp_path / "new.csv", 900, 2)
    done = subprocess.run([sys.executable, "-c", KILLER, tmp_path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert min(map(int, done.stdout.split())) >= 25


@pytest.mark.parametrize("room_bytes", [1, 3000, 20_000, 200_000])
def test_a_full_disk_says_so_and_keeps_the_earlier_recording(tmp_path, short_day, room_bytes):
    import resource

    earlier = short_day.read_bytes()
    done = subprocess.run(
        [Path(sys.executable).with_name("pulsescope"), "demo", "--hours", "0.1", "-o", short_day],
        capture_output=True,
        text=True,
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes)),
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert "too large for this disk" in done.stderr
    assert short_day.read_bytes() == earlier
    assert list(tmp_path.iterdir()) == [short_day]


@pytest.mark.parametrize(("code", "cause"), [(errno.ENOSPC, "full"), (errno.EROFS, "read-only")])
def test_a_failure_when_flushing_names_its_cause(tmp_path, monkeypatch, code, cause):
    def fail(_):
        raise OSError(code, os.strerror(code))

    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(WriteError, match=cause), atomic_write(tmp_path / "a") as file:
        file.write(b"new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_live_writers_temporary_file_is_not_swept(tmp_path):
    with atomic_write(tmp_path / "a") as first:
        first.write(b"a")
        with atomic_write(tmp_path / "b") as second:
            second.write(b"b")
    assert sorted(path.read_text() for path in tmp_path.iterdir()) == ["a", "b"]


def test_writers_in_one_folder_never_remove_each_others_files(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)

    def write_often(name):
        for number in range(300):
            with atomic_write(tmp_path / name) as file:
                file.write(b"%d" % number)

    with ThreadPoolExecutor(3) as writers:
        list(writers.map(write_often, "abc"))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["299"] * 3
