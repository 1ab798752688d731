import numpy as np
import pytest

from pulsescope.processing.alignment.clock_search import Pattern
from pulsescope.processing.alignment.fit_curve import FitCurve, fit_curve
from pulsescope.processing.charts.fit_chart import fit_chart


@pytest.mark.parametrize("pace", [1.0, 1.01])
def test_the_curve_peaks_at_the_true_offset(pace):
    values = np.repeat(np.random.default_rng(0).normal(size=600), 5)
    reference = Pattern(values, 3.0, 0.2)
    shared_s = 41.0 + (10 + 0.2 * np.arange(1500)) * pace
    signal = Pattern(values[np.round((shared_s - 3) / 0.2).astype(int)], 10.0, 0.2)
    curve = fit_curve(signal, reference, pace)
    assert curve.offset_s[curve.correlation.argmax()] == pytest.approx(41, abs=0.11)
    assert curve.correlation.max() == pytest.approx(1, abs=0.12)
    assert curve.correlation[np.abs(curve.offset_s - 41) > 2].max() < 0.25


def test_a_long_chart_keeps_a_narrow_rival_peak():
    correlation = np.zeros(500_000)
    correlation[[1000, 333_333]] = 0.9, 0.7
    chart = fit_chart(FitCurve(np.arange(5e5), correlation), np.array([1000.0]), "", whole=True)
    line, dots = chart.layers
    assert len(line.x) < 4000
    assert line.x[line.y > 0].tolist() == [1000, 333_333]
    assert dots.y.tolist() == [0.9]
