import numpy as np

from pulsescope.processing.charts.chart import Chart, Layer
from pulsescope.widgets.common.plot import Plot


def test_axes_show_true_values_whatever_was_drawn_before(qtbot):
    qtbot.addWidget(plot := Plot())
    plot.show()
    for size, label in ((0.001, "first"), (0.5, "second"), (200, "third")):
        values = np.array([0, size])
        plot.show_chart(Chart(x_label=label, y_label=label, layers=[Layer("line", values, values)]))
        plot.grab()
        for side in ("bottom", "left"):
            axis = plot._canvas.getPlotItem().getAxis(side)
            assert axis.scale * axis.autoSIPrefixScale == 1
