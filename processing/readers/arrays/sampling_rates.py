"""Find the sampling rates that a file states for its variables, and infer the missing ones."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.source import Role
from ..common.raw_data import ChannelGroup, RawDevice, RowRun
from ..common.read_options import SECONDS_PER_UNIT, ReadOptions
from ..roles.role_names import role_from_name, spaced_words, split_words
from ..roles.waveform_features import within_heart_rates
from .variable_tree import Key, VariableTree

_RATE = re.compile(
    r"\b(?:f ?s|sr|fps|s ?rate|s ?freq|f ?sampl?e?|(?:sampl(?:e|ing)|frame) ?(?:rate|freq\w*))\b"
)
# These may also be a heart rate, a carrier or a filter's edge, so any surer name comes first.
_PERHAPS_RATE = re.compile(r"^(?:rate|hz|freq|frequency)\b|\b(?:rate|hz)$")
_BODY_RATE = re.compile(r"(?:heart|pulse|resp\w*|breath\w*) rate")
# A radar's converter runs at megahertz, and its frames are the samples of the chest's motion.
_FASTEST_RATE_HZ = 250_000.0
_PERIOD = re.compile(r"dt|delta t|sampl(?:e|ing) (?:interval|period)")
_USUAL_HZ = (10, 20, 25, 30, 32, 40, 50, 60, 64, 100, 125, 128, 200, 250, 256, 500, 512, 1000, 2000)
_USUAL_STEPS_S = (0.5, 1, 2, 3, 4, 5, 10)
# A group without a longer variable holds settings, not signals.
_MAX_SETTING_ROWS = 64
# An assumed rate may differ by this fraction from the rate that the duration implies.
_RATE_TOLERANCE = 0.05


class _StatedRate(NamedTuple):
    """`scope` is the path of the group that it stands in, and `tags` are its name's other words."""

    name: str
    scope: Key
    tags: list[str]
    rate_hz: float
    is_sure: bool


def stated_rate_hz(key: Key, tree: VariableTree, notes: list[str] | None = None) -> float | None:
    """Return the rate that the file states closest to the variable, or None.

    `fs_ecg` applies to variables with `ecg` in their name, and `fs` to the variables in its group.
    If these differ in length, `fs` applies only to the longest (within 10%). If several rates have
    an equal claim, there is no result, and `notes` gets a note.
    """
    claims = [(claim, each) for each in _stated_rates(tree) if (claim := _claim(each, key, tree))]
    best = max((claim for claim, _ in claims), default=None)
    rivals = [each for claim, each in claims if claim == best]
    if not rivals or all(
        math.isclose(each.rate_hz, rivals[0].rate_hz, rel_tol=1e-4) for each in rivals
    ):
        return rivals[0].rate_hz if rivals else None
    if notes is not None:
        listed = ", ".join(f"{each.name} = {each.rate_hz:g} Hz" for each in rivals)
        notes.append(f"It states several rates: {listed}.")
    return None


def unclaimed_rate_hz(key: Key, tree: VariableTree, notes: list[str]) -> float | None:
    """As `stated_rate_hz`, but a longer variable with a rate of its own is no rival for `fs`."""
    tagged = [each for each in _stated_rates(tree) if each.tags]
    rivals = {
        other: matrix
        for other, matrix in tree.matrices.items()
        if other == key or not any(_claim(each, other, tree) for each in tagged)
    }
    return stated_rate_hz(key, replace(tree, matrices=rivals), notes)


def _claim(stated: _StatedRate, key: Key, tree: VariableTree) -> tuple[bool, int, int, bool] | None:
    """Return how strongly a rate applies to a variable, or None if it does not."""
    own, scope, tags = set(split_words(" ".join(key))), stated.scope, stated.tags
    shared = len(scope) if key[: len(scope)] == scope else -1
    if tags and not all(any(word.startswith(tag) for word in own) for tag in tags):
        return None
    if not tags and not _is_longest(key, scope if shared >= 0 else (), tree):
        return None
    # A rate in another group is used only if that group holds settings and no signals.
    if shared < 0 and any(
        other[: len(scope)] == scope and matrix.rows > _MAX_SETTING_ROWS
        for other, matrix in tree.matrices.items()
    ):
        return None
    is_clear = stated.is_sure or bool(tags) or scope == key
    return is_clear, shared, len(tags), stated.is_sure


def infer_missing_rates(device: RawDevice, options: ReadOptions) -> None:
    """Find rates for the variables that have none, or leave those variables out with a note.

    The user's rate applies to a radar cube, or else the longest variable. Another one is assumed to
    have about the same duration, but only if its name gives its role and the resulting rate is a
    usual one.
    """
    if not device.groups:
        return
    given = {name.casefold() for name, _ in options.channel_rates}
    rate_by_length = {
        group.rows: rate for group in device.groups if (rate := group.channels[0].rate_hz)
    }
    cube_rows = [group.rows for group in device.groups if group.cube]
    rows = max(rate_by_length or cube_rows or [group.rows for group in device.groups])
    main_hz = rate_by_length.get(rows, options.rate_hz)
    for group in list(device.groups):
        first = group.channels[0]
        if first.rate_hz or (group.rows == rows and not rate_by_length):
            continue
        if given & {channel.name.casefold() for channel in group.channels}:
            rate_hz = next(hz for name, hz in options.channel_rates if _has_channel(group, name))
        elif main_hz is None or (group.cube and group.rows not in rate_by_length):
            continue
        else:
            rate_hz = rate_by_length.get(group.rows) or _assume_rate_hz(
                group, rows / main_hz, main_hz, device
            )
        for channel in group.channels:
            channel.rate_hz = rate_hz
        if not rate_hz:
            device.groups.remove(group)
            device.notes.append(
                f"{first.name} was left out: its rate is unknown. "
                f"--channel-rate '{first.name}=HZ' keeps it."
            )
    # Very short variables go last.
    device.groups.sort(key=lambda group: group.rows < rows / 50)


def _has_channel(group: ChannelGroup, name: str) -> bool:
    return any(channel.name.casefold() == name.casefold() for channel in group.channels)


def _stated_rates(tree: VariableTree) -> list[_StatedRate]:
    found = []
    texts = {
        key: float(match[1])
        for key, text in tree.texts.items()
        if text and (match := re.fullmatch(r"(\d+\.?\d*) ?(?:Hz)?", text[0]))
    }
    for key, value in [*tree.numbers.items(), *texts.items()]:
        name, scope = spaced_words(key[-1]), key[:-1]
        if not 0 < value < np.inf or _BODY_RATE.search(name):
            continue
        if match := _RATE.search(name) or _PERHAPS_RATE.search(name):
            tags = [word for word in match.re.sub("", name).split() if word not in ("hz", "rate")]
            # NWB gives a signal's rate as an attribute of its start, which stands beside it.
            scope = scope[:-1] if scope[-1:] == ("starting_time",) else scope
            found.append(_StatedRate(key[-1], scope, tags, value, match.re is _RATE))
        elif name == "isi" and (unit := tree.text(*scope, "isi_units")) in SECONDS_PER_UNIT:
            rate_hz = float(f"{1 / (value * SECONDS_PER_UNIT[unit]):.12g}")
            found.append(_StatedRate(key[-1], scope, [], rate_hz, True))
        elif _PERIOD.fullmatch(name):
            found.append(_StatedRate(key[-1], scope, [], float(f"{1 / value:.12g}"), True))
        elif len(key) > 1 and _RATE.fullmatch(spaced_words(key[-2])):
            found.append(_StatedRate(key[-1], (), name.split(), value, True))
    return [each for each in found if each.rate_hz <= _FASTEST_RATE_HZ]


def _is_longest(key: Key, scope: Key, tree: VariableTree) -> bool:
    lengths = (m.rows for other, m in tree.matrices.items() if other[: len(scope)] == scope)
    listed = key[-1].isdigit() or key not in tree.matrices
    return listed or tree.matrices[key].rows >= 0.9 * max(lengths)


def _assume_rate_hz(
    group: ChannelGroup, duration_s: float, main_hz: float, device: RawDevice
) -> float:
    """Return the usual rate at which the group lasts about `duration_s`, or 0 if there is none.

    Adds a note to `device`. A series of heart rates is also centred within the duration.
    """
    channel = group.channels[0]
    role, implied_hz = role_from_name(channel), group.rows / duration_s
    if role is Role.RATE and within_heart_rates(channel.to_physical(group.read(0, group.rows)[0])):
        usual = [1 / step_s for step_s in _USUAL_STEPS_S]
    elif role in (Role.PPG, Role.ECG, Role.ACC, Role.RESP, Role.DISPLACEMENT):
        usual = [main_hz, *_USUAL_HZ]
    else:
        return 0.0
    rate_hz = min(usual, key=lambda each: abs(each - implied_hz))
    if abs(rate_hz / implied_hz - 1) > _RATE_TOLERANCE:
        return 0.0
    where = ""
    if role is Role.RATE:
        # Heart rates are computed over frames, so the first one lies after the recording's start.
        first = max(round((duration_s * rate_hz - group.rows + 1) / 2), 0)
        group.runs, where = [RowRun(0, first)], f" from {first / rate_hz:g} s on"
    device.notes.append(
        f"{channel.name} has no stated rate. {rate_hz:g} Hz{where} was assumed, at which it lasts "
        f"about as long as the rest. --channel-rate '{channel.name}=HZ' corrects it."
    )
    return rate_hz
