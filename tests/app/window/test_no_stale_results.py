"""After any edits, a window shows what a newly opened one would."""

import random
import shutil
from contextlib import contextmanager

import numpy as np
import pytest

from pulsescope.processing.model.time.span import Span
from pulsescope.processing.simulation.day import simulated_day
from pulsescope.processing.store.recording_writer import write_recording
from pulsescope.processing.study.saving.workspace_file import WorkspaceFile
from support.random_edits import TABS, RandomEdits
from support.recordings import beat_device, sine_device
from support.screen import assert_same_screen, screen_of
from support.window import User

SECONDS = 216


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    """A short day, and two devices of one name and length with different pulses."""
    folder = tmp_path_factory.mktemp("recordings")
    write_recording(folder / "day.h5", [simulated_day(SECONDS / 3600)])
    for bpm in (60, 90):
        write_recording(folder / f"spare {bpm}.h5", [sine_device("spare", bpm, SECONDS)])
    return folder


@pytest.fixture
def working(user, recordings, tmp_path):
    user.open(tmp_path / shutil.copy(recordings / "day.h5", tmp_path))
    return user


@contextmanager
def fresh_window(worked, folder):
    """Open the same workspace in a new window, which shares no cached result with `worked`."""
    path = folder / "fresh.pulsescope"
    worked.window.document.remember_span(worked.timeline.span)
    WorkspaceFile(path).save(worked.workspace, overwrite=True)
    fresh = User()
    try:
        fresh.open(path)
        tabs, own = (each.window.controllers.results_panel for each in (worked, fresh))
        # What the results panel looks at is not saved in the workspace.
        fresh.push(own.scope_buttons[tabs.scope])
        own.hrv.plot_kind.setCurrentIndex(tabs.hrv.plot_kind.currentIndex())
        fresh.show_tab(tabs.tabText(tabs.currentIndex()))
        yield fresh
    finally:
        fresh.window.close()
        fresh.window.deleteLater()


def sweep_chart(user):
    return user.window.controllers.results_panel.sweep.plot.chart


def run_sweep(user):
    panel = user.window.controllers.results_panel.sweep
    user.choose(panel.parameter, "High-pass")
    for box, value in ((panel.low, 0.3), (panel.high, 0.9), (panel.steps, 2)):
        box.setValue(value)
    panel.run_button.click()
    user.settle()


@pytest.mark.parametrize("seed", range(4))
def test_after_random_edits_the_window_equals_a_fresh_one(working, recordings, tmp_path, seed):
    choices = random.Random(seed)
    edits = RandomEdits(working, choices, sorted(recordings.glob("spare*")))
    working.timeline.set_span(edits.view)
    kinds = choices.sample(RandomEdits.kinds() * 2, 2 * len(RandomEdits.kinds()))
    for done in range(0, len(kinds), 6):
        if working.window.controllers.results_panel.sweep.parameter.findText("High-pass") >= 0:
            run_sweep(working)
        # When hurried, each edit comes while the results of the last one are still being computed.
        working.hurried = choices.random() < 0.5
        for kind in kinds[done : done + 6]:
            getattr(edits, kind)()
        working.hurried = False
        working.timeline.leaveEvent(None)
        working.settle()
        with fresh_window(working, tmp_path) as fresh:
            assert_same_screen(screen_of(working), screen_of(fresh), kinds[: done + 6])
            if sweep_chart(working).layers:
                run_sweep(fresh)
                errors = (sweep_chart(each).layers[0].y for each in (working, fresh))
                np.testing.assert_array_equal(*errors)
    with fresh_window(working, tmp_path) as fresh:
        for title in TABS:
            for each in (working, fresh):
                each.show_tab(title)
            assert_same_screen(screen_of(working), screen_of(fresh), title)


@pytest.mark.parametrize("same_file_name", [False, True])
def test_a_replaced_device_of_the_same_name_and_length_has_its_own_beats(
    working, tmp_path, same_file_name
):
    found_bpm = []
    for bpm in (60, 90):
        path = tmp_path / ("spare.h5" if same_file_name else f"spare {bpm}.h5")
        write_recording(path, [sine_device("spare", bpm, SECONDS)])
        working.add_device(path)
        working.window.document.change_view(channels=("spare/PPG",))
        working.timeline.set_span(Span(100, 110))
        working.settle()
        beats_s = working.lane("spare/PPG").traces[-1].time_s
        found_bpm.append(60 / np.diff(beats_s).mean())
        working.remove_device("spare")
    assert found_bpm == pytest.approx([60, 90], abs=0.1)


def test_the_spectrogram_follows_a_signal_that_changes_with_the_reference(user, tmp_path):
    write_recording(tmp_path / "two.h5", [sine_device("a", 60), sine_device("b", 90)])
    user.open(tmp_path / "two.h5")

    def strongest_bpm():
        picture = user.lane("rate heart").spectrogram
        return picture.rate_bpm[np.nanmean(picture.level, axis=0).argmax()]

    assert strongest_bpm() == pytest.approx(60, abs=2)
    user.choose(user.window.controllers.analyses.panel.reference, "a/PPG")
    assert strongest_bpm() == pytest.approx(90, abs=2)


def test_a_sweep_stays_while_its_errors_hold_and_no_longer(working):
    panel = working.window.controllers.analyses.panel
    run_sweep(working)
    working.type_into(panel.form.fields["highpass_hz"].box, "0.6")
    working.add_scene(20, 60, "Nap")
    assert sweep_chart(working).layers
    working.type_into(panel.min_confidence, "0.9")
    assert not sweep_chart(working).layers


def test_cancelling_leaves_no_outdated_trace_and_running_again_restores_it(
    working, tmp_path, qtbot
):
    controllers = working.window.controllers
    working.timeline.set_span(Span(40, 70))
    working.settle()
    assert "filtered" in [trace.label for trace in working.lane("nail/PPG").traces]
    working.window.jobs.hold(60_000)
    controllers.analyses.set_parameter("highpass_hz", 2.0)
    qtbot.waitUntil(lambda: "filtered" in working.window.jobs._waiting)
    working.window.status.cancel_button.click()
    assert "filtered" not in [trace.label for trace in working.lane("nail/PPG").traces]
    working.window.jobs.hold(0)
    working.press("F5")
    with fresh_window(working, tmp_path) as fresh:
        assert_same_screen(screen_of(working), screen_of(fresh), "running again")


def test_the_inspector_catches_up_when_it_is_shown_again(working, tmp_path):
    working.window.controllers.inspector.panel.hide()
    working.type_into(working.window.controllers.analyses.panel.form.fields["highpass_hz"].box, "1")
    working.window.controllers.inspector.panel.show()
    working.settle()
    with fresh_window(working, tmp_path) as fresh:
        assert_same_screen(screen_of(working), screen_of(fresh), "showing the inspector")


def test_a_suggested_clock_is_withdrawn_when_its_beats_change(user, tmp_path):
    beats_s = np.cumsum(np.random.default_rng(0).uniform(0.7, 1.0, 200))
    write_recording(tmp_path / "two.h5", [beat_device(beats_s, "a"), beat_device(beats_s + 3, "b")])
    user.open(tmp_path / "two.h5")
    user.press("B")
    user.drag("a/beats", 20, 60)
    user.press("A")
    panel = user.window.controllers.align.panel
    user.push(panel.suggest_button)
    assert panel.candidates.count() == 1
    user.press("Ctrl+Z")
    assert panel.candidates.count() == 0
