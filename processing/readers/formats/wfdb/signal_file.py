"""Decode the samples in a WFDB signal file."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....model.array_types import Numbers
from ....model.errors import PulsescopeError
from .wfdb_header import SignalSpec

NULL_FORMAT = 0
_DIFFERENCE_FORMAT = 8
_FLAC_BITS = {508: 8, 516: 16, 524: 24}
# A file of differences is summed once, and its values are kept at this spacing.
_CHECKPOINT_SAMPLES = 1 << 18


class _Packing(NamedTuple):
    """`decode` takes rows of `size` bytes, and returns `samples` unsigned values for each."""

    bits: int
    samples: int
    size: int
    decode: Callable[[Numbers], Numbers]


def _word(rows: Numbers) -> Numbers:
    """Join each row of bytes into one number, with the least significant byte first."""
    return np.asarray(sum(rows[:, i].astype(np.uint32) << 8 * i for i in range(rows.shape[1])))


def _decode_212(rows: Numbers) -> Numbers:
    word = _word(rows)
    return np.column_stack([word, (word >> 4 & 0xF00) | word >> 16])


def _decode_310(rows: Numbers) -> Numbers:
    word = _word(rows)
    return np.column_stack([word >> 1, word >> 17, (word >> 11 & 0x1F) | (word >> 27) << 5])


def _decode_311(rows: Numbers) -> Numbers:
    word = _word(rows)
    return np.column_stack([word, word >> 10, word >> 20])


_PACKINGS = {
    8: _Packing(8, 1, 1, _word),
    16: _Packing(16, 1, 2, _word),
    24: _Packing(24, 1, 3, _word),
    32: _Packing(32, 1, 4, _word),
    61: _Packing(16, 1, 2, lambda rows: _word(rows[:, ::-1])),
    # In offset binary, the top bit is the opposite of the sign bit.
    80: _Packing(8, 1, 1, lambda rows: _word(rows) ^ 0x80),
    160: _Packing(16, 1, 2, lambda rows: _word(rows) ^ 0x8000),
    212: _Packing(12, 2, 3, _decode_212),
    310: _Packing(10, 3, 4, _decode_310),
    311: _Packing(10, 3, 4, _decode_311),
}


def invalid_count(signal: SignalSpec) -> int:
    """Return the count that marks an invalid sample: the lowest that the format can hold."""
    if signal.format in (NULL_FORMAT, _DIFFERENCE_FORMAT):
        return -(1 << 31)
    bits = _FLAC_BITS.get(signal.format) or _PACKINGS[signal.format].bits
    return -(1 << (bits - 1))


def check_format(signal: SignalSpec, header: Path) -> None:
    if signal.format not in (NULL_FORMAT, *_PACKINGS, *_FLAC_BITS):
        raise PulsescopeError(f"{header.name} names the unknown signal format {signal.format}.")


class SignalFile:
    """The signals that share a file. A frame holds some samples of each in turn."""

    def __init__(self, path: Path, signals: Sequence[SignalSpec]) -> None:
        self.path, self._signals = path, signals
        self._format, self._offset = signals[0].format, signals[0].byte_offset
        self._edges = list(accumulate((each.samples_per_frame for each in signals), initial=0))
        self._width = self._edges[-1]
        if any(each.format != self._format for each in signals):
            raise PulsescopeError(f"The header gives the signals in {path.name} different formats.")

    @cached_property
    def frames(self) -> int:
        size = self.path.stat().st_size
        if self._format in _FLAC_BITS:
            return self._flac_frames()
        packing = _PACKINGS[self._format]
        return max(size - self._offset, 0) * packing.samples // packing.size // self._width

    def read(self, start: int, stop: int) -> list[Numbers]:
        """Return each signal's counts in these frames, or in those of them that the file has."""
        start, stop = min(start, self.frames), min(stop, self.frames)
        if self._format in _FLAC_BITS:
            return self._read_flac(start, stop)
        if self._format == _DIFFERENCE_FORMAT:
            return self._read_sums(start, stop)
        return self._read_stored(start, stop)

    def _read_stored(self, start: int, stop: int) -> list[Numbers]:
        packing = _PACKINGS[self._format]
        first_group, skipped = divmod(start * self._width, packing.samples)
        count = (stop - start) * self._width
        size = -(-(skipped + count) // packing.samples) * packing.size
        with self.path.open("rb") as file:
            file.seek(self._offset + first_group * packing.size)
            data = file.read(size)
        if len(data) <= size - packing.size:
            raise PulsescopeError(f"{self.path.name} became shorter while it was read.")
        rows = np.frombuffer(data.ljust(size, b"\0"), np.uint8).reshape(-1, packing.size)
        unused = 32 - packing.bits
        counts = (packing.decode(rows).astype(np.uint32).ravel() << unused).view(np.int32) >> unused
        frames = counts[skipped : skipped + count].reshape(-1, self._width)
        return [frames[:, a:b].ravel() for a, b in zip(self._edges, self._edges[1:], strict=False)]

    @property
    def _checkpoint_frames(self) -> int:
        return max(_CHECKPOINT_SAMPLES // self._width, 1)

    @cached_property
    def _checkpoints(self) -> Numbers:
        """Each signal's value before every checkpoint."""
        step = self._checkpoint_frames
        blocks = (
            self._read_stored(start, min(start + step, self.frames))
            for start in range(0, self.frames, step)
        )
        sums = [[int(each.sum()) for each in block] for block in blocks]
        return np.cumsum([[each.initial_value for each in self._signals], *sums], axis=0)

    def _read_sums(self, start: int, stop: int) -> list[Numbers]:
        checkpoint, skipped = divmod(start, self._checkpoint_frames)
        differences = self._read_stored(start - skipped, stop)
        return [
            (before + np.cumsum(steps))[skipped * signal.samples_per_frame :].astype(np.int32)
            for before, steps, signal in zip(
                self._checkpoints[checkpoint], differences, self._signals, strict=True
            )
        ]

    def _flac_frames(self) -> int:
        import soundfile

        about, per_frame = soundfile.info(self.path), self._signals[0].samples_per_frame
        if about.channels * per_frame != self._width or about.channels != len(self._signals):
            raise PulsescopeError(f"{self.path.name} has other channels than its header lists.")
        # In these formats, the header's offset counts samples.
        return int(max(about.frames - self._offset, 0) // per_frame)

    def _read_flac(self, start: int, stop: int) -> list[Numbers]:
        import soundfile

        per_frame = self._signals[0].samples_per_frame
        first, last = (self._offset + frame * per_frame for frame in (start, stop))
        samples, _ = soundfile.read(
            self.path, start=first, stop=last, dtype="int32", always_2d=True
        )
        return list(samples.T >> (32 - _FLAC_BITS[self._format]))
