"""Size limits far above normal use, to refuse a damaged file before it fills memory or disk."""

import io
from pathlib import Path

from ...model.errors import OptionNeededError, PulsescopeError

MAX_CHANNELS = 1024
MAX_ANTENNAS = 512
MAX_RANGE_BINS = 4096
MAX_FRAME_VALUES = 1 << 23
MAX_DAYS = 31
MAX_DURATION_S = MAX_DAYS * 86_400.0
MAX_SAMPLES = 1 << 34
MAX_HEADER_LINES = 10_000
MAX_LINE_BYTES = 16 << 20
MAX_PAUSES = 100_000
MAX_EVENTS = 10_000_000
MAX_FILES = 10_000
MAX_UNPACKED_BYTES = 64 << 30
# For formats whose library can only load the whole file into memory.
MAX_LOADED_BYTES = 4 << 30


def check_channels(count: int) -> None:
    if count > MAX_CHANNELS:
        raise PulsescopeError(
            f"It has {count:,} channels, and the limit is {MAX_CHANNELS:,}. Export fewer, "
            "with time running down the rows."
        )


def check_cube(antennas: int, bins: int, chirps: int) -> None:
    for count, limit, what in (
        (antennas, MAX_ANTENNAS, "antennas"),
        (bins, MAX_RANGE_BINS, "range bins or samples in a chirp"),
        (antennas * bins * chirps, MAX_FRAME_VALUES, "values in a frame"),
    ):
        if count > limit:
            raise OptionNeededError(
                f"It would have {count:,} {what}, and the limit is {limit:,}. Check --axes.", "axes"
            )


def check_extent(samples: float, rate_hz: float) -> None:
    if not samples / rate_hz <= MAX_DURATION_S:
        raise PulsescopeError(
            f"At {rate_hz:g} Hz it would last {samples / rate_hz / 86_400:,.0f} days, and the "
            f"limit is {MAX_DAYS}. Check the rate (--rate), or split the recording."
        )
    if samples > MAX_SAMPLES:
        raise PulsescopeError(
            f"At {rate_hz:g} Hz a channel would span {samples:,.0f} samples, and the limit is "
            f"{MAX_SAMPLES:,}. Check the rate (--rate), or split the recording."
        )


def check_loadable(size_bytes: int, remedy: str) -> None:
    if size_bytes > MAX_LOADED_BYTES:
        raise PulsescopeError(
            f"This format is loaded whole, and {size_bytes / 2**30:,.1f} GiB is over the limit of "
            f"{MAX_LOADED_BYTES >> 30} GiB. {remedy}"
        )


def check_unpacked(size_bytes: int) -> None:
    if size_bytes > MAX_UNPACKED_BYTES:
        raise PulsescopeError(
            f"It unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB. "
            "Unpack it yourself, and open the files you need."
        )


class BoundedFile(io.BufferedReader):
    """A file for libraries that reserve as much memory as a length in the file asks for."""

    def __init__(self, path: Path) -> None:
        self._size = path.stat().st_size
        super().__init__(io.FileIO(path))

    def read(self, size: int | None = -1) -> bytes:
        return super().read(size if size is None else min(size, self._size))
