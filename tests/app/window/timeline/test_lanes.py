"""Changing lanes with the mouse, and reading values from them."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from pulsescope.app.window.common import prompts
from pulsescope.processing.model.display import Display
from pulsescope.processing.model.source import ChannelHeader
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.model.workspace import Analysis
from pulsescope.processing.store.recording_writer import write_recording
from pulsescope.processing.study.saving.workspace_file import WorkspaceFile
from support.recordings import source_of
from support.window import LEFT, PLAIN

PPG, ECG, RATE = "nail/PPG", "chest/ECG", "rate heart"


@pytest.fixture
def working(user, short_day):
    user.open(short_day)
    user.timeline.set_span(Span(100, 110))
    user.settle()
    return user


@pytest.fixture
def ramps(user, tmp_path):
    """Sixteen channels without an analysis. Channel `n` holds `n` times the time, in mV."""
    time_s = np.arange(250_000) / 250
    channels = [
        (ChannelHeader(name=f"c{n}", rate_hz=250, unit="mV"), n * time_s) for n in range(1, 17)
    ]
    write_recording(tmp_path / "ramps.h5", [source_of("d", channels, block=250_000)])
    user.open(tmp_path / "ramps.h5")
    return user


def placed(user):
    user.timeline.repaint()
    return user.timeline.placed


def test_a_scale_is_fixed_by_wheel_drag_and_number_and_released(ramps):
    user, axis = ramps, ramps.handle("d/c1", "axis")
    low, high = placed(user)["d/c1"].ranges[0]
    user.wheel_at(axis, 1)
    user.wheel_at(axis, 1)
    zoomed = placed(user)["d/c1"].ranges[0]
    assert np.diff(zoomed) == pytest.approx((high - low) * 0.75**2)
    assert user.timeline.span == Span(0, 1000)
    user.drag_between(axis, axis + QPoint(0, 12))
    assert placed(user)["d/c1"].ranges[0][0] > zoomed[0]

    user.lane_menu("d/c1", "Set scale")
    dialog = user.dialog()
    top, bottom = dialog.fields.values()
    user.type_into(top, "-1e9")
    assert "above its bottom" in dialog.problem.text()
    bottom.setText("−5")
    user.type_into(top, "20")
    user.timeline.set_span(Span(500, 600))
    assert placed(user)["d/c1"].ranges[0] == (-5, 20)

    QTest.mouseDClick(user.timeline, LEFT, PLAIN, axis)
    assert user.workspace.display == Display()
    for _ in range(3):
        user.press("Ctrl+Z")
    assert placed(user)["d/c1"].ranges[0] == zoomed


def test_lanes_are_resized_moved_and_overlaid_by_dragging_and_stay_so(ramps):
    user, edge = ramps, ramps.handle("d/c1", "edge")
    user.drag_between(edge, edge + QPoint(0, 60))
    assert placed(user)["d/c1"].plot.bottom() == pytest.approx(edge.y() + 60, abs=1)
    user.drag_between(user.handle("d/c5", "header"), user.handle("d/c1", "header"))
    user.drag_between(user.handle("d/c3", "header"), user.handle("d/c2", "plot") - QPoint(0, 6))
    assert list(placed(user)) == ["d/c5", "d/c1", "d/c2", "d/c4"]
    assert user.readings("d/c2", 100) == [("c2", 200), ("c3", 300)]
    assert list(placed(user)["d/c2"].ranges) == [0]
    user.window.document.autosave.flush()
    assert WorkspaceFile(user.window.document.path).load().display == user.workspace.display

    user.lane_menu("d/c2", "c3 (overlaid)", "Same scale")
    assert len(placed(user)["d/c2"].ranges) == 2
    host = placed(user)["d/c2"]
    name = host.legend.entries[1].rect.center() + host.header.topLeft()
    user.drag_between(name.toPoint(), user.handle("d/c4", "header"))
    assert list(placed(user)) == ["d/c5", "d/c1", "d/c2", "d/c3", "d/c4"]
    user.lane_menu("d/c3", "Overlay on", "c4")
    user.lane_menu("d/c4", "c3 (overlaid)", "Back to its own")
    user.lane_menu("d/c4", "Hide")
    user.lane_menu("d/c2", "Reset all")
    assert list(placed(user)) == ["d/c1", "d/c2", "d/c3", "d/c5"]


def test_many_lanes_scroll_and_each_has_its_own_value_above_its_plot(ramps):
    user, keys = ramps, tuple(f"d/c{n}" for n in range(1, 17))
    user.window.document.change_view(channels=keys)
    assert [user.readings(key, 10)[0][1] for key in keys] == list(range(10, 170, 10))
    assert placed(user)["d/c7"].readings(10)[0].text == "70 mV"
    assert not any(each.header.intersects(each.plot) for each in placed(user).values())
    bar = user.timeline.scroll_bar
    assert bar.isVisible()
    bar.setValue(bar.maximum())
    assert placed(user)["d/c16"].plot.bottom() == user.timeline.lane_area.bottom()


def test_a_channel_is_inverted_renamed_and_filtered_without_an_analysis(
    ramps, monkeypatch, tmp_path
):
    user = ramps
    user.lane_menu("d/c2", "Invert")
    monkeypatch.setattr(prompts, "ask_text", lambda *_: "<b>Lead & II")
    user.lane_menu("d/c2", "Rename")
    assert user.readings("d/c2", 100) == [("<b>Lead & II", -200)]
    assert user.window.controllers.channels.panel.items["d/c2"].text(0) == "<b>Lead & II"

    user.lane_menu("d/c2", "Display filter", "No drift")
    user.lane_menu("d/c2", "Display filter", "50 Hz")
    for span in (Span(100, 900), Span(500, 510)):
        user.timeline.set_span(span)
        assert np.abs(user.lane("d/c2").traces[0].y).max() < 1e-3
    assert user.lane("d/c2").remark == "inverted, above 0.5 Hz, 50 Hz notch"

    monkeypatch.setattr(prompts, "ask_save_path", lambda *_: tmp_path / "shown.csv")
    user.do("filtered")
    saved = pd.read_csv(tmp_path / "shown.csv")
    assert "display filter above 0.5 Hz" in saved.columns[-1]
    assert saved.iloc[:, -1].abs().max() < 1e-3

    user.lane_menu("d/c2", "Display filter", "Other")
    user.type_into(user.dialog().fields["Low-pass (Hz)"], "200")
    assert "nothing above 125 Hz" in user.dialog().problem.text()
    QTest.keyClick(user.dialog(), Qt.Key.Key_Escape)


def test_how_a_channel_looks_changes_no_score(working):
    before = working.metric("mae")
    for key in (PPG, ECG):
        working.lane_menu(key, "Invert")
        working.lane_menu(key, "Display filter", "No drift")
    assert working.metric("mae") == before
    assert "filtered" not in [trace.label for trace in working.lane(PPG).traces]
    working.lane_menu(PPG, "In close views")
    assert "filtered" in [trace.label for trace in working.lane(PPG).traces]


@pytest.mark.parametrize("unit", ["bpm", "ms"])
def test_each_error_is_its_curve_minus_the_reference_that_is_drawn_for_it(working, unit):
    analyses = (
        Analysis(name="short", method="fft", settings={"frame_s": 8}),
        Analysis(name="long", method="fft", settings={"frame_s": 40}, colour=1),
        Analysis(name="beats", method="peaks", colour=2),
    )
    document = working.window.document
    document.edit("Analyses", replace(working.workspace, analyses=analyses))
    for leading in (0, 2):
        document.change_view(intervals=unit == "ms", selected_analysis=leading)
        working.settle()
        for time_s in (102.3, 107.9):
            (_, common), *curves = working.readings(RATE, time_s)
            following = [*curves[1:], ("", np.nan)]
            expected = {
                name: value - (own if label == "its reference" else common)
                for (name, value), (label, own) in zip(curves, following, strict=True)
                if name != "its reference"
            }
            assert dict(working.readings("error", time_s)) == pytest.approx(expected)
        assert len(curves) == 5
        entries = [each for each in placed(working)[RATE].legend.entries if each.value_px]
        assert len(entries) == 6
        assert not any(a.rect.intersects(b.rect) for a, b in combinations(entries, 2))
        assert placed(working)[RATE].readings(105)[0].text.endswith(f" {unit}")
