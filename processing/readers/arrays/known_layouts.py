"""Readers for the variable layouts of CapnoBase and OpenSignals, which general rules would miss."""

from typing import Literal

import numpy as np

from ...model.time.span import Span
from ..common.event_lists import events_from_times
from ..common.raw_data import ChannelGroup, RawChannel, RawDevice
from ..timing.datetime_parser import parse_datetime
from .variable_tree import Matrix, VariableTree

_CAPNOBASE_LISTS: tuple[tuple[str, str, str, Literal["beats", "breaths"]], ...] = (
    ("ecg", "peak", "ecg peaks", "beats"),
    ("pleth", "peak", "pleth peaks", "beats"),
    ("co2", "startexp", "breaths", "breaths"),
)


def read_known_layout(tree: VariableTree, device: RawDevice) -> bool:
    """Fill in `device` if the variables have a known layout, and return whether they do."""
    return _read_capnobase(tree, device) or _read_opensignals(tree, device)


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
