"""Markers: their strip, their list and their edits."""

import pandas as pd
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from pulsescope.app.window.common import prompts
from pulsescope.processing.model.time.scenes import Scene, markers_among
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.store.recording_writer import write_recording
from support.recordings import beat_device
from support.window import LEFT, PLAIN

LANE, NAP = "strap/beats", Scene(20, 40, "Nap")
NOTES = ((10, "drug in"), (30, "=cough"), (30, "Drug out"), (70, "door"))


@pytest.fixture
def working(user, tmp_path):
    scenes = (NAP, *(Scene(time_s, time_s, note) for time_s, note in NOTES))
    write_recording(tmp_path / "a.h5", [beat_device(range(101), scenes=scenes)])
    user.open(tmp_path / "a.h5")
    user.press("P")
    return user


def notes(user):
    return [(round(each.start_s), each.label) for each in markers_among(user.workspace.scenes)]


def answer(user, text):
    user.type_into(user.window.controllers.label_prompt.editor.box, text)


def test_markers_are_apart_from_scenes_and_survive_their_edits(working):
    controllers = working.window.controllers
    assert [list(strip.bands.names) for strip in working.timeline.strips] == [
        ["Nap"],
        [note for _, note in NOTES],
    ]
    assert controllers.scenes.labels[3:] == ["Nap"]
    working.click("markers", 70)
    working.click("scenes", 25)
    working.press("Del")
    assert (len(working.workspace.scenes), notes(working)) == (4, list(NOTES))
    for _ in NOTES:
        controllers.markers.select(0)
        working.press("Del")
    assert [strip.key for strip in working.timeline.strips] == ["scenes"]


def test_a_marker_is_added_moved_edited_and_undone(working):
    before = working.workspace
    working.click(LANE, 50)
    working.timeline.leaveEvent(None)
    working.press("K")
    answer(working, "d")
    assert notes(working)[3] == (50, "d")
    working.drag("markers", 50, 90)
    working.click("markers", 90)
    answer(working, "sneeze")
    view = working.window.controllers.markers.panel.view
    for text in ("0:00:05", "0:09:00"):
        view.edit(view.currentIndex().siblingAtColumn(0))
        working.type_into(view.findChildren(QLineEdit)[-1], text)
    assert notes(working) == [(5, "sneeze"), *NOTES]
    assert "outside the recording" in working.message
    for _ in range(4):
        working.press("Ctrl+Z")
    assert working.workspace.scenes == before.scenes


def test_the_search_decides_what_is_visited_and_exported(working, tmp_path, monkeypatch):
    markers, visited = working.window.controllers.markers, []
    for key in ".....,":
        working.press(key)
        visited.append(markers.selected)
    assert visited == [0, 1, 2, 3, 3, 2]
    QTest.keyClicks(markers.panel.search, "DRUG")
    working.timeline.set_span(Span(80, 90))
    view = markers.panel.view
    place = view.visualRect(view.model().index(1, 1)).center()
    QTest.mouseClick(view.viewport(), LEFT, PLAIN, place)
    assert working.timeline.span == Span(25, 35)
    working.push(markers.panel.previous)
    assert working.timeline.pin_s == 10
    monkeypatch.setattr(prompts, "ask_save_path", lambda *_: tmp_path / "out.csv")
    working.push(markers.panel.export_button)
    table = pd.read_csv(tmp_path / "out.csv", keep_default_na=False)
    assert table.to_numpy().tolist() == [[10, "drug in", ""], [30, "Drug out", "Nap"]]
    working.do("markers")
    assert pd.read_csv(tmp_path / "out.csv")["note"][1] == "'=cough"


def test_dense_markers_do_not_cover_the_lanes(working):
    many = (Scene(n / 100, n / 100, f"note {n}") for n in range(10_000))
    working.window.document.edit("Add", working.workspace.with_scenes(many))
    strip = working.window.controllers.markers.strip
    assert strip.in_lanes is None
    working.timeline.set_span(Span(5, 5.2))
    assert strip.in_lanes == "rules"
