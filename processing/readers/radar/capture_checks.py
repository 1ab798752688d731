"""Check a DCA1000 capture against its configuration, since the file itself has no header.

A wrong configuration would not fail by itself. It would give wrong ranges or a wrong frame rate.
"""

import struct

import numpy as np

from ...model.array_types import Floats, Integers
from ...model.errors import PulsescopeError
from .axis_evidence import spectrum, unevenness
from .lvds_words import LaneLayout, WordStream
from .ti_config import TiConfig

_CORRELATED_WORDS = 1 << 18
# Neighbouring samples of one chirp are alike too.
_SHORTEST_LOOP_WORDS = 64
_LOOPS_BEFORE_SEAM = 32
_FEWEST_JUMPS = 12
_JUMP_POWER_RATIO = 10
_PACKET_HEADER = struct.Struct("<II6x")
_MAX_PACKET_BYTES = 1462


class MismatchError(Exception):
    """The samples contradict the configuration. The message says how."""


def refuse_packet_headers(words: Integers) -> None:
    """Early versions of mmWave Studio save each network packet with its number and length."""
    data = words[:_MAX_PACKET_BYTES].tobytes().ljust(2 * _MAX_PACKET_BYTES, b"\0")
    number, size = _PACKET_HEADER.unpack_from(data)
    if number == 1 and 0 < size <= _MAX_PACKET_BYTES:
        following, _ = _PACKET_HEADER.unpack_from(data, _PACKET_HEADER.size + size)
        if following == 2:
            raise PulsescopeError(
                "It still has the headers of its network packets. Remove them with TI's "
                "Packet_Reorder_Zerofill, and open the result."
            )


def lane_layout(config: TiConfig, words: Integers, notes: list[str]) -> LaneLayout:
    """Return the layout that the configuration states, unless the other gives far purer tones."""
    filled = np.flatnonzero(words[: len(words) // 4 * 4].reshape(-1, 4).any(axis=0)).tolist()
    layouts = {2: LaneLayout(config, 2)}
    if len(filled) == config.receivers:
        layouts[4] = LaneLayout(config, 4, tuple(filled))
    if 0 < len(filled) < 4 or config.lanes == 4:
        if 4 not in layouts:
            raise MismatchError(f"{len(filled)} lanes hold samples, not {config.receivers}")
        if len(filled) < 4:
            return layouts[4]
    if 4 not in layouts:
        return layouts[2]
    purity = {lanes: _purity(layout, words) for lanes, layout in layouts.items()}
    worse, better = sorted(purity, key=purity.__getitem__)
    if purity[better] <= 1.3 * purity[worse]:
        if config.lanes is None:
            raise MismatchError("it has no line adcbufCfg to say how the receivers are ordered")
        return layouts[config.lanes]
    if better != config.lanes:
        notes.append(f"The layout of {better} lanes was found from the samples.")
    return layouts[better]


def check_periods(layout: LaneLayout, words: Integers) -> None:
    if len(rows := _loop_rows(layout, words)) > 2:
        _check_loop_length(rows)
        _check_frame_length(rows, layout.config.loops)


def check_seams(layout: LaneLayout, stream: WordStream) -> None:
    """Raise if the chirps after the start of a part are unlike those just before it."""
    for part, word in stream.seams:
        loop = word // layout.loop_words
        first, stop = max(loop - _LOOPS_BEFORE_SEAM, 0), loop + 2
        if loop < 4 or stop * layout.loop_words > stream.length:
            continue
        rows = _loop_rows(layout, stream.read(first * layout.loop_words, stop * layout.loop_words))
        # The last loop but one lies across the seam.
        likeness = _likeness(rows, 2)
        if (usual := likeness[:-2].min()) > 0.6 and likeness[-1] < usual / 2:
            raise PulsescopeError(
                f"{part.name} does not continue the file before it. If they are separate "
                "recordings, give them names that do not end in _0 and _1."
            )


def _loop_rows(layout: LaneLayout, words: Integers) -> Floats:
    rows = words[: len(words) // layout.loop_words * layout.loop_words].astype(np.float64)
    return np.reshape(rows - rows.mean(), (-1, layout.loop_words))


def _likeness(rows: Floats, lag: int) -> Floats:
    """Return the correlation of each row with the one `lag` rows later."""
    norms = np.linalg.norm(rows, axis=1)
    products = np.sum(rows[lag:] * rows[:-lag], axis=1)
    return np.asarray(products / np.maximum(norms[lag:] * norms[:-lag], 1e-9))


def _purity(layout: LaneLayout, words: Integers) -> float:
    chirps = np.nan_to_num(layout.loops(words[: max(_CORRELATED_WORDS, layout.loop_words)]))
    return unevenness(spectrum(chirps, 3), 3) if len(chirps) else 0.0


def _check_loop_length(rows: Floats) -> None:
    """A room changes little from one loop to the next, so the words repeat with that period."""
    words = rows.ravel()[:_CORRELATED_WORDS]
    products = np.fft.irfft(np.abs(np.fft.rfft(words, 2 * len(words))) ** 2)[: len(words)]
    best = products[_SHORTEST_LOOP_WORDS:].max(initial=0) / (products[0] or 1.0)
    if best > 0.5 and np.percentile(_likeness(rows, 1), 95) < 0.7 * best:
        raise MismatchError(
            "its chirps do not repeat as the numbers of samples, receivers and transmitters say"
        )


def _check_frame_length(rows: Floats, loops: int) -> None:
    """A chest hardly moves within a frame, so the large changes mark where frames begin."""
    changes = np.mean(np.diff(rows, axis=0) ** 2, axis=1)
    jumps = np.flatnonzero(changes > _JUMP_POWER_RATIO * np.percentile(changes, 25)) + 1
    if len(jumps) >= _FEWEST_JUMPS and (period := int(np.gcd.reduce(jumps))) not in (1, loops):
        raise MismatchError(f"its frames have {period} loops of chirps, and frameCfg says {loops}")
