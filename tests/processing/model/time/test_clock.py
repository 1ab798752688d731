import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.time.clock import Anchor, Clock

TIMES_S = np.linspace(-1000, 100_000, 57)
straight = st.builds(Clock, st.floats(-1e5, 1e5), st.floats(-1000, 1000))


@st.composite
def bent(draw):
    steps = draw(st.lists(st.tuples(st.floats(10, 2e4), st.floats(0.99, 1.01)), min_size=1))
    own_s = np.cumsum([step for step, _ in steps])
    shared_s = draw(st.floats(-500, 500)) + np.cumsum([step * pace for step, pace in steps])
    return Clock().fit_to_anchors(
        tuple(map(Anchor, own_s.tolist(), shared_s.tolist())), piecewise=True
    )


def test_offset_and_drift_follow_the_documented_formula():
    assert Clock(12.5, 200).to_shared(86_400.0) == pytest.approx(12.5 + 86_400 + 17.28, abs=1e-9)


@given(straight | bent())
def test_a_clock_rises_and_can_be_undone(clock):
    shared_s = clock.to_shared(TIMES_S)
    assert np.all(np.diff(shared_s) > 0)
    assert clock.to_device(shared_s) == pytest.approx(TIMES_S, abs=1e-6)
    assert clock.inverse().to_shared(shared_s) == pytest.approx(TIMES_S, abs=1e-6)


@given(straight | bent(), straight)
def test_chained_clocks_equal_one_after_the_other(second, first):
    expected_s = second.to_shared(first.to_shared(TIMES_S))
    assert second.after(first).to_shared(TIMES_S) == pytest.approx(expected_s, abs=1e-6)


@given(bent(), st.floats(-100, 100))
def test_pieces_pass_through_every_anchor_and_shift_as_a_whole(clock, by_s):
    assert [clock.to_shared(own_s) for own_s, _ in clock.anchors] == [a[1] for a in clock.anchors]
    assert clock.shifted(by_s).to_shared(TIMES_S) == pytest.approx(clock.to_shared(TIMES_S) + by_s)


def test_one_anchor_gives_an_offset_and_two_a_drift():
    one = Clock().fit_to_anchors((Anchor(100, 103),), piecewise=False)
    assert (one.offset_s, one.drift_ppm) == (3, 0)
    two = one.fit_to_anchors((Anchor(10_100, 10_104), Anchor(100, 103)), piecewise=False)
    assert (two.offset_s, two.drift_ppm) == pytest.approx((2.99, 100))


@pytest.mark.parametrize("second", [Anchor(200, 90), Anchor(100, 150), Anchor(101, 200)])
def test_crossed_or_absurd_anchors_are_refused(second):
    with pytest.raises(PulsescopeError, match="nchors"):
        Clock().fit_to_anchors((Anchor(100, 100), second), piecewise=False)
