"""No output replaces an input, and a source or a renamed recording finds its work."""

import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Barrier

import numpy as np
import pytest

import pulsescope
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.study.open_study import open_stored
from pulsescope.processing.study.saving.workspace_file import ConflictError, WorkspaceFile
from support.reading import pulse, spikes, table, write, write_wfdb

TIME_S = np.arange(7500) / 250
PPG = pulse(TIME_S).round(4)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A WFDB record, a folder of two tables, a BIDS table, and a column without a rate."""
    monkeypatch.chdir(tmp_path)
    write_wfdb(tmp_path, np.column_stack([300 * spikes(TIME_S), 300 * PPG]))
    (tmp_path / "watch").mkdir()
    write(tmp_path, table("time,ppg", TIME_S, PPG), "watch/ppg.csv")
    write(tmp_path, table("rr", 800 + np.arange(30) % 5), "watch/rr.csv")
    write(tmp_path, table("", PPG), "sub-1_physio.tsv")
    write(tmp_path, '{"SamplingFrequency": 250, "Columns": ["ppg"]}', "physio.json")
    write(tmp_path, table("ppg", PPG), "bare.csv")
    write(tmp_path, "start,end,label\n0,10,Rest\n", "scenes.csv")
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "line",
    [
        "beats rec.hea -o rec.dat",
        "beats rec.dat -o rec.atr",
        "beats rec.hea -o REC.DAT",
        "beats rec.hea -o link.csv",
        "beats rec.h5 -o rec.dat",
        "beats rec.h5 -o rec.pulsescope",
        "beats watch -o watch/rr.csv",
        "beats sub-1_physio.tsv -o physio.json",
        "beats rec.hea --scenes scenes.csv -o Scenes.csv",
        "import rec.hea -o rec.dat --force",
        "import watch bare.csv --rate 250 -o watch/ppg.csv --force",
        "import rec.hea --scenes scenes.csv -o scenes.csv --force",
    ],
)
def test_no_output_replaces_a_file_that_was_read(folder, command, line):
    command("import", "rec.hea", "-o", "rec.h5")
    os.link("rec.dat", "link.csv")
    before = contents(folder)
    code, _, errors = command(*line.split())
    assert (code, "is one of the inputs" in errors, contents(folder) == before) == (2, True, True)


def test_an_export_into_a_sources_folder_does_not_become_part_of_it(folder, command):
    first = command("info", "watch", "--json")[1]
    for _ in range(2):
        assert command("beats", "watch", "-o", "watch/beats.csv")[0] == 0
        assert (
            command("batch", "watch", "--method", "fft", "-o", "watch/out", "--jobs", "1")[0] == 0
        )
    assert command("info", "watch", "--json")[1] == first


def scene_count(command, *arguments):
    code, output, errors = command("info", *arguments, "--json")
    assert code == 0, errors
    return json.loads(output)["scenes"], errors


@pytest.mark.parametrize("source", ["rec.hea", "watch", "bare.csv"])
def test_a_source_opens_its_earlier_import_and_work(folder, command, source):
    rate = ["--rate", "250"] * (source == "bare.csv")
    output = source.partition(".")[0] + ".h5"
    command("import", source, *rate, "--scenes", "scenes.csv", "-o", output)
    count, errors = scene_count(command, source)
    assert (count, f"{output} is opened with its saved work" in errors) == (1, True)
    assert scene_count(command, source, "--start", "2024-03-15T09:00", *rate)[0] == 0
    assert "earlier" not in command("import", source, *rate, "-o", output, "--force")[2]


def test_a_changed_source_is_read_afresh(folder, command):
    command("import", "bare.csv", "--rate", "250", "-o", "bare.h5")
    assert command("info", "bare.csv")[0] == 0
    write(folder, table("ppg", -PPG), "bare.csv")
    assert "--rate" in command("info", "bare.csv")[2]


def test_the_window_reopens_a_source_with_its_work_and_without_a_question(folder, user):
    user.open(folder / "bare.csv")
    user.accept_import(rate=250)
    user.add_scene(5, 15, "Nap")
    user.do("close")
    user.open(folder / "bare.csv")
    assert (len(user.workspace.scenes), "imported before" in user.message) == (1, True)
    assert [path.name for path in folder.glob("*.h5")] == ["bare.h5"]


@pytest.mark.parametrize("target", ["night.h5", "watch/night.h5"])
def test_a_renamed_or_moved_recording_finds_its_workspace(folder, command, target):
    command("import", "rec.hea", "--scenes", "scenes.csv", "-o", "rec.h5")
    shutil.move("rec.h5", target)
    count, errors = scene_count(command, target)
    assert (count, "found in" in errors) == (1, True)
    (folder / "rec.pulsescope").unlink()
    count, errors = scene_count(command, target)
    assert (count, "rec.pulsescope, which is missing" in errors) == (0, True)


def test_a_workspace_finds_its_renamed_recording_and_a_copy_starts_afresh(folder, command):
    command("import", "rec.hea", "--scenes", "scenes.csv", "-o", "rec.h5")
    shutil.copy("rec.h5", "copy.h5")
    assert scene_count(command, "copy.h5")[0] == 0
    (folder / "rec.h5").unlink()
    assert scene_count(command, "rec.pulsescope")[0] == 1


def test_of_two_saves_at_one_instant_only_one_succeeds(folder, command):
    command("import", "rec.hea", "--scenes", "scenes.csv", "-o", "rec.h5")
    together = Barrier(2)

    def save(label):
        file = WorkspaceFile(folder / "rec.pulsescope")
        workspace = file.load().with_scenes([Scene(0, 1, label)])
        together.wait()
        try:
            file.save(workspace)
        except ConflictError:
            return None
        return label

    with ThreadPoolExecutor(2) as pool:
        for turn in range(40):
            (saved,) = filter(None, pool.map(save, (f"a{turn}", f"b{turn}")))
            assert WorkspaceFile(folder / "rec.pulsescope").load().scenes[0].label == saved
    assert list(folder.glob(".*")) == []


def test_a_guessed_role_without_a_heartbeat_is_no_reference(folder, command):
    noise = np.random.default_rng(0).normal(size=7500).round(3)
    write(folder, table("time,value", TIME_S, noise), "ecg.csv")
    command("import", "watch/ppg.csv", "ecg.csv", "-o", "two.h5")
    code, _, errors = command("evaluate", "two.h5", "--method", "fft")
    assert (code, "reference" in errors) == (2, True)
    with closing(open_stored(folder / "two.h5")[0]) as study:
        assert study.find("value").role == "ecg"
    with pulsescope.open_recording("two.h5") as recording:
        assert any("No heartbeat was seen in value" in note for note in recording.notes)
        assert recording.estimate("fft", signals="ppg", reference="value").reference_bpm is not None
