"""Timing whole processes. This file imports nothing heavy, since a child's peak memory starts from
its parent's."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

PULSESCOPE = Path(sys.executable).with_name("pulsescope")


class Run(NamedTuple):
    wall_s: float
    peak_mb: float
    output: str


def run_once(*words):
    began_s = time.perf_counter()
    environment = {**os.environ, "BENCH_BEGAN_S": str(time.time())}
    with subprocess.Popen(
        list(map(str, words)), stdout=subprocess.PIPE, env=environment, text=True
    ) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise RuntimeError(f"{words} ended with {child.returncode}")
    peak_mb = usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
    return Run(time.perf_counter() - began_s, peak_mb, output)


def best_of(count, *words):
    return min(run_once(*words) for _ in range(count))


def script(name):
    return sys.executable, Path(__file__).with_name(name)


def answer_of(name, *words):
    """What a script prints as its last line, in JSON, with its peak memory."""
    run = run_once(*script(name), *words)
    return {"peak_mb": run.peak_mb, **json.loads(run.output.splitlines()[-1])}


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
