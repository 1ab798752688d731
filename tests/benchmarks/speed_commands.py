"""The commands as whole processes, with nothing cached."""

from speed_processes import PULSESCOPE, answer_of, best_of, run_once, script, table

COMMANDS = """## Commands

Each time is for a whole process with nothing cached, and is the best of three runs. sleepecg and
NeuroKit2 read the same HDF5 file as Pulsescope. The EDF baseline reads the samples with numpy
and writes them with h5py. The CSV baseline (20 million rows of time, ECG and PPG) is
`pandas.read_csv` alone.
"""
LENGTH = """## Longer recordings

The recording of ten days is the day's EDF file repeated ten times, without the accelerometer.
The radar is simulated.
"""


class Files:
    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out.csv"
        self.demo, self.day, self.ten_days = (folder / f"{n}.h5" for n in ("demo", "day", "ten"))
        run_once(PULSESCOPE, "demo", "--rate", 1024, "-o", self.demo)
        answer_of("speed_peers.py", "export", self.demo)


def cells(run):
    return [f"{run.wall_s:.2f} s", f"{run.peak_mb:.0f} MB"]


def report(files):
    edf, csv, ten_edf = (files.demo.with_suffix(suffix) for suffix in (".edf", ".csv", ".ten.edf"))
    tracker = "estimate", "--method", "tracker", "-o", files.out
    jobs = [
        (
            "Import EDF",
            ["import", edf, "--force", "-o", files.day],
            "plain read and write",
            ["copy", edf],
        ),
        (
            "Import CSV",
            ["import", csv, "--force", "-o", csv.with_name("csv.h5")],
            "pandas",
            ["parse", csv],
        ),
        (
            "`beats` on the ECG",
            ["beats", files.demo, "-o", files.out],
            "sleepecg",
            ["sleepecg", files.demo],
        ),
        (
            "`estimate`, `tracker`, with accelerometer",
            [*tracker, files.demo],
            "NeuroKit2",
            ["neurokit", files.demo],
        ),
        (
            "The same, without accelerometer",
            [*tracker, files.day],
            "NeuroKit2",
            ["neurokit", files.demo],
        ),
    ]
    rows, peers = [], {}
    for title, own_words, peer, peer_words in jobs:
        own = best_of(3, PULSESCOPE, *own_words)
        peers[peer] = peers.get(peer) or best_of(3, *script("speed_peers.py"), *peer_words)
        rows.append(
            [
                title,
                *cells(own),
                peer,
                *cells(peers[peer]),
                f"{own.wall_s / peers[peer].wall_s:.2f}",
            ]
        )
    headings = ["Job", "Time", "Memory", "Compared with", "Time", "Memory", "Ours ÷ theirs"]
    remark = (
        "`estimate` also finds the ECG's beats for its reference column; NeuroKit2 runs\n"
        "`ppg_clean` and `ppg_findpeaks` on the PPG alone.\n"
    )
    return [COMMANDS, table(headings, rows), remark, LENGTH, _longer(files, edf, ten_edf, tracker)]


def _longer(files, edf, ten_edf, tracker):
    radars = [files.folder / f"radar{hours}.h5" for hours in (1, 8)]
    for hours, path in zip((1, 8), radars, strict=True):
        run_once(PULSESCOPE, "demo", "--kind", "radar", "--hours", hours, "-o", path)
    days, radar = (files.day, files.ten_days), ["estimate", "-o", files.out, "--method"]
    jobs = [
        (
            "Import EDF, 1 and 10 days",
            [["import", a, "--force", "-o", b] for a, b in zip((edf, ten_edf), days, strict=True)],
        ),
        ("`beats`, 1 and 10 days", [["beats", path, "-o", files.out] for path in days]),
        ("`tracker`, 1 and 10 days", [[*tracker, path] for path in days]),
        ("`echo`, 1 and 8 h", [[*radar, "echo", path] for path in radars]),
        ("`matched-filter`, 1 and 8 h", [[*radar, "matched-filter", path] for path in radars]),
        ("`topology`, 1 and 8 h", [[*radar, "topology", path] for path in radars]),
    ]
    rows = []
    for title, lines in jobs:
        short, long = (run_once(PULSESCOPE, *words) for words in lines)
        rows.append([title, *cells(short), *cells(long), f"{long.wall_s / short.wall_s:.1f}"])
    return table(["Job", "Short", "Memory", "Long", "Memory", "Long ÷ short"], rows)
