import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.dsp.framing import frame_at, frame_grid, has_signal, remove_mean
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.time.span import Span

RAMP = ArraySignal(np.arange(2500.0), 25)
NAN = np.nan


def test_frames_are_whole_and_a_hop_apart():
    grid = frame_grid(RAMP, 8, 2)
    assert grid.start_s.tolist() == list(range(0, 93, 2))
    assert grid.end_s[-1] == 100
    assert grid.read(RAMP)[3].tolist() == list(range(150, 350))


def test_a_hop_between_samples_does_not_drift():
    grid = frame_grid(RAMP, 1, 0.1)
    assert grid.start_s == pytest.approx(0.1 * np.arange(len(grid)), abs=0.0201)


@given(st.floats(0.1, 120), st.floats(0, 30), st.floats(-50, 150), st.floats(0, 100))
def test_a_span_selects_from_the_same_frames(frame_s, hop_s, start_s, duration_s):
    span, every = Span(start_s, start_s + duration_s), frame_grid(RAMP, frame_s, hop_s)
    expected = every.starts[span.contains((every.starts + every.length / 2) / 25)]
    assert frame_grid(RAMP, frame_s, hop_s, span).starts.tolist() == expected.tolist()


@pytest.mark.parametrize("samples", [1, 500, 10**6])
def test_batches_hold_every_frame_once(samples):
    grid = frame_grid(RAMP, 8, 2)
    parts = [batch.read(RAMP) for batch in grid.batches(samples)]
    np.testing.assert_array_equal(np.vstack(parts), grid.read(RAMP))


def test_the_frame_at_a_time_is_the_nearest_or_none():
    assert frame_at(RAMP, 8, 2, 50.9).start_s.tolist() == [46]
    assert frame_at(RAMP, 8, 2, 0).start_s.tolist() == [0]
    assert not len(frame_at(RAMP, 8, 2, 500))


def test_a_frame_that_is_mostly_gap_or_flat_has_no_signal():
    frames = np.array(
        [[1, 2, 1, 2], [1, 2, NAN, NAN], [1, NAN, NAN, NAN], [3, 3, NAN, 3], [NAN] * 4]
    )
    assert has_signal(frames).tolist() == [True, True, False, False, False]


def test_centring_ignores_gaps_and_zeroes_them():
    assert remove_mean(np.array([[1, NAN, 3], [NAN] * 3])).tolist() == [[-1, 0, 1], [0, 0, 0]]
