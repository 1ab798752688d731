from threading import Event

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.dsp.blocks import WORKERS, BlockSignal, block_ranges, map_blocks
from pulsescope.processing.model.errors import CancelledError
from pulsescope.processing.model.progress import Progress


class Counting(BlockSignal):
    def __init__(self, block_length):
        super().__init__(rate_hz=1, length=100, key=object(), block_length=block_length)
        self.computed = []

    def _compute(self, start, stop):
        self.computed.append((start, stop))
        return np.arange(start, stop, dtype=float)


@given(st.integers(1, 120), st.integers(-20, 120), st.integers(0, 140))
def test_any_stretch_reads_the_same_whatever_the_block_length(block_length, start, count):
    expected = [each if 0 <= each < 100 else np.nan for each in range(start, start + count)]
    np.testing.assert_array_equal(Counting(block_length).read(start, start + count), expected)


def test_a_block_is_computed_once_and_a_reader_cannot_spoil_it():
    signal = Counting(30)
    signal.read(90, 100)[:] = -1
    assert signal.read(95, 97).tolist() == [95, 96]
    assert signal.computed == [(90, 100)]


def test_block_ranges_tile_the_stretch():
    assert block_ranges(3, 10, 3) == [(3, 6), (6, 9), (9, 10)]
    assert block_ranges(5, 5, 3) == []


def test_results_come_in_order_with_rising_progress():
    shares = []
    assert list(map_blocks(abs, range(0, -20, -1), Progress(shares.append))) == list(range(20))
    assert shares == pytest.approx(np.arange(1, 21) / 20)


def test_cancelling_stops_within_a_few_blocks():
    cancel, started = Event(), []
    results = map_blocks(started.append, range(1000), Progress(cancel=cancel))
    next(results)
    cancel.set()
    with pytest.raises(CancelledError):
        list(results)
    assert len(started) <= WORKERS + 1


def test_a_worker_s_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(map_blocks(lambda number: 1 / number, [2, 1, 0, 3]))
