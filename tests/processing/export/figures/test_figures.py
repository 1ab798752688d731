import io
import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Event
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.text import Text
from PIL import Image

from pulsescope.processing.beats.hrv.hrv_measures import MEASURES
from pulsescope.processing.export.figures import (
    hrv_figures,
    rate_figures,
    statistics_figures,
    trace_figures,
)
from pulsescope.processing.export.figures.draw_figure import draw_figure, save_figure
from pulsescope.processing.export.figures.figure_content import FigureContent
from pulsescope.processing.export.figures.figure_options import FigureOptions, figure_kinds
from pulsescope.processing.export.figures.painting.fonts import printable, width_mm, wrap_text
from pulsescope.processing.export.figures.painting.panel_painter import printed_layers
from pulsescope.processing.model.errors import CancelledError, PulsescopeError
from pulsescope.processing.model.progress import SILENT, Progress
from pulsescope.processing.model.source import ChannelHeader, Role
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.model.workspace import Analysis
from pulsescope.processing.study.open_study import open_study
from support.cohorts import write_subject
from support.recordings import beat_device, sine_device, source_of, study_of

YIN = Analysis(name="YIN", method="yin")
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def day(short_day_file):
    return open_study(short_day_file)


@pytest.fixture(scope="module")
def three_too_high(tmp_path_factory):
    return open_study(write_subject(tmp_path_factory.mktemp("subject") / "s.h5", 75, 72))


def sheet(make, study, **options):
    return make(FigureContent(study, [YIN], FigureOptions(**options)), SILENT)


def figure_png(study, analyses, options):
    return draw_figure(study, analyses, options).to_bytes("png", options.dpi)


def svg_texts(content):
    return [text.text for text in ElementTree.fromstring(content).iter(f"{SVG}text")]


@pytest.mark.parametrize("kind", figure_kinds())
def test_every_kind_fits_one_column_with_units_and_is_marked_simulated(day, kind):
    if kind.startswith("pulse-arrival"):
        # It needs both roles on one device.
        day = day.edited(replace(day.workspace, roles={"nail/acc x": Role.ECG}))
    page = draw_figure(day, [YIN], FigureOptions(kind=kind, width_mm=85))
    texts = svg_texts(page.to_bytes("svg", 100))
    assert "Simulated data" in texts
    has_unit = re.search(r"\((bpm|mV|ms²?|Hz|dB|%|[an]\.u\.)\)", " ".join(texts))
    assert bool(has_unit) == (kind not in MEASURES or bool(MEASURES[kind].unit))
    page.draw_without_rendering()
    drawn = page.get_tightbbox()
    assert min(drawn.x0, drawn.y0) >= 0
    assert (drawn.max <= page.get_size_inches()).all()
    for axes in page.axes:
        for axis in (axes.xaxis, axes.yaxis):
            low, high = axis.get_view_interval()
            assert sum(low - 1e-9 <= tick <= high + 1e-9 for tick in axis.get_ticklocs()) >= 3
    titles = [
        text.get_window_extent()
        for text in page.findobj(Text)
        if "YIN" in text.get_text() or "n = " in text.get_text() or "MAE" in text.get_text()
    ]
    assert all(box.x1 <= page.bbox.x1 and box.count_overlaps(titles) == 1 for box in titles)


def test_files_have_the_exact_size_real_text_and_their_provenance(three_too_high, tmp_path):
    options = FigureOptions(kind="rate", width_mm=85, height_mm=60, dpi=300)
    for form in ("svg", "pdf", "png"):
        assert save_figure(three_too_high, [YIN], options, tmp_path / f"f.{form}")[0] == []
    points = pytest.approx([85 / 25.4 * 72, 60 / 25.4 * 72], abs=1e-3)
    svg = ElementTree.parse(tmp_path / "f.svg").getroot()
    assert [float(svg.get(side).removesuffix("pt")) for side in ("width", "height")] == points
    pdf = (tmp_path / "f.pdf").read_bytes()
    assert list(map(float, re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+)", pdf).groups())) == points
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"source_sha256" in pdf
    with Image.open(tmp_path / "f.png") as png:
        assert png.size == (1004, 709)
        record = json.loads(png.text["Description"])
    assert record["analyses"][0]["parameters"]["threshold"] > 0
    assert record == json.loads(svg.findtext(".//{*}description"))
    assert "Simulated data" not in svg_texts((tmp_path / "f.svg").read_bytes())


def test_users_text_stays_that_text(three_too_high):
    labels = ["$x^", "<b>", "_a", "睡眠", "$a$ & b"]
    scenes = [Scene(20 * index, 20 * index + 15, label) for index, label in enumerate(labels)]
    study = three_too_high.edited(three_too_high.workspace.with_scenes(scenes))
    options = FigureOptions(kind="rate", title="$5\x00and $6")
    page = draw_figure(study, [replace(YIN, name="_$y$")], options)
    assert {*labels, "_$y$", "$5 and $6"} <= set(svg_texts(page.to_bytes("svg", 100)))
    assert page.to_bytes("pdf", 100).startswith(b"%PDF")


def test_a_letter_that_no_font_has_is_named(three_too_high, tmp_path):
    options = FigureOptions(title="a\U000e0fff", dpi=50)
    (note,), _ = save_figure(three_too_high, [], options, tmp_path / "f.png")
    assert "No installed font has" in note and "U+E0FFF" in note


@given(st.text("ab W,(é\n", max_size=60), st.floats(5, 60))
def test_wrapped_text_fits_and_loses_no_letter(text, room_mm):
    lines = wrap_text(text, room_mm, 8, most_lines=100)
    assert width_mm(lines, 8) <= room_mm
    assert "".join(lines.split()) == "".join(printable(text).split())


def test_a_day_keeps_single_sample_peaks_and_stays_small_with_many_scenes(tmp_path):
    samples = np.random.default_rng(0).normal(size=86400 * 16).astype("f4")
    samples[[777_777, 1_000_001]] = 50, -40
    header = ChannelHeader(name="ECG", rate_hz=16, role=Role.ECG)
    scenes = tuple(Scene(8.0 * n, 8.0 * n + 5, f"label {n % 20}") for n in range(10_000))
    study = study_of(tmp_path, source_of("d", [(header, samples)], block=1 << 18, scenes=scenes))
    page = draw_figure(study, [], FigureOptions())
    corners = np.vstack([path.vertices for path in page.axes[0].collections[-1].get_paths()])
    assert corners[corners[:, 1].argmax()] == pytest.approx([777_777 / 16, 50], rel=1e-3)
    assert corners[:, 1].min() == -40
    assert page.axes[0].get_ylim()[0] < -40 and page.axes[0].get_ylim()[1] > 50
    assert len(page.to_bytes("svg", 300)) < 1e6
    assert page.notes == ["Of 20 scene labels, the 8 longest are coloured."]
    assert len({shade.colour for shade in FigureContent(study, [], FigureOptions()).shades}) == 8


@pytest.mark.parametrize(("clock_time", "tick"), [(True, "00:00:30"), (False, "0:01:30")])
def test_the_time_axis_shows_the_recordings_own_clock(three_too_high, clock_time, tick):
    axes = draw_figure(three_too_high, [], FigureOptions(clock_time=clock_time)).axes[0]
    assert {label.get_text(): label.get_position()[0] for label in axes.get_xticklabels()}[
        tick
    ] == 90


def test_agreement_figures_show_a_known_error(three_too_high):
    (panel,) = sheet(statistics_figures.bland_altman, three_too_high).panels
    dots, bias, *limits = printed_layers(panel)
    assert dots.x == pytest.approx(73.5, abs=0.1)
    assert np.concatenate([each.y for each in (dots, bias, *limits)]) == pytest.approx(3, abs=0.2)
    dots = sheet(statistics_figures.scatter, three_too_high).panels[0].layers[0]
    assert (dots.x.mean(), dots.y.mean()) == pytest.approx((72, 75), abs=0.1)
    (bars,) = sheet(statistics_figures.histogram, three_too_high).panels[0].layers
    assert bars.y.sum() == pytest.approx(100)
    assert bars.x[bars.y.argmax()] < 3 < bars.x[bars.y.argmax() + 1]


def test_a_stretch_has_the_values_of_the_whole_recording(day):
    whole = sheet(rate_figures.rate, day).panels[0].layers[-1]
    part = sheet(rate_figures.rate, day, span=Span(300, 500)).panels[0].layers[-1]
    assert len(part.y) > 5
    np.testing.assert_array_equal(part.y, whole.y[(whole.x >= 300) & (whole.x < 500)])


def test_the_poincare_plot_pairs_neighbouring_intervals(tmp_path):
    study = study_of(tmp_path, beat_device(np.cumsum([0.8, 0.9] * 50)))
    dots = sheet(hrv_figures.poincare, study, kind="poincare").panels[0].layers[0]
    assert set(zip(dots.x.round(), dots.y.round(), strict=True)) == {(800, 900), (900, 800)}


def test_each_close_up_lies_in_its_scene(day):
    panels = sheet(trace_figures.day, day).panels
    titles = [panel.title for panel in panels[2:] if panel.title]
    assert len(titles) == 3
    for (time_s, letter), title in zip(panels[0].pointers, titles, strict=True):
        (label,) = (s.label for s in day.workspace.scenes if s.start_s <= time_s < s.end_s)
        assert title.startswith(f"{letter} {label}")


@pytest.mark.parametrize("kind", ["rate", "bland-altman", "scatter", "histogram"])
def test_a_flat_signal_gives_an_empty_figure_with_the_reason(tmp_path, kind):
    study = study_of(tmp_path, sine_device(bpm=0), beat_device(np.arange(120)))
    page = draw_figure(study, [YIN], FigureOptions(kind=kind))
    assert "YIN gives no estimate" in page.notes[0]
    assert page.axes[0].texts[0].get_text() in ("No estimate", "Nothing to score")


def test_threads_draw_alike_whatever_the_callers_settings(three_too_high):
    options = FigureOptions(width_mm=85, dpi=60)
    plain = figure_png(three_too_high, [], options)
    with matplotlib.rc_context({"axes.facecolor": "red", "savefig.bbox": "tight"}):
        with ThreadPoolExecutor(2) as pool:
            drawn = list(pool.map(lambda _: figure_png(three_too_high, [], options), range(2)))
        assert matplotlib.rcParams["axes.facecolor"] == "red"
    assert drawn == [plain, plain]
    assert Image.open(io.BytesIO(plain)).width == 201


def test_a_refused_or_cancelled_figure_leaves_the_old_file(day, tmp_path):
    path, stop = tmp_path / "f.svg", Event()
    path.write_text("old")
    with pytest.raises(PulsescopeError, match="do not fit"):
        save_figure(day, [], FigureOptions(kind="day", height_mm=30), path)
    with pytest.raises(PulsescopeError, match="there is none"):
        save_figure(day, [], FigureOptions(kind="spectrogram"), path)
    stop.set()
    with pytest.raises(CancelledError):
        save_figure(day, [], FigureOptions(), path, Progress(cancel=stop))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
