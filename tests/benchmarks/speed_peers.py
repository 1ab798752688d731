"""The other tools and baselines, each run as a process of its own: `speed_peers.py JOB FILE`."""

import json
import statistics
import sys
import time
from pathlib import Path

import numpy as np

RATE_HZ = 1024
PPG, ECG = "devices/0/channels/0", "devices/1/channels/0"
CSV_ROWS = 20_000_000
EDF_HEADER_BYTES = 768


def counts(path, channel):
    import h5py

    with h5py.File(path) as file:
        stored = file[f"{channel}/samples"][:]
        stored[stored == file[channel].attrs["missing"]] = 0
    return stored


def export(path):
    """The simulated day as the files that the import benchmarks read."""
    import pandas as pd

    from support.reading import edf_bytes

    ppg, ecg = (counts(path, channel).reshape(-1, RATE_HZ) for channel in (PPG, ECG))
    header = edf_bytes([("PPG", ppg[:1]), ("ECG", ecg[:1])])[:EDF_HEADER_BYTES]
    records = np.hstack([ppg, ecg]).astype("<i2")
    for suffix, days in ((".edf", 1), (".ten.edf", 10)):
        with path.with_suffix(suffix).open("wb") as file:
            file.write(header[:236] + f"{days * len(records):<8}".encode() + header[244:])
            for _ in range(days):
                records.tofile(file)
    columns = {"time_s": (np.arange(CSV_ROWS) / RATE_HZ).round(6)}
    columns |= {"ecg": ecg.ravel()[:CSV_ROWS] / 1000, "ppg": ppg.ravel()[:CSV_ROWS]}
    pd.DataFrame(columns).to_csv(path.with_suffix(".csv"), index=False)


def copy(path):
    import h5py

    records = np.fromfile(path, "<i2", offset=EDF_HEADER_BYTES).reshape(-1, 2, RATE_HZ)
    with h5py.File(path.with_name("copy.h5"), "w") as file:
        for index in range(2):
            file[str(index)] = records[:, index].ravel()


def parse(path):
    import pandas as pd

    pd.read_csv(path)


def sleepecg(path):
    from sleepecg import detect_heartbeats

    detect_heartbeats(counts(path, ECG).astype(float), RATE_HZ)


def neurokit(path):
    import neurokit2 as nk

    nk.ppg_findpeaks(nk.ppg_clean(counts(path, PPG).astype(float), RATE_HZ), RATE_HZ)


def browse(path):
    import mne
    from PySide6.QtWidgets import QApplication

    # With an application running, mne does not insist on a display.
    application = QApplication([])
    mne.set_log_level("error")
    mne.viz.set_browser_backend("qt")
    samples = np.array([counts(path, PPG), counts(path, ECG)]) * 1e-6
    raw = mne.io.RawArray(samples, mne.create_info(["PPG", "ECG"], RATE_HZ, ["misc", "ecg"]))
    pans_s = {}
    for view, duration_s in (("10 s", 10), ("1 h", 3600)):
        figure = raw.plot(duration=duration_s, precompute=False, use_opengl=False, block=False)
        figure.resize(1366, 768)
        times_s = []
        for _ in range(6):
            began_s = time.perf_counter()
            figure.hscroll("right")
            application.processEvents()
            times_s.append(time.perf_counter() - began_s)
        pans_s[view] = statistics.median(times_s[1:])
        figure.close()
    return pans_s


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](Path(sys.argv[2])) or {}))
