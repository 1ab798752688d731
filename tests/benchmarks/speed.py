"""Measures speed and memory against other tools, and writes the page: `make bench`."""

import os
import platform
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import speed_commands
from speed_processes import answer_of, table

OPENING = """# Speed and memory

`make bench` measures all of this in one run and writes this page. Times are wall-clock, so run
it on an idle machine. It needs 10 GB of disk, and 8 GB of memory for the other tools that it
compares with. On a shared virtual machine the times vary by half of their value from run to run;
the ratios vary less.

Hardware: {hardware}. Python {python},
{versions}.

The data are simulated: 24 h of ECG and PPG at 1024 Hz (88 million samples each), with an
accelerometer at 32 Hz. The files are in the system's cache.
"""
WINDOW = """## The window

The real window runs at 1366 × 768 without a display, and the times include painting. It shows 6
lanes, {beats:,} beats and 10,000 scenes. Each time is for one mouse step of a pan or zoom, and
is the median of 60 steps. The baseline is pyqtgraph alone, drawing as many points in 6 linked
plots of the same size. mne-qt-browser shows only the ECG and the PPG, without precomputing or
OpenGL.
"""
INSPECTING = """\
The next table adds a display filter with a notch on the ECG and the PPG, an overlaid lane, a fixed
scale, 10,000 markers, and each lane's values at the cursor.
"""
SLIDERS = """\
The next table gives the time to recompute after the high-pass slider is moved, which repeats
every step after resampling. The view is 5 minutes, and the times are medians of 5 changes.
"Longest freeze" is the longest time for which the GUI thread handled no events.
"""
LIMITS = """## Limits

Work is spread over threads. Because of Python's global interpreter lock, two threads do only
about 1.4 times the work of one. For many recordings, [batch](../guides/batch.md) uses processes.
Every command takes a fixed time to load its libraries, most of it for scipy.

Results are kept in memory, so `distribution` with the preset `paper`, which gives a row for every
sample, needs about 500 MB for a day; set `hop_s` for long recordings. The formats that cannot be
streamed are listed in [Importing](../guides/importing.md#formats).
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
    inspecting = [
        [view, ms(pan), ms(zoom), ms(bare), f"{max(pan, zoom) / bare:.2f}"]
        for view, (pan, zoom, bare) in own["inspecting"].items()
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
                "Slower of pan and zoom ÷ baseline",
                "mne-qt-browser",
                "mne-qt-browser ÷ pan",
            ],
            moves,
        ),
        INSPECTING,
        table(["View", "Pan", "Zoom", "pyqtgraph alone", "Slower step ÷ pyqtgraph"], inspecting),
        SLIDERS,
        table(["Method", "Visible stretch", "Whole day", "Longest freeze"], sliders),
        table(["Edit", "Time until the metrics update", "Longest freeze"], edits),
        f"The process used at most {own['peak_mb']:.0f} MB of memory in all of the above.\n",
        "The next table gives the time from the start of the process to the first painted\n"
        "traces, as the best of three runs. The memory is the peak after panning at every zoom\n"
        "level, with beats found but no analysis ticked.\n",
        table(["Window", "Start", "Compared with the empty window", "Memory"], opening),
    ]


if __name__ == "__main__":
    versions = ",\n".join(f"{name} {version(name)}" for name in PACKAGES)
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
