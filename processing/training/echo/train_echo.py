"""`make train-echo`: rebuild both networks of the method `echo` from a seed.

The examples and the checkpoints stay in the given folder, so a run that was stopped continues.
Delete the folder after a change to the simulator or to the method.
"""

import logging
import sys
from pathlib import Path

from ...methods.echo.self_similarity import LAGS_S, LEVEL_COUNT, MAP_COUNT
from ...methods.echo.trust import CLUE_COUNT
from ...methods.networks import weights_path
from ..record_file import simulate_records
from .rhythm_set import FRAMES, RHYTHM_RECORD, fill_rhythm_records
from .trust_set import TRUST_RECORD, fill_trust_records

SEED = 0
_RHYTHM_EXAMPLES, _RHYTHM_STEPS = 18_000, 11_000
_TRUST_EXAMPLES, _TRUST_STEPS = 6000, 5000


def train_echo(folder: Path) -> None:
    # Imported here, so that the processes that only simulate do not load PyTorch.
    import torch

    from ..fitting import export
    from .rhythm_training import train_rhythm
    from .trust_training import train_trust

    folder.mkdir(parents=True, exist_ok=True)
    examples = folder / "rhythm.npy"
    simulate_records(examples, RHYTHM_RECORD, fill_rhythm_records, SEED, _RHYTHM_EXAMPLES)
    rhythm = train_rhythm(examples, folder / "rhythm.pt", SEED, _RHYTHM_STEPS)
    maps = torch.zeros(1, FRAMES, len(LAGS_S), MAP_COUNT, dtype=torch.uint8)
    inputs = {"maps": (maps, 1), "levels": (torch.zeros(1, LEVEL_COUNT, FRAMES), 2)}
    export(rhythm, inputs, ["by_lag", "heart"], weights_path("echo/rhythm"))

    examples = folder / "trust.npy"
    simulate_records(examples, TRUST_RECORD, fill_trust_records, SEED, _TRUST_EXAMPLES)
    trust = train_trust(examples, folder / "trust.pt", SEED, _TRUST_STEPS)
    inputs = {"clues": (torch.zeros(1, CLUE_COUNT, FRAMES), 2)}
    export(trust, inputs, ["logits"], weights_path("echo/trust"))


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    train_echo(Path(sys.argv[1]))
