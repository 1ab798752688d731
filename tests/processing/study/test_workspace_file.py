import json
import shutil
from contextlib import closing
from dataclasses import replace

import pytest

from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.model.workspace import View
from pulsescope.processing.store.recording_writer import write_recording
from pulsescope.processing.study.open_study import MissingRecordingError, open_stored
from pulsescope.processing.study.saving.workspace_file import ConflictError, WorkspaceFile
from support.recordings import sine_device


@pytest.fixture
def saved(tmp_path):
    """The file of a workspace with one scene, in a folder of its own."""
    (tmp_path / "a").mkdir()
    write_recording(tmp_path / "a" / "night.h5", [sine_device()])
    study, file = open_stored(tmp_path / "a" / "night.h5")
    with closing(study):
        file.save(study.workspace.with_scenes([Scene(1, 2, "睡眠 <b>")]))
    return file.path


def labels(path, found=None):
    with closing(open_stored(path, found)[0]) as study:
        return [scene.label for scene in study.workspace.scenes]


def test_a_moved_folder_still_opens(saved, tmp_path):
    moved = saved.parent.rename(tmp_path / "b")
    assert labels(moved / saved.name) == labels(moved / "night.h5") == ["睡眠 <b>"]


def test_a_pair_renamed_together_opens_from_the_recording(saved):
    saved.rename(saved.with_stem("day"))
    assert labels(saved.with_name("night.h5").rename(saved.with_name("day.h5"))) == ["睡眠 <b>"]


def test_a_missing_recording_can_be_pointed_to_but_not_replaced_by_another(saved, tmp_path):
    place = shutil.move(saved.with_suffix(".h5"), tmp_path / "elsewhere.h5")
    with pytest.raises(MissingRecordingError, match=r"night\.h5") as missing:
        open_stored(saved)
    assert labels(saved, {missing.value.path: place}) == ["睡眠 <b>"]
    write_recording(tmp_path / "other.h5", [sine_device(seconds=60)])
    with pytest.raises(PulsescopeError, match="another recording"):
        open_stored(saved, {missing.value.path: tmp_path / "other.h5"})


def test_two_writers_do_not_overwrite_each_other(saved):
    first, second = WorkspaceFile(saved), WorkspaceFile(saved)
    workspace = first.load()
    second.load()
    first.save(replace(workspace, view=View(intervals=True)))
    second.save(workspace.with_scenes([Scene(0, 1, "second")]))
    first.save(replace(workspace, view=View(clock_time=False)))
    with pytest.raises(ConflictError):
        first.save(workspace.with_scenes([Scene(0, 1, "first")]))
    assert labels(saved) == ["second"]


def test_a_workspace_from_a_newer_version_is_refused_and_left_alone(saved):
    text = saved.read_text("utf-8").replace('"format_version": 4', '"format_version": 5')
    saved.write_text(text, "utf-8")
    with pytest.raises(PulsescopeError, match="newer Pulsescope"):
        open_stored(saved.with_suffix(".h5"))
    assert saved.read_text("utf-8") == text


def json_paths(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from json_paths(value[key], (*path, key))


@pytest.mark.parametrize("wrong", [None, "x", -7, [], {}, [[1]], 1e999])
def test_a_wrong_value_anywhere_opens_or_is_explained(saved, wrong):
    text, refused = saved.read_text("utf-8"), 0
    for *parents, last in filter(None, json_paths(json.loads(text))):
        owner = entries = json.loads(text)
        for key in parents:
            owner = owner[key]
        owner[last] = wrong
        saved.write_text(json.dumps(entries))
        try:
            labels(saved)
        except PulsescopeError as error:
            assert "night" in str(error)
            refused += 1
    assert refused > 10
