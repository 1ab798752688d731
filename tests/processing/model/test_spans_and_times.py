from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.model.time.span import Span, overlap_s, rows_within, subtract_spans
from pulsescope.processing.model.time.time_format import format_duration, format_moment, time_ticks

SECONDS = np.arange(80) + 0.5
spans = st.lists(
    st.builds(lambda at, long: Span(at, at + long), st.integers(0, 60), st.integers(1, 20)),
    max_size=6,
)


def covered(stretches):
    return np.array([any(s.start_s <= t < s.end_s for s in stretches) for t in SECONDS], bool)


@given(spans, spans)
def test_span_arithmetic_agrees_with_counting_seconds(some, holes):
    assert rows_within(some, SECONDS).tolist() == np.flatnonzero(covered(some)).tolist()
    assert overlap_s(some, np.array([10.0]), np.array([50.0]))[0] == covered(some)[10:50].sum()
    assert np.array_equal(covered(subtract_spans(some, holes)), covered(some) & ~covered(holes))


def test_moments_are_in_the_recordings_own_zone_and_cross_midnight():
    tokyo = datetime(2024, 3, 30, 23, 59, 30, tzinfo=timezone(timedelta(hours=9)))
    assert format_moment(45.25, tokyo, 2) == "00:00:15.25"
    assert format_moment(-3725, None) == "-1:02:05"
    assert format_moment(59.9996, None, 3) == "0:01:00.000"


def test_ticks_fall_on_round_clock_times_and_ignore_the_computers_clock_changes():
    # Much of Europe skipped 02:00 on this night; the device's own clock did not.
    ticks = time_ticks(0, 5 * 3600, 6, datetime(2024, 3, 30, 22, 30))
    assert ticks == [
        (1800, "23:00"),
        (5400, "2024-03-31"),
        (9000, "01:00"),
        (12600, "02:00"),
        (16200, "03:00"),
    ]


@pytest.mark.parametrize(
    ("seconds", "text"), [(0.25, "0.25 s"), (90, "1 min 30 s"), (3599.8, "1 h"), (86400, "24 h")]
)
def test_durations_read_naturally(seconds, text):
    assert format_duration(seconds) == text
