"""Simulating examples into one file, on all cores."""

import logging
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

_RECORDS_PER_JOB = 100


def simulate_records(
    path: Path, record: np.dtype, fill: Callable[[Path, int, range], None], seed: int, count: int
) -> None:
    """Write `count` examples with `fill`, unless an earlier run has done so."""
    if path.exists():
        return
    unfinished = path.with_suffix(".part.npy")
    np.lib.format.open_memmap(unfinished, "w+", record, (count,))
    jobs = [
        range(first, min(first + _RECORDS_PER_JOB, count))
        for first in range(0, count, _RECORDS_PER_JOB)
    ]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        list(pool.map(partial(fill, unfinished, seed), jobs))
    unfinished.rename(path)
    logging.info("Simulated %d examples", count)
