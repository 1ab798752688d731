"""Readers for the variable layouts of CapnoBase, OpenSignals and LabChart."""

from typing import Literal

import numpy as np

from ...model.array_types import Floats
from ...model.errors import PulsescopeError
from ...model.time.span import Span
from ..common.event_lists import events_from_times
from ..common.raw_data import ChannelGroup, RawChannel, RawDevice, RowRun, group_from_arrays
from ..timing.datetime_parser import DAY_S, parse_datetime
from ..timing.time_units import start_from_number
from .variable_tree import Matrix, VariableTree

_CAPNOBASE_LISTS: tuple[tuple[str, str, str, Literal["beats", "breaths"]], ...] = (
    ("ecg", "peak", "ecg peaks", "beats"),
    ("pleth", "peak", "pleth peaks", "beats"),
    ("co2", "startexp", "breaths", "breaths"),
)


def read_known_layout(tree: VariableTree, device: RawDevice) -> bool:
    """Fill in `device` if the variables have a known layout, and return whether they do."""
    return any(read(tree, device) for read in (_read_capnobase, _read_opensignals, _read_labchart))


def _single_channel_group(channel: RawChannel, matrix: Matrix) -> ChannelGroup:
    return ChannelGroup(
        channels=[channel], rows=matrix.rows, read=lambda a, b: [matrix.read(a, b)[0]]
    )


def _read_capnobase(tree: VariableTree, device: RawDevice) -> bool:
    """Read the signals under `signal` and the rater's labels under `labels`.

    The labels are sample numbers that count from 1.
    """
    for name in ("pleth", "ecg", "co2"):
        matrix = tree.matrices.get(("signal", name, "y"))
        rate_hz = tree.numbers.get(("param", "samplingrate", name))
        if matrix and rate_hz:
            device.groups.append(
                _single_channel_group(RawChannel(name=name, rate_hz=rate_hz), matrix)
            )
    for signal, label, name, kind in _CAPNOBASE_LISTS if device.groups else ():
        marks = tree.matrices.get(("labels", signal, label, "x"))
        artefacts = tree.matrices.get(("labels", signal, "artif", "x"))
        rate_hz = tree.numbers.get(("param", "samplingrate", signal))
        if marks and rate_hz:
            edges_s = ((artefacts.column() - 1) / rate_hz).tolist() if artefacts else []
            bad = tuple(map(Span, edges_s[::2], edges_s[1::2]))
            time_s = (np.sort(marks.column()) - 1) / rate_hz
            device.events.append(events_from_times(name, time_s, kind, bad))
    return bool(device.groups)


def _read_opensignals(tree: VariableTree, device: RawDevice) -> bool:
    """Read each device's `raw/channel_N`, and ignore its digital lines and zoom levels."""
    keys = [k for k in tree.matrices if len(k) == 3 and k[1] == "raw" and k[2][:8] == "channel_"]
    for key in sorted(keys, key=lambda key: (key[0], len(key[2]), key[2])):
        group = key[0]
        channel = RawChannel(
            name=tree.text(*key, "@label") or key[2],
            hint=tree.text(*key, "@sensor"),
            rate_hz=tree.numbers.get((group, "@sampling rate")),
        )
        device.groups.append(_single_channel_group(channel, tree.matrices[key]))
        device.start = parse_datetime(f"{tree.text(group, '@date')} {tree.text(group, '@time')}")
    return bool(keys)


def _read_labchart(tree: VariableTree, device: RawDevice) -> bool:
    """All samples lie in `data`, one channel after another for each block of the recording.

    The other variables have a row for each channel and a column for each block. Positions count
    from 1, and are -1 where a channel was off.
    """
    titles, data = tree.texts.get(("titles",)), tree.matrices.get(("data",))
    days = _values(tree, "blocktimes")
    if not (titles and data and len(_values(tree, "datastart"))):
        return False
    starts, ends, rates_hz = (
        _by_channel(tree, name) for name in ("datastart", "dataend", "samplerate")
    )
    if not starts.shape == ends.shape == rates_hz.shape or len(days) != starts.shape[1]:
        raise PulsescopeError("Its LabChart variables do not fit each other. Export it again.")
    if data.dtype.kind != "f":
        raise PulsescopeError("Its samples are 16-bit counts. Export them as floating point.")
    device.start = start_from_number(days[0], "d")
    for title, first, last, own_hz in zip(titles, starts, ends, rates_hz, strict=True):
        blocks = np.flatnonzero((first >= 1) & (last >= first) & (last <= data.rows))
        if not len(blocks):
            continue
        if np.ptp(own_hz[blocks]):
            raise PulsescopeError("Its blocks have different rates. Export them one at a time.")
        parts = [data.read(int(first[block]) - 1, int(last[block]))[0] for block in blocks]
        channel = RawChannel(name=title, rate_hz=float(own_hz[blocks[0]]))
        group = group_from_arrays([channel], [np.concatenate(parts)])
        rows = np.cumsum([0, *map(len, parts)]).tolist()
        positions = np.nan_to_num((days[blocks] - days[0]) * DAY_S * own_hz[blocks]).round()
        group.runs = list(map(RowRun, rows, positions.tolist()))
        device.groups.append(group)
    return True


def _values(tree: VariableTree, name: str) -> Floats:
    """Return a small variable in the order in which its rows are written."""
    if (matrix := tree.matrices.get((name,))) is None:
        return np.array([tree.numbers[name,]] if (name,) in tree.numbers else [])
    values = matrix.read(0, matrix.rows).real.astype(np.float64)
    return np.ravel(values.T if matrix.shape[0] == matrix.rows else values)


def _by_channel(tree: VariableTree, name: str) -> Floats:
    values, count = _values(tree, name), len(tree.texts["titles",])
    return (
        values.reshape(count, -1) if len(values) and not len(values) % count else np.empty((0, 0))
    )
