"""The file of examples for the evidence network. Its workers do not load PyTorch."""

from pathlib import Path

import numpy as np

from ..methods.tracker.features import MAP_COUNT, SUMMARY_COUNT, prepare_channels
from ..methods.tracker.frame_spectra import RATES_BPM
from .examples import FRAMES, pulse_shares, random_example

# `truth` is the rate, the pulse's share of the power, and how surely cancelling raises that share.
RECORD = np.dtype(
    [
        ("maps", np.uint8, (FRAMES, len(RATES_BPM), MAP_COUNT)),
        ("summary", np.float32, (SUMMARY_COUNT, FRAMES)),
        ("truth", np.float32, (3, FRAMES)),
    ]
)


def fill_records(path: Path, seed: int, rows: range) -> None:
    records = np.load(path, mmap_mode="r+")
    for row in rows:
        example = random_example(np.random.default_rng([seed, row]))
        (channel,) = prepare_channels(example.ppg, example.acc)
        before, after = pulse_shares(example.pulses[0], channel) + 1e-4
        helps = after**4 / (before**4 + after**4)
        truth = example.rate_bpm, np.maximum(before, after).clip(max=1), helps
        records[row] = channel.maps.transpose(1, 2, 0), channel.summary, truth
