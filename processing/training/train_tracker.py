"""`make train`: rebuild both of the tracker's networks from a seed.

The examples and the checkpoints stay in the given folder, so a run that was stopped continues.
Delete the folder after a change to the simulator or to the features.
"""

import logging
import sys
from pathlib import Path

from ..methods.networks import weights_path
from ..methods.tracker.features import MAP_COUNT, SUMMARY_COUNT
from ..methods.tracker.frame_spectra import RATES_BPM
from ..methods.tracker.selection import CLUE_COUNT
from .evidence_set import RECORD, fill_records
from .examples import FRAMES
from .record_file import simulate_records

SEED = 0
_EVIDENCE_EXAMPLES, _EVIDENCE_STEPS = 19_000, 26_000
_SELECTION_EXAMPLES, _SELECTION_STEPS = 4000, 6000


def train_tracker(folder: Path) -> None:
    # Imported here, so that the processes that only simulate do not load PyTorch.
    import torch

    from .evidence_training import train_evidence
    from .fitting import export
    from .selection_training import simulate_selection_set, train_selection

    folder.mkdir(parents=True, exist_ok=True)
    examples = folder / "evidence.npy"
    simulate_records(examples, RECORD, fill_records, SEED, _EVIDENCE_EXAMPLES)
    evidence = train_evidence(examples, folder / "evidence.pt", SEED, _EVIDENCE_STEPS)
    maps = torch.zeros(1, FRAMES, len(RATES_BPM), MAP_COUNT, dtype=torch.uint8)
    inputs = {"maps": (maps, 1), "summary": (torch.zeros(1, SUMMARY_COUNT, FRAMES), 2)}
    export(evidence, inputs, ["by_rate", "by_frame"], weights_path("tracker/evidence"))

    simulate_selection_set(examples := folder / "selection.set", SEED, _SELECTION_EXAMPLES)
    selection = train_selection(examples, folder / "selection.pt", SEED, _SELECTION_STEPS)
    inputs = {"clues": (torch.zeros(1, CLUE_COUNT, FRAMES), 2)}
    export(selection, inputs, ["weights", "logit"], weights_path("tracker/selection"))


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    train_tracker(Path(sys.argv[1]))
