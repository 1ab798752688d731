"""The order and the overlays of lanes."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.model.display import Display, DisplayFilter, FixedScale, LaneLook
from pulsescope.processing.model.errors import PulsescopeError

KEYS = list("abcde")
_KEY = st.sampled_from(KEYS)


@given(st.dictionaries(_KEY, _KEY), st.lists(_KEY), st.lists(_KEY, unique=True))
def test_every_shown_lane_is_drawn_once_whatever_a_file_holds(onto, order, shown):
    display = Display(lanes={key: LaneLook(onto=host) for key, host in onto.items()}, order=order)
    stack = display.stacked(shown)
    assert sorted([*stack, *(guest for guests in stack.values() for guest in guests)]) == sorted(
        shown
    )


def test_a_new_lane_appears_under_its_usual_neighbour():
    display = Display().moved(["a", "c", "d"], "d", "a")
    assert list(display.stacked(["a", "b", "c", "d"])) == ["d", "a", "b", "c"]


def test_a_lane_takes_its_overlays_along_and_returns_when_its_host_is_hidden():
    display = Display().overlaid("a", "b", shares_scale=True).overlaid("b", "c", shares_scale=False)
    assert display.stacked(["a", "b", "c"]) == {"c": ["a", "b"]}
    assert not display.shares_scale("a", "mV", "mV")
    assert display.stacked(["a", "b"]) == {"a": [], "b": []}


def test_a_fixed_scale_applies_only_to_its_own_unit():
    display = Display().with_lane("rate", scale=FixedScale(40, 120, "bpm"))
    assert (display.limits("rate", "bpm"), display.limits("rate", "ms")) == ((40, 120), None)
    assert display.with_lane("rate", scale=None) == Display()


@pytest.mark.parametrize(
    "make",
    [
        lambda: FixedScale(2, 1),
        lambda: FixedScale(1e6, 1e6 + 1e-6),
        lambda: FixedScale(0, float("nan")),
        lambda: DisplayFilter(highpass_hz=-1),
        lambda: DisplayFilter(highpass_hz=5, lowpass_hz=2),
        lambda: LaneLook(weight=0),
    ],
)
def test_impossible_values_are_refused(make):
    with pytest.raises(PulsescopeError):
        make()
