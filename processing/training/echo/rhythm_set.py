"""The rhythm network's examples, as records in one file."""

from pathlib import Path

import numpy as np

from ...methods.echo.self_similarity import (
    FRAME_SAMPLES,
    LAGS_S,
    LEVEL_COUNT,
    MAP_COUNT,
    frame_levels,
    frame_times_s,
    similarity_maps,
)
from ...methods.echo.white_echo import RATE_HZ, whiten_echo
from .echo_examples import CHEST_DELAY_S, echo_example, true_intervals_s

FRAMES = 128
RHYTHM_RECORD = np.dtype(
    [
        ("maps", np.uint8, (FRAMES, len(LAGS_S), MAP_COUNT)),
        ("levels", np.float32, (LEVEL_COUNT, FRAMES)),
        ("interval_s", np.float32, FRAMES),
    ]
)
_DURATION_S = FRAMES * FRAME_SAMPLES / RATE_HZ + 0.2


def fill_rhythm_records(path: Path, seed: int, numbers: range) -> None:
    """A frame's `interval_s` is that of the beats on both sides of it, and NaN in a pause."""
    records = np.load(path, mmap_mode="r+")
    for number in numbers:
        random = np.random.default_rng([seed, 0, number])
        example = echo_example(random, _DURATION_S)
        echo = whiten_echo(example.points, example.rate_hz)
        assert echo is not None
        time_s = frame_times_s(FRAMES, echo.rate_hz)
        interval_s = true_intervals_s(example.beats_s + CHEST_DELAY_S, time_s, _DURATION_S)
        maps, levels = similarity_maps(echo)[:FRAMES], frame_levels(echo)[:, :FRAMES]
        records[number] = maps, levels, interval_s
    records.flush()
