import numpy as np
import pytest

from pulsescope.processing.methods.method import Inputs
from pulsescope.processing.methods.pipeline import apply_filter_chain
from pulsescope.processing.methods.radar.feature_points import (
    KIND_NAMES,
    feature_points,
    topology_signal,
)
from pulsescope.processing.methods.radar.topology import METHOD
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from pulsescope.processing.simulation.radar import simulated_radar
from support.data import needs_data
from support.radar import SHAPES, displacement_of, holter_beats_s, paper_metrics, plain_chest, run


def periodic(period_s=0.8137):
    angle = 2 * np.pi * np.arange(2000) / 100 / period_s
    return ArraySignal(np.sin(angle) + np.sin(4 * angle) + np.cos(5 * angle), 100)


def test_a_sine_has_four_kinds_of_point_a_quarter_period_apart():
    features = feature_points(np.sin(2 * np.pi * np.arange(40) / 37.3))
    names = [KIND_NAMES[kind] for kind in features.kind]
    assert names == ["Peak", "Falling, steepest", "Valley", "Rising, steepest"]
    np.testing.assert_allclose(features.position, 37.3 / 4 * np.arange(1, 5), atol=0.01)


@pytest.mark.parametrize(("sign", "name"), [(1, "Rising, flattest"), (-1, "Falling, flattest")])
def test_a_shoulder_is_a_flattest_point(sign, name):
    x = np.arange(20) - 9.3
    features = feature_points(sign * (x**3 + x))
    assert [KIND_NAMES[kind] for kind in features.kind] == [name]
    assert features.position == pytest.approx([9.3])


def test_the_topology_signal_of_a_sine_turns_once_a_period():
    angle = 2 * np.pi * np.arange(200) / 40.1
    phase = topology_signal(feature_points(np.sin(angle)), 200, 0.5)
    np.testing.assert_allclose(phase[20:180], 1j * np.exp(1j * angle[20:180]), atol=0.08)


def test_a_periodic_wave_gives_its_period_between_samples():
    np.testing.assert_allclose(60 / run(METHOD, periodic(), "paper").rate_bpm, 0.8137, atol=2e-4)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_papers_filter_works_on_any_beat_shape(shape):
    beats_s = simulated_rhythm(60, 72).time_s
    assert paper_metrics(run(METHOD, plain_chest(beats_s, 60, shape), "paper"), beats_s).ar > 0.85


def test_the_default_does_not_take_two_fast_beats_for_one():
    beats_s = simulated_rhythm(60, 130).time_s
    metrics = paper_metrics(run(METHOD, plain_chest(beats_s, 60, "smooth pulse")), beats_s)
    assert metrics.ar_all > 0.99 and metrics.ar_1 > 0.9


@needs_data
def test_on_simulated_radar_with_real_beats_filter3_wins_as_in_the_paper():
    beats_s = holter_beats_s(10, 180)
    signal = displacement_of(simulated_radar(3, beats_s=beats_s))
    ar = {n: paper_metrics(run(METHOD, signal, f"filter{n}"), beats_s).ar for n in (1, 3, 5)}
    assert ar[3] >= 0.76 and ar[3] > max(ar[1], ar[5])


def test_marks_and_inspector_show_the_points_and_pairs():
    parameters, span = METHOD.parameters("paper"), Span(8, 12)
    inputs = apply_filter_chain(Inputs(signals=(periodic(),), span=span), parameters)
    *kinds, pairs = METHOD.marks(inputs, parameters)
    assert tuple(curve.label for curve in kinds) == KIND_NAMES
    assert all(span.contains(curve.x).all() for curve in kinds)
    assert kinds[0].y.mean() > 0 > kinds[1].y.mean()
    np.testing.assert_allclose(pairs.x[1::3] - pairs.x[::3], 0.8137, atol=1e-3)
    assert METHOD.inspect(inputs, parameters, 10.0)[0].pick_x == pytest.approx(0.8137, abs=1e-3)
