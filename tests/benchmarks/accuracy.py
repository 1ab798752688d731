"""Runs every accuracy report and joins them into one page: `make accuracy`."""

import importlib
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from support.data import DATA

TOPICS = (
    *("rate", "beats", "hrv", "pitch", "alignment", "averaging", "scenes"),
    *("spot", "radar", "rapid"),
)
PEERS = {"NeuroKit2": "neurokit2", "HeartPy": "heartpy", "sleepecg": "sleepecg"}
OPENING = """# Accuracy

`make accuracy` measures all of this in one run and writes this page. It needs the public data sets
listed in [Architecture](../architecture.md#real-recordings).
Other tools compared: {peers}.
Results on simulated data are marked as simulated. MAE is the mean absolute error.
"""


def report_on(topic):
    return importlib.import_module(f"accuracy_{topic}").report().strip() + "\n"


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit("The real recordings are absent. Set PULSESCOPE_DATA to their folder.")
    peers = ", ".join(f"{name} {version(package)}" for name, package in PEERS.items())
    with ProcessPoolExecutor() as pool:
        page = "\n".join([OPENING.format(peers=peers), *pool.map(report_on, TOPICS)])
    Path(sys.argv[1]).write_text(page, "utf-8")
    print(page)
