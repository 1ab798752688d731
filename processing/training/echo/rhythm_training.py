"""Training the rhythm network."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...methods.echo.self_similarity import LAGS_S
from ..fitting import fit
from .rhythm_model import RhythmModel
from .rhythm_set import FRAMES

# Frames and examples in a batch. Short ones teach the network to doubt a short recording.
_SHAPES = ((FRAMES, 4),) * 5 + ((FRAMES // 2, 8), (FRAMES // 2, 8), (FRAMES // 4 - 8, 16))
_TARGET_SD = 0.01
_HEART_WEIGHT = 2.0


def train_rhythm(examples: Path, checkpoint: Path, seed: int, steps: int) -> RhythmModel:
    torch.manual_seed(seed)
    model = RhythmModel()
    model.to(memory_format=torch.channels_last)
    records = np.load(examples, mmap_mode="r")

    def loss_at(step: int) -> Tensor:
        random = np.random.default_rng([seed, step])
        frames, count = _SHAPES[step % len(_SHAPES)]
        batch = records[random.integers(len(records), size=count)]
        kept = random.integers(FRAMES - frames + 1) + np.arange(frames)
        # The maps are almost the same for an echo that runs backwards, which doubles the examples.
        kept = kept[:: random.choice([1, -1])]
        maps, interval_s = (
            torch.from_numpy(batch[name].take(kept, 1)) for name in ("maps", "interval_s")
        )
        levels = torch.from_numpy(batch["levels"].take(kept, 2))
        with torch.autocast("cpu", torch.bfloat16):
            by_lag, heart = model(maps, levels)
        return _loss(by_lag.float(), heart.float(), interval_s)

    fit(model, loss_at, steps, checkpoint)
    return model


def _loss(by_lag: Tensor, heart: Tensor, interval_s: Tensor) -> Tensor:
    beating = (~interval_s.isnan()).float()
    ratio = torch.from_numpy(LAGS_S).float() / interval_s.nan_to_num(1).unsqueeze(2)
    target = torch.softmax(-0.5 * (ratio.log() / _TARGET_SD) ** 2, 2)
    cross_entropy = -(target * by_lag.log_softmax(2)).sum(2)
    heart_loss = functional.binary_cross_entropy_with_logits(heart, beating)
    return (cross_entropy * beating).mean() + _HEART_WEIGHT * heart_loss
