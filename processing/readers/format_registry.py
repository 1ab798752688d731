"""Identify a file's format from its first bytes or, if they are not recognised, its suffix."""

import importlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import cast

from ..model.errors import PulsescopeError
from .common.raw_data import NotDataError, RawDevice, ReadJob
from .radar.capture_files import possible_configs

# The module and function of each reader. They are imported on first use, because their libraries
# are slow to load.
_READERS = {
    "EDF": ("formats.edf", "read_edf"),
    "WFDB": ("formats.wfdb.wfdb_record", "read_wfdb"),
    "MAT": ("arrays.array_files", "read_mat"),
    "HDF5": ("arrays.array_files", "read_hdf5"),
    "NumPy": ("arrays.array_files", "read_numpy"),
    "WAV": ("formats.wav", "read_wav"),
    "ACQ": ("formats.acq", "read_acq"),
    "XDF": ("formats.xdf", "read_xdf"),
    "XLSX": ("formats.workbook", "read_workbook"),
    "ISHNE": ("formats.ishne", "read_ishne"),
    "FIT": ("formats.garmin_fit", "read_fit"),
    "TDMS": ("arrays.tdms", "read_tdms"),
    "Parquet": ("formats.parquet", "read_parquet"),
    "DCA1000": ("radar.dca1000", "read_dca1000"),
    "text": ("formats.text_table", "read_text"),
}
_SUFFIXES = {
    "EDF": ".edf .bdf .rec",
    "WFDB": ".hea",
    "MAT": ".mat",
    "HDF5": ".h5 .hdf5",
    "NumPy": ".npy .npz",
    "WAV": ".wav",
    "ACQ": ".acq",
    "XDF": ".xdf .xdfz",
    "XLSX": ".xlsx .xlsm",
    "ISHNE": ".ish .ishne",
    "FIT": ".fit",
    "TDMS": ".tdms",
    "Parquet": ".parquet .pq",
    "DCA1000": ".bin",
    # An ISHNE file that ends in .ecg is known by its first bytes.
    "text": ".csv .tsv .txt .log .dat .asc .rr .ibi .hrm .sdf .lvm .puls .resp .ecg .gz .bz2 .xz",
    "zip": ".zip",
}
FORMAT_OF_SUFFIX = {suffix: name for name, each in _SUFFIXES.items() for suffix in each.split()}
FILE_PATTERNS = tuple(f"*{suffix}" for suffix in FORMAT_OF_SUFFIX)
_MAGIC = (
    (b"\x89HDF\r\n", "HDF5"),
    (b"MATLAB 7.3", "HDF5"),
    (b"MATLAB 5", "MAT"),
    (b"\x93NUMPY", "NumPy"),
    (b"\xffBIOSEMI", "EDF"),
    (b"RIFF", "WAV"),
    (b"RF64", "WAV"),
    (b"XDF:", "XDF"),
    (b"ISHNE1.0", "ISHNE"),
    (b"ANN  1.0", "ISHNE"),
    (b"TDSm", "TDMS"),
    (b"PAR1\x15", "Parquet"),
)
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x1f]")
_NON_WFDB_SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".gz", ".xlsx", ".edf", ".zip", ".json")


def format_of(path: Path) -> str:
    """Return the name of the file's format: a key of `_READERS`, or "zip"."""
    if wfdb_header_of(path):
        return "WFDB"
    if path.exists() and not path.is_file():
        raise NotDataError("It is not a regular file. Save the data to one first.")
    with path.open("rb") as file:
        head = file.read(256)
    if not head:
        raise NotDataError("The file is empty.")
    # A capture has no header, so its first samples may look like the start of any other format.
    if is_capture(path):
        return "DCA1000"
    if path.suffix.lower() == ".cfg" and any(path.parent.glob("*.bin")):
        raise NotDataError("It is a configuration. Open the .bin file that was recorded with it.")
    return _format_of_head(head, path.suffix.lower())


def _format_of_head(head: bytes, suffix: str) -> str:
    if head.startswith(b"\x80") and head[1:2] in b"\x02\x03\x04\x05" and suffix != ".acq":
        raise NotDataError(
            "It is a Python pickle, which could run code when opened. Save it as .npy or CSV."
        )
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise PulsescopeError("It is an old or locked Office file. Save it as .xlsx or CSV.")
    by_suffix = FORMAT_OF_SUFFIX.get(suffix, "text")
    if by_suffix == "DCA1000" and not _CONTROL_BYTES.search(head):
        by_suffix = "text"
    # .npz and .xlsx files are also zip archives.
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return by_suffix if by_suffix in ("NumPy", "XLSX") else "zip"
    # EDF has the version "0", and dots in its start date and start time.
    if head.startswith(b"0       ") and head[170:171] + head[178:179] == b"..":
        return "EDF"
    if head[8:12] == b".FIT":
        return "FIT"
    return next((name for magic, name in _MAGIC if head.startswith(magic)), by_suffix)


def reader_of(name: str) -> Callable[[Path, ReadJob], list[RawDevice]]:
    module, function = _READERS[name]
    reader = getattr(importlib.import_module(f".{module}", __package__), function)
    return cast("Callable[[Path, ReadJob], list[RawDevice]]", reader)


def wfdb_header_of(path: Path) -> Path | None:
    """Return the header of the WFDB record that `path` belongs to, or None.

    `path` can be the header, any other file of the record, or the record's name without a suffix.
    """
    if path.suffix.lower() == ".hea":
        return path
    if path.suffix.lower() in (*_NON_WFDB_SUFFIXES, ".h5") or not path.name:
        return None
    if not path.exists():
        return header if (header := path.with_name(f"{path.name}.hea")).is_file() else None
    is_other_format = FORMAT_OF_SUFFIX.get(path.suffix.lower(), "text") != "text"
    for stem in (path.stem, path.name.partition(".")[0]):
        if (header := path.with_name(f"{stem}.hea")).is_file():
            is_listed = path.name.encode(errors="replace") in header.read_bytes()
            if is_listed or (stem == path.stem and not is_other_format):
                return header
    return None


def is_capture(path: Path) -> bool:
    """Return whether `path` is a .bin file with a radar's configuration beside it."""
    return path.suffix.lower() == ".bin" and bool(possible_configs(path))


def ishne_annotations_of(path: Path) -> Path | None:
    """Return the file of beats that lies beside an ISHNE recording, or None."""
    for other in (path.with_suffix(suffix) for suffix in (".ann", ".ANN")):
        if other.is_file() and path.is_file():
            with path.open("rb") as signals, other.open("rb") as beats:
                if (signals.read(8), beats.read(8)) == (b"ISHNE1.0", b"ANN  1.0"):
                    return other
    return None
