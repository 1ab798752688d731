"""Find lost samples in a stream whose time stamps say only when each packet arrived.

A stamp's lag is how late it is for its row. A slow transmission raises the lag of some packets, and
then it falls back. After a loss, even the lowest lag stays higher by the time that was lost.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...dsp.blocks import block_ranges
from ...model.array_types import Floats, Integers
from .row_times import BLOCK_ROWS, RowTimes

# The lowest lag is taken over at least this many packets, and this many seconds.
_WINDOW_PACKETS = 8
_WINDOW_S = 2.0
_MARGIN_ROWS = 1 << 14
# A smaller lasting change of the lag can come from the link or from an inexact rate.
_LEAST_LOSS_S = 0.05
_LEAST_LOSS_SAMPLES = 2.5
_LONGEST_TURN_S = 0.15
_REFINEMENTS = 3


class Loss(NamedTuple):
    """Samples are missing before `row`. `samples` is 0 unless whole packets were lost."""

    row: int
    duration_s: float
    samples: int


@dataclass(frozen=True)
class _Packets:
    """Each packet's first row and its stamp. `size` is that of nearly all packets, or else 0."""

    rows: Integers
    time_s: Floats
    sizes: Integers
    size: int


def find_losses(times: RowTimes, period_s: float) -> list[Loss]:
    losses = []
    for start, stop in block_ranges(0, times.rows, BLOCK_ROWS):
        first = max(start - _MARGIN_ROWS, 0)
        packets = _packets(times.read(first, min(stop + _MARGIN_ROWS, times.rows)), period_s)
        found = (loss._replace(row=loss.row + first) for loss in _losses(packets, period_s))
        losses += [loss for loss in found if start <= loss.row < stop]
    return losses


def has_fixed_packets(times: RowTimes, period_s: float) -> bool:
    return bool(_packets(times.read(0, min(times.rows, _MARGIN_ROWS)), period_s).size)


def punctual_rows(times: RowTimes, first: int, stop: int, period_s: float) -> tuple[int, int]:
    """Return a row near each end of a run whose stamp is least late, to measure the rate between.

    The packets at the very ends may be incomplete, and are not used.
    """
    found = []
    for start, end, side in (
        (first, min(first + _MARGIN_ROWS, stop), slice(1, _WINDOW_PACKETS)),
        (max(stop - _MARGIN_ROWS, first), stop, slice(-_WINDOW_PACKETS, -1)),
    ):
        packets = _packets(times.read(start, end), period_s)
        if len(packets.rows) < 2 * _WINDOW_PACKETS:
            inner = packets.rows[packets.rows > 0]
            return (int(start + inner[0]), int(start + inner[-1])) if len(inner) else (first, first)
        rows = _stamped_rows(packets, period_s)[side]
        found.append(start + int(rows[np.argmin(packets.time_s[side] - rows * period_s)]))
    return found[0], found[1]


def _packets(time_s: Floats, period_s: float) -> _Packets:
    rows = np.flatnonzero(np.diff(time_s, prepend=-np.inf) > period_s / 2)
    sizes = np.diff(rows, append=len(time_s))
    size = int(np.median(sizes))
    # Packets that arrive together count as one of several times the size.
    is_fixed = size > 2 and np.mean(sizes[1:-1] % size != 0) <= 0.1 if len(sizes) > 2 else False
    # The first packet may be incomplete, and then its stamp does not fit its rows.
    first = int(len(sizes) > 2 and sizes[0] != size)
    return _Packets(rows[first:], time_s[rows[first:]], sizes[first:], size if is_fixed else 0)


def true_period_s(times: RowTimes, mean_period_s: float) -> float:
    """Return the time for each sample. Losses make the mean step longer than that."""
    packets = _packets(times.read(0, min(times.rows, BLOCK_ROWS)), mean_period_s)
    if len(packets.rows) < _WINDOW_PACKETS:
        return mean_period_s
    stamped = _stamped_rows(packets, mean_period_s)
    even_period_s = float((packets.time_s[-1] - packets.time_s[0]) / (stamped[-1] - stamped[0]))
    if _is_only_quantised(packets, stamped, even_period_s):
        return even_period_s
    # Slopes over many packets suffer little from jitter, and those over one little from losses.
    span = min(max(_window(packets, mean_period_s), 4), len(stamped) // 2)
    long_s = (packets.time_s[span:] - packets.time_s[:-span]) / (stamped[span:] - stamped[:-span])
    short_s = np.diff(packets.time_s) / np.diff(stamped)
    usual_s = short_s[np.abs(short_s / np.median(short_s) - 1) < 0.55]
    guesses_s = [np.median(long_s), *([usual_s.mean()] if packets.size and len(usual_s) else [])]
    fits = [_refined(packets, stamped, float(each)) for each in guesses_s if each > 0]
    if packets.size * even_period_s < _LONGEST_TURN_S:
        # So many short packets are more likely to have missed a turn than to be lost.
        fits = [fit for fit in fits if fit[1] > 0.9 * even_period_s or not packets.size]
    return min(fits)[1] if fits else even_period_s


def _is_only_quantised(packets: _Packets, stamped: Integers, period_s: float) -> bool:
    """Return whether short packets keep close to an even pace although they often miss a turn.

    A radio link sends at fixed turns. Packets that come a little more slowly miss one regularly,
    which looks like a loss. Real losses are irregular.
    """
    packet_s, steps_s = packets.size * period_s, np.diff(packets.time_s)
    missed = np.sum(steps_s > 1.4 * np.median(steps_s))
    spread_s = np.ptp(np.percentile(packets.time_s - stamped * period_s, [1, 99]))
    return bool(packet_s < _LONGEST_TURN_S and missed >= 5 and spread_s < 2 * packet_s)


def _refined(packets: _Packets, stamped: Integers, period_s: float) -> tuple[float, float]:
    """Find the losses and the period in turn. Return the mean lag that remains, and the period."""
    for _ in range(_REFINEMENTS):
        counted, paused_s = np.zeros((2, len(stamped)))
        for loss in _losses(packets, period_s):
            at = np.searchsorted(packets.rows, loss.row)
            counted[at], paused_s[at] = loss.samples, 0 if loss.samples else loss.duration_s
        rows, time_s = stamped + counted.cumsum(), packets.time_s - paused_s.cumsum()
        period_s = max(float((time_s[-1] - time_s[0]) / (rows[-1] - rows[0])), period_s / 2)
    lag_s = time_s - rows * period_s
    return float(np.mean(lag_s - lag_s.min())), period_s


def _window(packets: _Packets, period_s: float, seconds: float = _WINDOW_S) -> int:
    """Return how many packets last this long."""
    return int(min(seconds / period_s / float(np.median(packets.sizes)), len(packets.sizes))) + 1


def _stamped_rows(packets: _Packets, period_s: float) -> Integers:
    """A stamp belongs to a packet's first sample or to its last. The steadier lag tells which."""
    last_rows = packets.rows + packets.sizes - 1
    # The last packet may be incomplete.
    last_rows[-1] += max(int(np.median(packets.sizes)) - packets.sizes[-1], 0)
    first_s, last_s = (
        np.abs(np.diff(packets.time_s - rows * period_s)).sum()
        for rows in (packets.rows, last_rows)
    )
    return last_rows if last_s < 0.9 * first_s else packets.rows


def _losses(packets: _Packets, period_s: float) -> list[Loss]:
    if len(packets.rows) < 2:
        return []
    lag_s = packets.time_s - _stamped_rows(packets, period_s) * period_s
    rises_s = np.diff(lag_s)
    packet_s, jitter_s = packets.size * period_s, float(np.percentile(np.abs(rises_s), 60))
    floor_s = 0 if np.percentile(np.abs(rises_s), 80) < packet_s / 4 else _LEAST_LOSS_S
    noise_s = max(floor_s, _LEAST_LOSS_SAMPLES * period_s, 2 * jitter_s)
    # Beside a packet of the usual size, only whole packets can be missing.
    is_whole = packets.sizes % (packets.size or 1) == 0
    limits_s = np.maximum(noise_s, 0.6 * packet_s * (is_whole[:-1] & is_whole[1:]))
    usual = max(_window(packets, period_s), _WINDOW_PACKETS)
    losses: list[Loss] = []
    previous = 0
    for at in (np.flatnonzero(rises_s > limits_s / 4) + 1).tolist():
        least_s = limits_s[at - 1]
        before_s = lag_s[max(at - _WINDOW_PACKETS, previous) : at].min()
        if lag_s[at : at + usual].min() - before_s <= least_s:
            continue
        # After a stall, the late packets may need as long again to catch up.
        reach = _window(packets, period_s, 2 * (lag_s[at] - before_s))
        shift_s = float(lag_s[at : at + max(usual, reach)].min() - before_s)
        # The last packets have no chance to catch up, so only a long delay counts there.
        is_sure = len(lag_s) - at >= usual or not jitter_s > period_s or shift_s > 3 * least_s
        if shift_s > least_s and is_sure:
            whole = round(shift_s / packet_s) if packet_s else 0
            fits = abs(shift_s - whole * packet_s) < min(2 * jitter_s, packet_s / 2) + period_s
            samples = whole * packets.size if fits and whole < 100 else 0
            losses.append(Loss(int(packets.rows[at]), shift_s, samples))
            previous = at
    return losses
