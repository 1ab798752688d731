"""Measures speed and memory beside peers and baselines, and writes the page: `make bench`."""

import os
import platform
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import speed_commands
from speed_processes import answer_of, table

OPENING = """# Speed and memory

`make bench` measures all of this in one run and writes this page. Times are wall-clock, so run it
on an idle machine; it needs 10 GB of disk and, for the peers, 8 GB of memory. On a shared
virtual machine the times differ by half from run to run, and the ratios less.

Hardware: {hardware}. Python {python}, {versions}.

The data are simulated: 24 h of ECG and PPG at 1024 Hz (88 million samples each), with an
accelerometer at 32 Hz. The files are in the system's cache.
"""
WINDOW = """## The window

The real window at 1366 × 768 without a display, painting included. It shows 6 lanes,
{beats:,} beats and 10,000 scenes. A pan or zoom is one mouse step, the median of 60. The baseline
is bare pyqtgraph drawing as many points in 6 linked plots of the same size. mne-qt-browser shows
the two fast channels, without precomputing or OpenGL.
"""
SLIDERS = """\
Each slider change is to the high-pass, so all after resampling runs again. The view is 5 minutes,
and the times are medians of 5 changes. The last column is the longest that the GUI thread went
without handling events.
"""
LIMITS = """## Limits

Work is spread over threads, and Python's interpreter lock lets two of them do about 1.4 times the
work of one. For many recordings, [batch](../guides/batch.md) uses processes.
Loading the libraries is a fixed cost of every command, and the larger part of it is scipy's.

Results are kept in memory, so `distribution` with the preset `paper`, which gives a row for every
sample, needs about 500 MB for a day; set `hop_s` for long recordings. The formats that cannot be
streamed are listed in [importing.md](../guides/importing.md#limits).
"""
PACKAGES = ("numpy", "PySide6-Essentials", "pyqtgraph", "sleepecg", "neurokit2", "mne-qt-browser")


def hardware():
    described = Path("/proc/cpuinfo")
    lines = described.read_text().splitlines() if described.exists() else []
    model = next(
        (line.split(": ")[1] for line in lines if "model name" in line), platform.machine()
    )
    return f"{os.cpu_count()} cores of {model}, {platform.system()}"


def ms(seconds):
    return f"{1000 * seconds:.1f} ms" if seconds < 0.1 else f"{1000 * seconds:.0f} ms"


def window_report(files):
    own, peer = (
        answer_of("speed_window.py", "work", files.demo),
        answer_of("speed_peers.py", "browse", files.demo),
    )
    moves = [
        [view, ms(pan), ms(zoom), ms(bare), f"{max(pan, zoom) / bare:.2f}"]
        + ([ms(peer[view]), f"{peer[view] / pan:.0f}"] if view in peer else ["", ""])
        for view, (pan, zoom, bare) in own["moves"].items()
    ]
    sliders = [[f"`{name}`", *map(ms, times)] for name, times in own["sliders"].items()]
    edits = [[name, *map(ms, times)] for name, times in own["edits"].items()]
    starts = {
        name: min(
            (answer_of("speed_window.py", "start", *paths) for _ in range(3)),
            key=lambda a: a["wall_s"],
        )
        for name, paths in (("Empty", []), ("A day", [files.day]), ("Ten days", [files.ten_days]))
    }
    opening = [
        [name, f"{each['wall_s']:.2f} s", f"{each['wall_s'] - starts['Empty']['wall_s']:+.2f} s"]
        + ([f"{each['browsing_mb']:.0f} MB"] if "browsing_mb" in each else [""])
        for name, each in starts.items()
    ]
    return [
        WINDOW.format(beats=own["beats"]),
        table(
            [
                "View",
                "Pan",
                "Zoom",
                "Baseline",
                "Slower of the two ÷ baseline",
                "mne-qt-browser",
                "It ÷ pan",
            ],
            moves,
        ),
        SLIDERS,
        table(["Method", "Visible stretch", "Whole day", "Longest hold"], sliders),
        table(["Edit", "Metrics follow in", "Longest hold"], edits),
        f"The process peaked at {own['peak_mb']:.0f} MB through all of the above.\n",
        "From the start of the process to the first painted traces, best of three. The memory\n"
        "is the peak after panning at every scale, with beats found but no analysis ticked.\n",
        table(["Window", "Start", "Beyond the empty one", "Memory"], opening),
    ]


if __name__ == "__main__":
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    parts = [
        OPENING.format(hardware=hardware(), python=platform.python_version(), versions=versions)
    ]
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(PULSESCOPE_HOME=folder, QT_QPA_PLATFORM="offscreen")
        files = speed_commands.Files(Path(folder))
        commands = speed_commands.report(files)
        page = "\n".join([*parts, *window_report(files), *commands, LIMITS])
    Path(sys.argv[1]).write_text(page, "utf-8")
    print(page)
