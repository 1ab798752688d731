"""A workspace keeps its values when a preset changes, and says when a method has."""

import json
import shutil
from contextlib import closing
from dataclasses import replace

import pytest

from pulsescope.processing.analysis.configuration.configure import configure
from pulsescope.processing.beats.detectors.detector_parameters import PRESETS
from pulsescope.processing.methods.method_registry import find_method
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.model.version import VERSION
from pulsescope.processing.model.workspace import Analysis
from pulsescope.processing.store.recording_writer import write_recording
from pulsescope.processing.study.open_study import open_stored
from pulsescope.processing.study.saving.version_changes import CHANGES, workspace_notes
from support.data import ROOT
from support.recordings import ecg_and_ppg

ANALYSES = (
    Analysis(name="Plain", method="yin", settings={"hop_s": 4.0}),
    Analysis(name="Mixed", method="by-scene", settings={"Rest": "yin", "default": "fft"}),
)


@pytest.fixture
def saved(tmp_path):
    write_recording(tmp_path / "a.h5", [ecg_and_ppg()])
    study, file = open_stored(tmp_path / "a.h5")
    with closing(study):
        file.save(replace(study.workspace, analyses=ANALYSES, scenes=(Scene(0, 60, "Rest"),)))
    return file.path


def scores(command, *arguments):
    found = json.loads(command("evaluate", *arguments, "--json")[1])
    return {key: value for key, value in found.items() if key != "provenance"}


def test_a_workspace_holds_every_value_and_its_version(saved):
    entries = json.loads(saved.read_bytes())
    assert (entries["format_version"], entries["written_by"]) == (4, VERSION)
    assert entries["presets"] == {
        "beats:human": PRESETS["human"].values(),
        **{f"{name}:default": find_method(name).parameters().values() for name in ("yin", "fft")},
    }
    with closing(open_stored(saved)[0]) as study:
        assert (study.workspace.analyses, study.notes) == (ANALYSES, ())


def test_a_changed_preset_does_not_change_saved_work(saved, command, monkeypatch):
    before, fresh = scores(command, saved), scores(command, saved, "--method", "yin")
    presets = find_method("yin").presets
    monkeypatch.setitem(presets, "default", presets["default"].changed({"frame_s": 11, "hop_s": 1}))
    monkeypatch.setitem(PRESETS, "human", PRESETS["human"].changed({"max_bpm": 61}))
    assert scores(command, saved, "--method", "yin") != fresh
    assert scores(command, saved) == before
    study, file = open_stored(saved)
    with closing(study):
        file.save(study.workspace)
    assert scores(command, saved) == before


def test_a_workspace_of_0_1_0_keeps_its_defaults_and_says_what_has_changed(tmp_path, command):
    folder = shutil.copytree(ROOT / "tests" / "formats" / "1", tmp_path / "1")
    original = (folder / "tiny.pulsescope").read_bytes()
    assert "saved by Pulsescope 0.1.0" in command("info", folder / "tiny.h5")[2]
    for is_first in (True, False):
        study, file = open_stored(folder / "tiny.h5")
        with closing(study):
            assert configure(study, study.workspace.analyses[1]).parameters.change_bpm == 2.2
            assert ("the method tracker" in " ".join(study.notes)) == is_first
            file.save(study.workspace)
    assert (folder / "tiny.pulsescope.0.1.0.bak").read_bytes() == original


def test_only_changes_that_concern_the_work_are_named(saved):
    with closing(open_stored(saved)[0]) as study:
        assert "tracker" not in workspace_notes(study.workspace, "0.1.0")[0]
        assert "newer" in workspace_notes(study.workspace, "10.0.0")[0]


def test_the_current_version_says_what_it_changed():
    assert CHANGES[-1].version == VERSION
