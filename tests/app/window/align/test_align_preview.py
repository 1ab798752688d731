"""Previews, the lane of rates, single channels and dropped files in the real window."""

import numpy as np
import pytest
from PySide6.QtWidgets import QPushButton

from pulsescope.app.window.align.align_lanes import OVERLAY, RATES
from pulsescope.processing.model.source import ChannelHeader, Role
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.store.recording_writer import write_recording
from support.recordings import beat_device, ecg_and_ppg, sine_device, source_of

BEATS_S = np.cumsum(np.random.default_rng(0).uniform(0.7, 1.0, 200))


def open_in_align(user, folder, *sources):
    write_recording(folder / "two.h5", sources)
    user.open(folder / "two.h5")
    user.press("A")
    return user.window.controllers.align


def moving_rates(user):
    return next(trace for trace in user.lane(RATES).traces if "moves" in trace.label)


def test_candidates_are_previewed_without_an_edit(user, tmp_path):
    repeating_s = np.cumsum(np.tile(np.diff(BEATS_S)[:40], 3))
    align = open_in_align(
        user, tmp_path, beat_device(repeating_s, "a"), beat_device(repeating_s[:35] + 3, "b")
    )
    panel, before = align.panel, user.workspace.devices
    user.push(panel.suggest_button)
    assert panel.verdict.text().startswith("Ambiguous")
    dots = align.candidates.plot.chart.layers[-1]
    period_s = repeating_s[40] - repeating_s[0]
    assert sorted(dots.x[:3]) == pytest.approx(np.arange(3) * period_s - 3, abs=0.01)

    align.candidates.plot.picked.emit(1.0)
    user.settle()
    assert panel.offset.value() == pytest.approx(dots.x[1], abs=0.01)
    assert "Intervals differ: 0 ms" in panel.mismatch.text()
    assert (user.workspace.devices, "Preview" in user.lane(RATES).remark) == (before, True)

    user.push(panel.dismiss_button)
    assert (panel.offset.value(), user.lane(RATES).remark) == (0, "")
    assert "Intervals differ: 0 ms" not in panel.mismatch.text()
    panel.candidates.setCurrentRow(2)
    user.press("P")
    assert (user.workspace.devices, "not accepted" in user.message) == (before, True)


def test_a_pulse_column_is_dragged_onto_beats_with_no_analysis(user, tmp_path):
    time_s = np.arange(200.0)
    beats_s = np.interp(
        np.arange(2, 230), np.cumsum(70 + 8 * np.sin(time_s / 9)) / 60, time_s + 0.5
    )
    column = ChannelHeader(name="Pulse", rate_hz=1.0, role=Role.RATE)
    oximeter = source_of("oximeter", [(column, 70 + 8 * np.sin((time_s - 12) / 9))])
    write_recording(tmp_path / "two.h5", [beat_device(beats_s), oximeter])
    user.open(tmp_path / "two.h5")
    user.window.controllers.analyses.remove()
    user.press("A")
    align = user.window.controllers.align
    assert (user.workspace.analyses, user.lane(OVERLAY)) == ((), None)
    assert "beat" not in align.hint
    assert np.nanmean(np.abs(user.lane("align mismatch").traces[0].y)) > 5
    user.drag(RATES, 100, 88)
    offset_s = user.workspace.device("oximeter").clock.offset_s
    assert offset_s == pytest.approx(-12, abs=0.3)
    assert np.nanmean(np.abs(user.lane("align mismatch").traces[0].y)) < 0.5
    assert moving_rates(user).value_at(50 + offset_s) == pytest.approx(70 + 8 * np.sin(38 / 9))
    user.press("Alt+Shift+Right")
    assert user.workspace.device("oximeter").clock.offset_s == pytest.approx(offset_s + 1)


def test_close_anchors_warn_and_the_offset_alone_is_one_click(user, tmp_path):
    late_s = BEATS_S + 0.2 + 0.08 * (np.arange(200) == 30)
    align = open_in_align(user, tmp_path, beat_device(BEATS_S, "a"), beat_device(late_s, "b"))
    user.timeline.set_span(Span(10, 35))
    for beat, shown_s in ((20, late_s[20]), (30, late_s[30] - 0.2)):
        user.click(OVERLAY, shown_s)
        user.click(OVERLAY, BEATS_S[beat])
    assert "error of 80 ms" in align.panel.drift_warning.text()
    assert "residual +40 ms" in align.panel.anchors.item(0).text()
    user.push(align.panel.offset_alone_button)
    clock = user.workspace.device("b").clock
    assert (clock.offset_s, clock.drift_ppm) == (pytest.approx(-0.24), 0)
    assert not align.panel.drift_warning.isVisible()


def test_one_channel_of_a_single_device_is_shifted_and_reset(user, tmp_path):
    panel = open_in_align(user, tmp_path, ecg_and_ppg(2.0, BEATS_S)).panel
    user.push(panel.suggest_button)
    user.push(panel.accept_button)
    assert user.workspace.shifts_s == {"monitor/PPG": pytest.approx(-2.1, abs=0.15)}
    assert user.workspace.devices[0].clock == Clock()
    user.type_into(panel.offset, "0.5")
    user.drag(OVERLAY, 60, 61)
    assert user.workspace.shifts_s == {"monitor/PPG": pytest.approx(1.5, abs=0.03)}
    user.push(panel.unshift_button)
    assert (user.workspace.shifts_s, panel.shifts.count()) == ({}, 0)
    user.press("Ctrl+Z")
    assert panel.shifts.count() == 1


def interval_lists(folder):
    """The second list starts five beats later."""
    folder.mkdir()
    for name, first in (("a.txt", 0), ("b.txt", 5)):
        np.savetxt(folder / name, 1000 * np.diff(BEATS_S[first:]), "%.0f")
    return [folder / "a.txt", folder / "b.txt"]


def test_two_dropped_files_end_at_a_preview_until_they_are_aligned(user, tmp_path):
    paths, controllers = interval_lists(tmp_path / "anna"), user.window.controllers
    controllers.files.drop(paths)
    user.settle()
    user.accept_import()
    assert user.window.windowTitle().startswith("anna/a ")
    user.push(controllers.align.panel.accept_button)
    clock = user.workspace.device("b").clock
    assert clock.offset_s == pytest.approx(BEATS_S[5] - BEATS_S[0], abs=0.01)
    controllers.files.close()
    assert user.window.welcome.recent.item(0).text().startswith("anna/a ")
    user.open(*paths)
    assert (user.workspace.device("b").clock, user.lane(RATES)) == (clock, None)


def test_a_file_dropped_on_an_open_recording_can_be_added(user, tmp_path):
    first, second = interval_lists(tmp_path / "anna")
    user.open(first)
    user.accept_import()
    user.window.controllers.files.drop([second])
    user.push(next(b for b in user.dialog().findChildren(QPushButton) if "Add" in b.text()))
    user.accept_import()
    assert [device.name for device in user.workspace.devices] == ["a", "b"]
    assert user.window.controllers.align.panel.accept_button.isEnabled()


def test_an_implausible_drift_is_noted_with_the_scores_and_keys_reach_the_window(user, tmp_path):
    align = open_in_align(user, tmp_path, sine_device("finger"), beat_device(BEATS_S))
    user.type_into(align.panel.drift, "24000")
    user.do("PAN")
    assert user.window.focusWidget() is user.timeline
    assert "changes its rates by 2.4 %" in user.window.controllers.results_panel.notes.text()


def test_the_panel_says_whether_the_suggestion_is_in_use(user, tmp_path):
    sources = beat_device(BEATS_S, "a"), beat_device(BEATS_S[20:] - 9, "b")
    panel = open_in_align(user, tmp_path, *sources).panel
    user.push(panel.suggest_button)
    user.push(panel.accept_button)
    assert (panel.preview_note.text(), panel.verdict.isVisible()) == (
        "The suggestion is in use.",
        True,
    )
    user.type_into(panel.offset, "1")
    assert (panel.preview_note.text()[:10], panel.verdict.isVisible()) == ("Not in use", False)
