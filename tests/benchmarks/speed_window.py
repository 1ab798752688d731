"""The real window, timed with its painting: `speed_window.py work FILE` or `start [FILE]`."""

import gc
import json
import os
import resource
import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

from pulsescope.app.process_tuning import tune_for_threads

tune_for_threads()

import numpy as np
from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest

from pulsescope.app.launch import start_application
from pulsescope.processing.model.display import Display, DisplayFilter, FixedScale
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.scenes import DEFAULT_SCENE_LABELS, Scene
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.model.workspace import Analysis, View
from pulsescope.processing.study import beat_edits
from pulsescope.resources.themes import LIGHT
from pulsescope.widgets.common.style import apply_theme

application = start_application()
apply_theme(LIGHT)

from support.window import LEFT, PLAIN, User

VIEWS_S = {"1 s": 1, "10 s": 10, "5 min": 300, "1 h": 3600, "20 h": 72_000}
STEPS = 60
MIDDLE_S = 43_200


def median_step_s(step):
    times_s = []
    for index in range(STEPS):
        began_s = time.perf_counter()
        step(index)
        application.processEvents()
        times_s.append(time.perf_counter() - began_s)
        # A hand moves no faster than this, and background jobs run in between.
        time.sleep(max(1 / 60 - times_s[-1], 0))
    return statistics.median(times_s)


def moves(user, view_s):
    timeline = user.timeline
    timeline.set_span(Span(MIDDLE_S, MIDDLE_S).widened(view_s / 2))
    user.settle()
    lanes = timeline.lanes(timeline.span, timeline.plot_width)
    sizes = [sum(len(t.y) * (1 if t.low is None else 2) for t in lane.traces) for lane in lanes]
    start = user.point(lanes[0].key, MIDDLE_S)
    QTest.mousePress(timeline, LEFT, PLAIN, start)
    pan_s = median_step_s(lambda index: QTest.mouseMove(timeline, start + QPoint(5 + index, 0)))
    QTest.mouseRelease(timeline, LEFT, PLAIN, start)

    def turn(index):
        at, notch = QPointF(start), QPoint(0, -60 if index % 2 else 60)
        nothing = Qt.MouseButton.NoButton
        application.sendEvent(
            timeline, QWheelEvent(at, at, QPoint(), notch, nothing, PLAIN, Qt.ScrollPhase(0), False)
        )

    zoom_s = median_step_s(turn)
    user.settle()
    return pan_s, zoom_s, bare_pyqtgraph_s(sizes, timeline.size())


def bare_pyqtgraph_s(sizes, size):
    import pyqtgraph as pg

    widget = pg.GraphicsLayoutWidget(show=True)
    widget.resize(size)
    plots = [widget.addPlot(row=row, col=0) for row in range(len(sizes))]
    curves = [plot.plot() for plot in plots]
    for plot in plots[1:]:
        plot.setXLink(plots[0])
    wave = np.sin(np.arange(max(sizes) + STEPS) / 5)

    def step(index):
        for curve, count in zip(curves, sizes, strict=True):
            curve.setData(np.linspace(0, 1, count) + index / 100, wave[index : index + count])
        plots[0].setXRange(index / 100, 1 + index / 100, padding=0)

    step_s = median_step_s(step)
    widget.close()
    return step_s


def watch(act, *conditions):
    """Seconds from `act` until each condition holds, then the GUI thread's longest freeze."""
    loop, timer, reached_s = QEventLoop(), QTimer(), []
    ticks_s = [time.perf_counter()]

    def tick():
        ticks_s.append(time.perf_counter())
        if len(reached_s) == len(conditions):
            loop.quit()
        elif conditions[len(reached_s)]():
            # Painted before the clock is read.
            application.sendPostedEvents()
            reached_s.append(time.perf_counter() - ticks_s[0])

    timer.timeout.connect(tick)
    timer.start(2)
    act()
    loop.exec()
    timer.stop()
    return [*reached_s, max(np.diff(ticks_s))]


def summary(runs):
    *times_s, holds_s = np.transpose(runs)
    return [*map(statistics.median, times_s), max(holds_s)]


def sliders(user, method):
    window = user.window
    window.document.edit(
        "", replace(user.workspace, analyses=(Analysis(name=method, method=method),))
    )
    user.settle()
    result, slider, runs = (
        window.controllers.live.results.selected,
        window.controllers.analyses.panel.form.fields["highpass_hz"].slider,
        [],
    )
    for _ in range(5):
        runs.append(
            watch(
                lambda: slider.setValue(slider.value() - 2),
                lambda: result.newest.key == result.key,
                lambda: result.is_current,
            )
        )
        user.settle()
    return summary(runs)


def edits(user, edit):
    table, runs = user.window.controllers.results_panel.table, []
    for step in range(5):
        before, workspace = repr(table.table), edit(step)
        runs.append(
            watch(
                lambda workspace=workspace: user.window.document.edit("", workspace),
                lambda before=before: repr(table.table) != before,
            )
        )
        user.settle()
    return summary(runs)


def inspecting(user):
    """Pan and zoom with filters, an overlay, a fixed scale, markers and the cursor's values."""
    document, timeline = user.window.document, user.timeline
    band = DisplayFilter(highpass_hz=0.5, lowpass_hz=40, notch_hz=50)
    display = Display().with_channel("chest/ECG", filter=band)
    display = display.with_channel("nail/PPG", filter=band, inverted=True, with_analysis=True)
    display = display.overlaid("chest/true beats", "nail/PPG", shares_scale=False)
    display = display.with_lane("rate heart", scale=FixedScale(40, 180, "bpm"))
    markers = [Scene(8.64 * n + 7, 8.64 * n + 7, f"note {n}") for n in range(10_000)]
    workspace = user.workspace.with_scenes([*user.workspace.scenes, *markers])
    document.edit("", replace(workspace, display=display))
    timeline.hover_s = MIDDLE_S
    user.settle()
    found = {name: moves(user, view_s) for name, view_s in VIEWS_S.items()}
    timeline.hover_s = None
    return found


def work(path):
    user = User()
    user.open(Path(path))
    document, labels = user.window.document, DEFAULT_SCENE_LABELS
    scenes = [Scene(8.64 * n, 8.64 * n + 6, labels[n % 3]) for n in range(10_000)]
    view = View(channels=tuple(channel.id for channel in document.study.channels))
    document.edit("", replace(user.workspace.with_scenes(scenes), view=view))
    user.settle()
    gc.freeze()
    ecg = document.study.find("ECG")
    beats_s = user.window.controllers.live.beats.marked[ecg.id].beats.time_s
    found = {"beats": len(beats_s), "moves": {name: moves(user, s) for name, s in VIEWS_S.items()}}
    plain = user.workspace
    found["inspecting"] = inspecting(user)
    document.edit("", plain)
    user.timeline.set_span(Span(MIDDLE_S, MIDDLE_S + 300))
    methods = "ncf", "cepstrum", "yin", "music", "tracker"
    found["sliders"] = {method: sliders(user, method) for method in methods}
    changes = {
        "A beat": lambda n: beat_edits.remove_beat(document.study, ecg, beats_s[500 + 90 * n]),
        "A scene": lambda n: user.workspace.with_scenes(user.workspace.scenes[1:]),
        "A clock": lambda n: user.workspace.with_clock("chest", Clock(0.1 + n, 20)),
    }
    found["edits"] = {name: edits(user, change) for name, change in changes.items()}
    document.autosave.switch_to(None)
    user.window.close()
    Path(path).with_suffix(".pulsescope").unlink()
    return found


def start(path=None):
    user = User(settle=False)
    window = user.window
    if path:
        window.controllers.files.open([Path(path)])
    application.processEvents()
    while path and len(user.timeline.places) < 3:
        QTest.qWait(1)
    found = {"wall_s": time.time() - float(os.environ["BENCH_BEGAN_S"])}
    if path:
        window.document.autosave.switch_to(None)
        window.document.edit("", replace(user.workspace, analyses=()))
        for view_s in VIEWS_S.values():
            for middle_s in np.linspace(0, user.timeline.limits.end_s, 20):
                user.timeline.set_span(Span(middle_s, middle_s).widened(view_s / 2))
                user.timeline.repaint()
        user.settle()
        found["browsing_mb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    window.close()
    return found


def stop_at_fault(*fault):
    """Qt only prints an exception in a slot, and the measurement would then wait for ever."""
    sys.__excepthook__(*fault)
    os._exit(1)


if __name__ == "__main__":
    sys.excepthook = stop_at_fault
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
