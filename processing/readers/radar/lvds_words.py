"""The order of a DCA1000 card's 16-bit words, as TI's readDCA1000 scripts read them."""

from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np

from ...model.array_types import Integers, Numbers
from .cube_group import join_iq
from .ti_config import TiConfig

WORD_BYTES = 2
# The card fills the place of a lost packet with zeros. A receiver's noise never gives this many.
_LOST_WORDS = 32


class WordStream:
    """The words of a capture's parts, as if they were one file."""

    def __init__(self, parts: list[Path]) -> None:
        self._parts = [(part, part.stat().st_size) for part in parts]
        self.length = sum(size for _, size in self._parts) // WORD_BYTES

    @property
    def seams(self) -> list[tuple[Path, int]]:
        """Each part after the first, with the index of its first word."""
        ends = accumulate(size for _, size in self._parts)
        later = zip(self._parts[1:], ends, strict=False)
        return [(part, end // WORD_BYTES) for (part, _), end in later]

    def read(self, start: int, stop: int) -> Integers:
        first, last = start * WORD_BYTES, min(stop, self.length) * WORD_BYTES
        data = bytearray()
        for part, size in self._parts:
            if first < size and last > 0:
                with part.open("rb") as file:
                    file.seek(max(first, 0))
                    data += file.read(min(last, size) - max(first, 0))
            first, last = first - size, last - size
        return np.frombuffer(data, "<i2")


@dataclass(frozen=True)
class LaneLayout:
    """How a radar with `lanes` lanes sends its chirps.

    With two lanes, each receiver's chirp follows that of the last, as I, I, Q, Q for two samples.
    With four, each sample comes as the I of four receivers and then their Q. `used` are the lanes
    that have a receiver then; the others are zero.
    """

    config: TiConfig
    lanes: int
    used: tuple[int, ...] = ()

    @property
    def loop_words(self) -> int:
        config = self.config
        receivers = 4 if self.lanes == 4 else config.receivers
        return len(config.transmitters) * receivers * config.samples * (1 + config.is_complex)

    @property
    def frame_words(self) -> int:
        return self.config.loops * self.loop_words

    def loops(self, words: Integers) -> Numbers:
        """Return loops × chirps × receivers × samples. A loop that lost a packet is NaN."""
        rows = words[: len(words) // self.loop_words * self.loop_words].reshape(-1, self.loop_words)
        # Fewer than 16 bits come without their sign in the upper ones.
        spare_bits = 16 - self.config.bits
        signed = (rows << spare_bits) >> spare_bits
        chirps = self._from_four_lanes(signed) if self.lanes == 4 else self._from_two_lanes(signed)
        whole = rows[:, : self.loop_words // _LOST_WORDS * _LOST_WORDS]
        stretches = whole.reshape(len(rows), whole.shape[1] // _LOST_WORDS, _LOST_WORDS)
        chirps[np.count_nonzero(stretches, axis=2).min(axis=1, initial=1) == 0] = np.nan
        return chirps

    def _from_two_lanes(self, rows: Integers) -> Numbers:
        config = self.config
        shape = len(rows), len(config.transmitters), config.receivers, config.samples
        if not config.is_complex:
            return rows.reshape(shape).astype(np.float32)
        pairs = rows.reshape(-1, 2, 2)
        return self._joined(pairs[:, 0], pairs[:, 1]).reshape(shape)

    def _from_four_lanes(self, rows: Integers) -> Numbers:
        config = self.config
        shape = len(rows), len(config.transmitters), config.samples, 1 + config.is_complex, 4
        parts = rows.reshape(shape)[..., list(self.used)].transpose(3, 0, 1, 4, 2)
        return self._joined(*parts) if config.is_complex else parts[0].astype(np.float32)

    def _joined(self, first: Integers, second: Integers) -> Numbers:
        return join_iq(second, first) if self.config.has_q_first else join_iq(first, second)
