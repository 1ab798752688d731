"""The window's table of spot durations: its preset, an edit, a folder, and saving."""

import json
from datetime import datetime

import numpy as np

from pulsescope.app.window.common import prompts
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.store.recording_writer import write_recording
from support.recordings import beat_device, sine_device


def test_the_table_follows_the_preset_the_edits_and_the_folder(user, tmp_path, monkeypatch):
    folder = tmp_path / "people"
    folder.mkdir()
    shared = {"start": datetime(2025, 1, 15), "simulated": True}
    for index, bpm in enumerate((60, 80)):
        strap = beat_device(np.arange(0, 12, 60 / bpm), **shared)
        write_recording(folder / f"p{index}.h5", [sine_device("finger", bpm, 12, **shared), strap])
    user.open(folder / "p0.h5")
    user.do("durations")
    dialog = user.dialog()
    assert set(dialog.view.table["preset"]) == {"default"}
    user.choose(dialog.preset, "paper")
    assert set(dialog.view.table["method"]) == {"spot-xcorr", "spot-ampd"}

    user.window.document.edit("Scenes", user.workspace.with_scenes([Scene(0, 10, "Early")]))
    assert not dialog.view.table and not dialog.save_button.isEnabled()
    user.settle()
    assert set(dialog.view.table["scene"]) == {"all", "Early"}

    monkeypatch.setattr(prompts, "ask_folder", lambda *_: folder)
    monkeypatch.setattr(prompts, "ask_save_path", lambda *_: tmp_path / "table.csv")
    user.push(dialog.folder_button)
    assert dialog.view.table["people"][0] == 2 and "simulated" in dialog.notes.text()
    user.push(dialog.save_button)
    record = json.loads((tmp_path / "table.csv.provenance.json").read_text())
    assert (record["preset"], len(record["subjects"])) == ("paper", 2)

    user.push(dialog.own_button)
    assert "people" not in dialog.view.table
    closed = []
    dialog.finished.connect(closed.append)
    user.open(folder / "p1.h5")
    assert closed
