"""Read seeded mutations of the sample files. `make fuzz` runs many more than the tests do.

A mutated file must give a result or a `PulsescopeError`, in bounded time and memory.
"""

import faulthandler
import os
import re
import shutil
import sys
import tempfile
import traceback
import tracemalloc
from pathlib import Path

import numpy as np

from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.progress import SILENT
from pulsescope.processing.readers.common.read_options import ReadOptions
from pulsescope.processing.readers.open_source import open_source

from .sample_files import write_samples

MOST_BYTES = 300 << 20
_HANG_S = 120
_NUMBERS = [b"0", b"-1", b"", b"nan", b"inf", b"1e308", b"1e-308", b"99999999", b"9" * 30, b"0.0"]


def mutated(data, random):
    """Change bytes, digits or whole numbers; or cut, delete or repeat a stretch."""
    data, kind = bytearray(data), random.integers(7)
    reach = min(len(data), random.choice([80, 600, len(data)]))
    places = random.integers(0, reach, random.integers(1, 4))
    at, length = int(places[0]), int(random.integers(1, 60))
    if kind < 3:
        choices = (range(256), range(44, 58), [0, 255, 127, 128, 10, 34, 9, 32])[kind]
        for place in places:
            data[place] = random.choice(choices)
    elif kind == 3 and (number := re.compile(rb"[\d.]+").search(data, at)):
        data[number.start() : number.end()] = _NUMBERS[random.integers(len(_NUMBERS))]
    elif kind == 4:
        del data[at : at + length]
    elif kind == 5:
        data[at:at] = data[at : at + length]
    else:
        del data[max(at, 1) :]
    return bytes(data)


def read_mutations(samples, name, folder, seeds):
    """Yield each seed with what went wrong: an unexpected error, a bad message or much memory."""
    for part in samples.glob(f"{name.partition('.')[0]}.*"):
        shutil.copy(part, folder)
    # A radar's configuration is read only through its capture.
    opened = name.replace(".cfg", ".bin")
    for seed in seeds:
        (folder / name).write_bytes(
            mutated((samples / name).read_bytes(), np.random.default_rng(seed))
        )
        tracemalloc.start()
        try:
            with open_source(folder / opened, ReadOptions()) as source:
                for _ in source.blocks(SILENT):
                    pass
        except PulsescopeError as error:
            if not str(error).startswith(f"{opened}: ") or "\n" in str(error):
                yield seed, f"The message is {error!r}"
        except Exception:
            yield seed, traceback.format_exc(limit=-3)
        finally:
            peak_bytes = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        if peak_bytes > MOST_BYTES:
            yield seed, f"It took {peak_bytes >> 20} MiB"


def main(first, stop, *names):
    faults = 0
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["PULSESCOPE_HOME"] = scratch
        samples = write_samples(Path(tempfile.mkdtemp(dir=scratch)))
        for name in names or sorted(path.name for path in samples.iterdir()):
            faulthandler.dump_traceback_later(_HANG_S + int(stop) - int(first), exit=True)
            folder = Path(tempfile.mkdtemp(dir=scratch))
            for seed, fault in read_mutations(samples, name, folder, range(int(first), int(stop))):
                print(f"{name}, seed {seed}: {fault}")
                faults += 1
    faulthandler.cancel_dump_traceback_later()
    return faults


if __name__ == "__main__":
    sys.exit(bool(main(*sys.argv[1:])))
