import numpy as np

from pulsescope.widgets.common.plot import Chart, Plot, Series


def test_axes_show_true_values_whatever_was_drawn_before(qtbot):
    qtbot.addWidget(plot := Plot())
    plot.show()
    for size, label in ((0.001, "first"), (0.5, "second"), (200, "third")):
        values = np.array([0, size])
        plot.show_chart(
            Chart(x_label=label, y_label=label, series=[Series(values, values, "text")])
        )
        plot.grab()
        for side in ("bottom", "left"):
            axis = plot._canvas.getPlotItem().getAxis(side)
            assert axis.scale * axis.autoSIPrefixScale == 1
