"""A hypothesis strategy for the parameter values that the sliders can produce."""

from contextlib import suppress

from hypothesis import strategies as st

from pulsescope.processing.model.errors import ParameterError


def _positions(spec):
    if spec.kind is bool:
        return st.booleans()
    if spec.kind is str:
        return st.sampled_from(spec.choices)
    between = st.integers if spec.kind is int else st.floats
    low, high = spec.kind(spec.low), spec.kind(spec.high)
    return st.sampled_from([low, high]) | between(low, high)


@st.composite
def slider_settings(draw, start, most_changes=3):
    """`start` after a few changes. One that `check` refuses is skipped, as in the window."""
    for spec in draw(st.lists(st.sampled_from(start.specs()), min_size=1, max_size=most_changes)):
        with suppress(ParameterError):
            start = start.changed({spec.name: draw(_positions(spec))})
    return start
