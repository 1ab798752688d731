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
from .echo_examples import echo_example

FRAMES = 128
RHYTHM_RECORD = np.dtype(
    [
        ("maps", np.uint8, (FRAMES, len(LAGS_S), MAP_COUNT)),
        ("levels", np.float32, (LEVEL_COUNT, FRAMES)),
        ("interval_s", np.float32, FRAMES),
    ]
)
# The chest moves about this long after the R peak.
_DELAY_S = 0.12
_LONGEST_INTERVAL_S = 2.2


def fill_rhythm_records(path: Path, seed: int, numbers: range) -> None:
    """A frame's `interval_s` is that of the beats on both sides of it, and NaN in a pause."""
    records = np.load(path, mmap_mode="r+")
    for number in numbers:
        random = np.random.default_rng([seed, 0, number])
        example = echo_example(random, FRAMES * FRAME_SAMPLES / RATE_HZ + 0.2)
        echo = whiten_echo(example.points, example.rate_hz)
        assert echo is not None
        beats_s = np.concatenate([[-np.inf], example.beats_s + _DELAY_S, [np.inf]])
        after = np.searchsorted(beats_s, frame_times_s(FRAMES, echo.rate_hz))
        interval_s = beats_s[after] - beats_s[after - 1]
        if len(example.beats_s) > 2:
            # Before the first beat and after the last, the heart goes on as it did.
            time_s = frame_times_s(FRAMES, echo.rate_hz)
            interval_s[(time_s < beats_s[1]) & (beats_s[1] < 2)] = beats_s[2] - beats_s[1]
            near_end = time_s[-1] - beats_s[-2] < 2
            interval_s[(time_s > beats_s[-2]) & near_end] = beats_s[-2] - beats_s[-3]
        interval_s[interval_s > _LONGEST_INTERVAL_S] = np.nan
        maps, levels = similarity_maps(echo)[:FRAMES], frame_levels(echo)[:, :FRAMES]
        records[number] = maps, levels, interval_s
    records.flush()
