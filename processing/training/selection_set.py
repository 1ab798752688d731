"""The examples for the selection network. They come from the trained evidence network."""

import numpy as np

from ..methods.tracker.stages import find_candidates
from ..methods.tracker.tracker import TrackerParameters
from ..model.array_types import Floats
from ..simulation.wearer.random_signals import chance, log_uniform
from .examples import random_example


def selection_example(seed: int, number: int) -> tuple[Floats, Floats, Floats]:
    """The candidates' rates, their clues, and the true rate."""
    # The third number keeps these recordings apart from those that trained the evidence network.
    random, usual = np.random.default_rng([seed, number, 1]), TrackerParameters()
    channels = int(random.choice([1, 2, 3], p=[0.8, 0.1, 0.1]))
    example = random_example(random, channels)
    range_bpm, change_bpm = (usual.min_bpm, usual.max_bpm), usual.change_bpm
    if chance(random, 0.05):
        range_bpm = random.uniform(30, 90), random.uniform(95, 200)
    if chance(random, 0.1):
        change_bpm = log_uniform(random, 1, 20)
    _, candidates = find_candidates(example.ppg, example.acc, range_bpm, change_bpm)
    return candidates.rate_bpm, candidates.clues, example.rate_bpm.astype(np.float32)
