from itertools import groupby

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.dsp.gaps import fill_gaps, flat_runs, runs

NAN = np.nan


def runs_by_loop(values):
    start = 0
    for value, run in groupby(values):
        stop = start + len(list(run))
        yield value, start, stop
        start = stop


@given(st.lists(st.booleans()))
def test_runs_are_those_a_loop_finds(mask):
    expected = [(start, stop) for value, start, stop in runs_by_loop(mask) if value]
    assert list(zip(*runs(np.array(mask, bool)), strict=True)) == expected


@given(st.lists(st.integers(1, 60), min_size=1), st.integers(2, 60))
def test_flat_runs_are_those_a_loop_finds(lengths, shortest):
    samples = np.repeat(np.arange(len(lengths), dtype=float), lengths)
    expected = [(a, b) for _, a, b in runs_by_loop(samples) if b - a >= shortest]
    assert list(zip(*flat_runs(samples, shortest), strict=True)) == expected


def test_a_short_gap_gets_a_line_and_counts_as_signal():
    samples = np.array([0, NAN, NAN, 3])
    assert fill_gaps(samples, 2) is None
    assert samples.tolist() == [0, 1, 2, 3]


def test_long_and_outer_gaps_hold_the_nearer_edge_and_stay_missing():
    samples = np.array([NAN, 1, NAN, NAN, NAN, NAN, 5, NAN, 7, NAN])
    missing = fill_gaps(samples, 1)
    assert samples.tolist() == [1, 1, 1, 1, 5, 5, 5, 6, 7, 7]
    assert np.flatnonzero(missing).tolist() == [0, 2, 3, 4, 5, 9]


def test_all_gap_is_all_missing():
    samples = np.full(4, NAN)
    assert fill_gaps(samples, 10).all()
    assert not samples.any()
