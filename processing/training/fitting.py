"""The training loop, its checkpoints, and the export to ONNX."""

import logging
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

_PEAK_LEARNING_RATE = 3e-3
_WARM_UP_SHARE = 0.02
_STEPS_PER_CHECKPOINT = 1000


def fit(model: nn.Module, loss_at: Callable[[int], Tensor], steps: int, checkpoint: Path) -> None:
    """Minimise the loss with AdamW. A run that was stopped continues from its checkpoint."""
    optimiser, first = torch.optim.AdamW(model.parameters(), weight_decay=0.03), 0
    if checkpoint.exists():
        first, weights, state = torch.load(checkpoint)
        model.load_state_dict(weights)
        optimiser.load_state_dict(state)
    losses, started_s = [], time.monotonic()
    for step in range(first, steps):
        done = (step + 1) / steps
        optimiser.param_groups[0]["lr"] = _PEAK_LEARNING_RATE * min(
            done / _WARM_UP_SHARE, 1.002 - done
        )
        loss = loss_at(step)
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 2)
        optimiser.step()
        losses.append(loss.item())
        if (step + 1) % _STEPS_PER_CHECKPOINT == 0 or step + 1 == steps:
            torch.save(
                (step + 1, model.state_dict(), optimiser.state_dict()),
                checkpoint.with_suffix(".part"),
            )
            checkpoint.with_suffix(".part").replace(checkpoint)
            logging.info(
                "Step %d of %d: loss %.3f, %.0f s",
                step + 1,
                steps,
                np.mean(losses),
                time.monotonic() - started_s,
            )
            losses = []
    model.eval()


def export(
    model: nn.Module, inputs: Mapping[str, tuple[Tensor, int]], outputs: Sequence[str], path: Path
) -> None:
    """`inputs` gives an example of each, and which of its axes counts the frames."""
    with warnings.catch_warnings():
        # The tracing exporter is the older one, but it needs no further package.
        warnings.simplefilter("ignore")
        torch.onnx.export(
            model,
            tuple(example for example, _ in inputs.values()),
            path,
            input_names=list(inputs),
            output_names=list(outputs),
            dynamic_axes={name: {axis: "frames"} for name, (_, axis) in inputs.items()},
            opset_version=17,
            dynamo=False,
        )
