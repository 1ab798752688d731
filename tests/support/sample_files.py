"""A small valid file of each format that Pulsescope reads."""

import gzip
import io
import struct
import zipfile

import h5py
import nptdms
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet
import soundfile
from fitdecode.utils import compute_crc
from scipy.io import savemat

from .radar_files import capture_bytes, echo_cube, raw_chirps, ti_config
from .reading import edf_bytes, pulse, table, write, write_wfdb, xdf_bytes

TIME_S = np.arange(400) / 50
COUNTS = (500 * pulse(TIME_S)).astype(np.int16)
TABLE = table("time,ppg", TIME_S, COUNTS)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def ishne_bytes(counts, *, stated=None, magic=b"ISHNE1.0", body=None):
    """Leads II and V5 at 50 Hz and 2.5 µV a count, from 09:30 on 15 March 2024."""
    head = bytearray(magic.ljust(522, b"\0"))
    struct.pack_into("<4i", head, 10, 6, len(counts) if stated is None else stated, 522, 528)
    struct.pack_into("<3h", head, 138, 15, 3, 2024)
    struct.pack_into("<4h2h", head, 150, 9, 30, 0, 2, 6, 15)
    struct.pack_into("<2h", head, 206, 2500, 2500)
    struct.pack_into("<h", head, 272, 50)
    return bytes(head) + b"remark" + (counts.astype("<i2").tobytes() if body is None else body)


def fit_bytes(beats_s, every_s=1):
    """An activity with a reading of 70 bpm plus its second's last digit, and the intervals."""
    record = struct.pack("<BBBHB6B", 0x40, 0, 0, 20, 2, 253, 4, 0x86, 3, 1, 2)
    body = record + struct.pack("<BBBHB3B", 0x41, 0, 0, 78, 1, 0, 10, 0x84)
    intervals_ms = np.round(np.diff(beats_s) * 1000).astype(int)
    for second in range(int(beats_s[-1]) + 1):
        if second % every_s == 0:
            body += struct.pack("<BIB", 0, 1_000_000_000 + second, 70 + second % 10)
        if len(own := intervals_ms[(beats_s[1:] // 1 == second) & (intervals_ms < 3000)]):
            body += struct.pack("<B5H", 1, *[*own, *[0xFFFF] * 5][:5])
    data = struct.pack("<BBHI4s", 12, 0x20, 2100, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))


def write_tdms(path, **channels):
    """Each channel is a pair of its samples and its properties."""
    with nptdms.TdmsWriter(path) as writer:
        writer.write_segment(
            [nptdms.ChannelObject("run", n, *each) for n, each in channels.items()]
        )
    return path


def write_samples(folder):
    write(folder, TABLE, "a.csv")
    stamps = [f"15/03/2024 12:00:{time_s:06.3f}" for time_s in TIME_S]
    write(folder, table("Time;PPG", stamps, COUNTS, separator=";"), "b.txt", "utf-16")
    write(folder, table("rr", 900 + COUNTS[::7] // 9), "rr.txt")
    write(folder, gzip.compress(TABLE.encode()), "c.csv.gz")
    write(folder, zipped({"a.csv": TABLE}), "d.zip")
    onsets = [f"+{2 * n}\x14\x14" for n in range(8)]
    edf = edf_bytes([("ppg", COUNTS.reshape(8, 50))], annotations=onsets, kind="EDF+D")
    write(folder, edf, "e.edf")
    write(folder, xdf_bytes(TIME_S + 900, COUNTS, 50), "f.xdf")
    write_wfdb(folder, np.column_stack([COUNTS, COUNTS]))
    savemat(folder / "g.mat", {"ppg": COUNTS, "fs": 50}, do_compression=True)
    np.save(folder / "h.npy", np.column_stack([TIME_S, COUNTS]))
    np.savez(folder / "i.npz", ppg=COUNTS, fs=50)
    soundfile.write(folder / "j.wav", COUNTS, 50)
    with h5py.File(folder / "k.h5", "w") as file:
        file["ppg"], file["fs"] = COUNTS, 50
    book = openpyxl.Workbook()
    for row in [("time", "ppg"), *zip(TIME_S[:50].tolist(), COUNTS[:50].tolist(), strict=True)]:
        book.active.append(row)
    book.save(folder / "l.xlsx")
    write(folder, ishne_bytes(np.column_stack([COUNTS, COUNTS])), "m.ecg")
    write(folder, fit_bytes(np.arange(40) * 0.8), "n.fit")
    write_tdms(folder / "o.tdms", ppg=(COUNTS, {"wf_increment": 0.02}))
    pyarrow.parquet.write_table(pa.table({"time": TIME_S, "ppg": COUNTS}), folder / "p.parquet")
    packets = 1_700_000_000_000 + np.arange(400) // 10 * 200
    write(folder, table("stamp,seq,ecg", packets, np.arange(400) % 256, COUNTS), "packets.csv")
    kinds = ["ppg", "ppg", "acc", "temp"] * 100
    write(folder, table("time,type,value", TIME_S, kinds, COUNTS), "long.csv")
    rare = [count if number % 4 == 0 else "" for number, count in enumerate(COUNTS)]
    write(folder, table("h,m,s,ppg,acc", [9] * 400, [5] * 400, TIME_S, COUNTS, rare), "turns.csv")
    rr_ms = 900 + COUNTS[::7] // 9
    several = [f"{each} {each + 9}" for each in rr_ms]
    write(folder, table("time,rr,valid", np.arange(58) * 1.8, several, [1] * 58), "strap.csv")
    write(folder, table("", np.cumsum(rr_ms) / 1000, "NNNVX" * 11 + "NNN"), "holter.txt")
    sections = "[Params]\nDate=20240315\nStartTime=09:00:00.0\nInterval=238\n\n[HRData]"
    write(folder, table(sections, rr_ms), "polar.hrm")
    titles = "Interval=\t0.02 s\nExcelDateTime=\t45366.5\nChannelTitle=\tPulse\nRange=\t10 V"
    write(folder, table(titles, TIME_S, COUNTS, separator="\t"), "labchart.txt")
    _write_radar_samples(folder)
    return folder


def _write_radar_samples(folder):
    cube, chirps = echo_cube(40, 2, 8), raw_chirps(20, 2, 2, 32)
    write(folder, table("time,echo", TIME_S[:40], cube[:, 0, 2].round(3)), "complex.csv")
    with h5py.File(folder / "cube.h5", "w") as file:
        file["data"], file["t"], file["range_axis"] = cube, TIME_S[:40], np.arange(8) / 20
    np.savez(folder / "chirps.npz", adc=chirps.real.astype(np.int16), fps=20)
    write(folder, ti_config(receivers=2, transmitters=1, samples=32), "capture.cfg")
    write(folder, capture_bytes(chirps, receivers=2), "capture.bin")
