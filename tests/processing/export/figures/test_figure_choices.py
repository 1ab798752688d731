"""The labels of a Bland-Altman plot, and the user's limits, names and colours."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text

from pulsescope.processing.charts.agreement_points import AgreementLine, AgreementPoints
from pulsescope.processing.charts.chart import Chart, Layer, RightAxis, TimeAxis
from pulsescope.processing.export.figures.figure_options import FigureOptions
from pulsescope.processing.export.figures.page_layout import lay_out
from pulsescope.processing.export.figures.painting.axis_ticks import RoundTicks
from pulsescope.processing.export.figures.sheet import Row, Sheet
from pulsescope.processing.export.figures.sheet_axes import with_chosen_axes
from pulsescope.processing.export.figures.sheet_names import (
    refuse_unknown_names,
    sheet_names,
    with_chosen_names,
)
from pulsescope.processing.export.figures.statistics_figures import (
    bland_altman_sheet,
    histogram_sheet,
)
from pulsescope.processing.model.errors import ParameterError

ERRORS = np.array([-80, -6, -1, 0, 1, 2, 7, 90.0])
POINTS = AgreementPoints(
    name="Tracker",
    colour="#0072b2",
    estimate_bpm=100 + ERRORS,
    reference_bpm=np.full(8, 100.0),
    n=12_345,
    bias=AgreementLine(0.25, (0.1, 0.4)),
    loa_low=AgreementLine(-1.5, (-2, -1)),
    loa_high=AgreementLine(2, (1.5, 2.5)),
    coverage=0.985,
)


def drawn(**choices):
    options = FigureOptions(**choices)
    page = lay_out(bland_altman_sheet([POINTS], options), options, simulated=False)
    page.draw_without_rendering()
    return page


@pytest.mark.parametrize("width_mm", [85, 180])
def test_close_lines_are_labelled_beside_the_plot_and_apart(width_mm):
    page = drawn(width_mm=width_mm)
    (axes,) = page.axes
    titles = axes.get_title("left"), axes.get_title("right")
    assert titles == ("Tracker", "n = 12,345, coverage 98.5%")
    words = [label.get_text().replace(":", "").split()[:3] for label in axes.texts]
    assert words[0] == ["−1.96", "SD", "−1.50"] and words[2] == ["+1.96", "SD", "+2.00"]
    boxes = [Text.get_window_extent(label) for label in axes.texts]
    assert all(axes.bbox.x1 < box.x0 and box.x1 <= page.bbox.x1 for box in boxes)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert len(axes.patches) == 3
    assert "Bias +0.25 bpm (95% CI +0.10 to +0.40)" in page.caption


def test_limits_count_the_hidden_points_and_keep_the_statistics():
    page = drawn(y_limits=(-5, 5), x_limits=(None, 100.75), y_label="Δ", statistics=False)
    (axes,) = page.axes
    assert (axes.get_ylim(), axes.get_xlim()[1], axes.get_ylabel()) == ((-5, 5), 100.75, "Δ")
    assert page.notes[0].startswith("Tracker: 5 points lie outside")
    assert [label.get_text() for label in axes.texts] == ["−1.96 SD", "Bias", "+1.96 SD"]
    assert not axes.get_title("right") and "n = 12,345" in page.caption and "+0.25" in page.caption


def test_a_very_wide_interval_does_not_flatten_the_points():
    wide = replace(POINTS, loa_high=AgreementLine(2, (1, 900)))
    (panel,) = bland_altman_sheet([wide], FigureOptions()).panels
    assert 90 < panel.y_limits[1] < 110 and "+900.00" in panel.caption


def test_a_histogram_is_binned_within_the_limits_as_a_share_of_all_errors():
    sheet = histogram_sheet([POINTS], FigureOptions(x_limits=(-6.5, 3)))
    (bars,) = sheet.panels[0].layers
    assert (bars.x[0], bars.x[-1], bars.y.sum()) == (-6.5, 3, 100 * 5 / 8)
    assert "3 beyond the axis" in sheet.notes[0]


def test_a_method_is_renamed_and_coloured_by_either_of_its_names():
    options = FigureOptions(names={"fft": "Ours"}, colours={"spectral peak": "Black"})
    sheet = bland_altman_sheet([POINTS, replace(POINTS, name="Spectral peak")], options)
    panels = with_chosen_names(sheet, options).panels
    shown = [(panel.title, panel.layers[0].colour) for panel in panels]
    assert shown == [("(a) Tracker", "#0072b2"), ("(b) Ours", "#000000")]
    with pytest.raises(ParameterError, match=r"'yin'\. Its names are: Tracker, Spectral peak"):
        refuse_unknown_names(sheet_names(sheet), FigureOptions(names={"yin": "Ours"}))


def test_a_right_axis_follows_the_left_and_a_time_axis_takes_no_limits():
    panel = Chart(
        layers=[Layer("line", np.arange(3.0), np.arange(3.0))],
        x_axis=TimeAxis(None),
        y_limits=(0, 10),
        right_axis=RightAxis("ECG", (100, 200), "black"),
    )
    sheet = Sheet([Row([panel], 20)])
    (changed,) = with_chosen_axes(sheet, FigureOptions(y_limits=(None, 5))).panels
    assert changed.right_axis.limits == (100, 150)
    with pytest.raises(ParameterError, match="Choose a stretch"):
        with_chosen_axes(sheet, FigureOptions(x_limits=(0, 1)))
    with pytest.raises(ParameterError, match="Set both"):
        with_chosen_axes(sheet, FigureOptions(y_limits=(11, None)))


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"x_limits": (5, 5)}, "from a lower to a higher"),
        ({"y_limits": (0, np.nan)}, "two finite numbers"),
        ({"y_limits": ("a", 1)}, "two finite numbers"),
        ({"y_limits": 4}, "two finite numbers"),
        ({"colours": {"yin": "#12"}}, "not a colour"),
        ({"names": {"yin": " "}}, "some text"),
    ],
)
def test_bad_choices_are_refused(choices, words):
    with pytest.raises(ParameterError, match=words):
        FigureOptions(**choices)


def test_any_range_gets_three_ticks_and_no_crowd():
    random = np.random.default_rng(0)
    for low, length in zip(
        random.normal(0, 99, 500), 10 ** random.uniform(-3, 5, 500), strict=True
    ):
        ticks = RoundTicks(2).tick_values(low, low + length)
        assert 3 <= len(ticks) <= 4 and low <= ticks[0] and ticks[-1] <= low + length
