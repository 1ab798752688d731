"""The window and the figures draw the same charts."""

import numpy as np
import pytest

from pulsescope.processing.charts.chart import Chart, Layer
from pulsescope.processing.charts.point_thinning import thin_dots
from pulsescope.processing.export.figures import statistics_figures
from pulsescope.processing.export.figures.figure_content import FigureContent
from pulsescope.processing.export.figures.figure_options import FigureOptions
from pulsescope.processing.model.progress import SILENT
from pulsescope.processing.store.recording_writer import write_recording
from support.recordings import beat_device, sine_device
from support.screen import plain


@pytest.mark.parametrize(
    ("tab", "make"),
    [
        ("Bland-Altman", statistics_figures.bland_altman),
        ("Scatter", statistics_figures.scatter),
        ("Histogram", statistics_figures.histogram),
        ("Filter response", statistics_figures.filter_response),
    ],
)
def test_a_tab_shows_the_values_of_its_figure_with_its_outliers(user, tmp_path, tab, make):
    one_missed_s = np.delete(np.arange(1441) * 60 / 72, 700)
    write_recording(tmp_path / "s.h5", [sine_device(seconds=1200), beat_device(one_missed_s)])
    user.open(tmp_path / "s.h5")
    user.show_tab(tab)
    shown = user.window.controllers.results_panel.currentWidget().chart
    content = FigureContent(user.window.document.study, user.workspace.analyses, FigureOptions())
    (printed,) = make(content, SILENT).panels
    for part in ("layers", "guides", "detail", "x_limits", "y_limits"):
        np.testing.assert_equal(plain(getattr(shown, part)), plain(getattr(printed, part)))
    assert ("4 beyond the axis" in shown.detail) == (tab == "Histogram")


def test_thinning_keeps_every_outlier_and_its_time():
    x, y = np.random.default_rng(0).normal(size=(2, 50_000))
    y[[7, 40_000]] = 60, -90
    (thin,) = thin_dots(Chart(layers=[Layer("dots", x, y, click_values=np.arange(len(x)))])).layers
    assert len(thin.x) < 5000
    assert sorted(thin.click_values[np.abs(thin.y) > 10]) == [7, 40_000]
