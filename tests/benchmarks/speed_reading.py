"""How fast the readers are beside a plain copy and beside pandas, in CPU seconds."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from pulsescope.processing.model.progress import SILENT
from pulsescope.processing.readers.options import ReadOptions
from pulsescope.processing.readers.registry import open_source
from support.reading import edf_bytes, pulse, spikes

CSV_ROWS = 4_000_000


def cpu_s(work, path):
    times_s = []
    for _ in range(3):
        began_s = time.process_time()
        work(path)
        times_s.append(time.process_time() - began_s)
    return min(times_s)


def stream(path):
    with open_source(path, ReadOptions()) as source:
        for _ in source.blocks(SILENT):
            pass


def copy(path):
    with path.open("rb") as source, path.with_suffix(".copy").open("wb") as target:
        while data := source.read(1 << 22):
            target.write(data)


def parse(path):
    for _ in pd.read_csv(path, chunksize=500_000):
        pass


def write_day(path):
    counts = (900 * pulse(np.arange(10_240) / 1024)).reshape(10, 1024)
    ten_seconds = edf_bytes([("ecg", counts), ("ppg", counts)])
    with path.open("wb") as file:
        file.write(ten_seconds[:236] + b"86400   " + ten_seconds[244:768])
        for _ in range(8640):
            file.write(ten_seconds[768:])


def write_table(path, *, iso):
    milliseconds = np.arange(CSV_ROWS // 4 if iso else CSV_ROWS)
    time_s = milliseconds / 1000
    stamps = np.datetime64("2024-01-01", "ms") + milliseconds.astype("m8[ms]")
    columns = {"time": np.datetime_as_string(stamps) if iso else time_s}
    columns |= {"ppg": pulse(time_s).round(5), "ecg": (1000 * spikes(time_s)).astype(int)}
    pd.DataFrame(columns).to_csv(path, index=False)


def report() -> str:
    lines = [
        "## Reading",
        "",
        "Simulated files, opened and streamed to the last block without storing; best of three.",
        "",
        "| File | Reader (CPU s) | Baseline | Baseline (CPU s) | Ratio |",
        "|---|---|---|---|---|",
    ]
    with tempfile.TemporaryDirectory() as name:
        day, seconds, stamps = (Path(name) / each for each in ("a.edf", "b.csv", "c.csv"))
        write_day(day)
        write_table(seconds, iso=False)
        write_table(stamps, iso=True)
        for title, path, baseline, about in (
            ("EDF, 24 h, 2 × 1024 Hz", day, copy, "plain copy"),
            ("CSV, 4 million rows, seconds", seconds, parse, "pandas"),
            ("CSV, 1 million rows, ISO times", stamps, parse, "pandas, times left as text"),
        ):
            own_s, base_s = cpu_s(stream, path), cpu_s(baseline, path)
            lines.append(
                f"| {title} | {own_s:.2f} | {about} | {base_s:.2f} | {own_s / base_s:.1f} |"
            )
    return "\n".join(lines)


if __name__ == "__main__":
    print(report())
