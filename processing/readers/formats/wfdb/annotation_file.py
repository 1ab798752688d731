"""Read the beats and the notes in a WFDB annotation file of the MIT format."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ....model.source import EventList
from ....model.time.scenes import Scene
from ...common.event_lists import events_from_times
from ...common.limits import MAX_EVENTS
from ...common.raw_data import NotDataError, truncation_error
from ...common.text_file import decode_label

# The codes of N L R a V F J A S E j / Q, and of B ? e n f r.
_BEAT_CODES = frozenset([*range(1, 14), 25, 30, 34, 35, 38, 41])
# These codes are no annotations. They move the time, or add a field to the annotation before.
_SKIP, _NUMBER, _SUBTYPE, _CHANNEL, _TEXT = range(59, 64)
# Labels of minutes or of sleep stages use the codes of beats too, but lie further apart.
_LONGEST_USUAL_INTERVAL_S = 4.0
# Notes at the start of a file may describe the file itself, and define its own codes.
_ABOUT_THE_FILE = "## "
_DEFINITIONS_BEGIN, _DEFINITIONS_END = "## annotation type definitions", "## end of definitions"


@dataclass
class WfdbAnnotations:
    """`texts` holds the text of each annotation that has one, by its index."""

    tick_rate_hz: float
    ticks: list[int] = field(default_factory=list)
    codes: list[int] = field(default_factory=list)
    channels: list[int] = field(default_factory=list)
    texts: dict[int, str] = field(default_factory=dict)


def note_markers(found: WfdbAnnotations) -> list[Scene]:
    """Return the comments and the changes of rhythm, such as "(AFIB", as markers.

    Texts on beats are left out, because some programs write one on every beat.
    """
    markers, defining = [], False
    for index, text in found.texts.items():
        defining = text == _DEFINITIONS_BEGIN or (defining and text != _DEFINITIONS_END)
        is_note = text and not defining and not text.startswith(_ABOUT_THE_FILE)
        if is_note and found.codes[index] not in _BEAT_CODES:
            time_s = found.ticks[index] / found.tick_rate_hz
            markers.append(Scene(time_s, time_s, text))
    return markers


def beat_lists(found: WfdbAnnotations, name: str) -> list[EventList]:
    """Return the file's beats. Raises `NotDataError` if it holds something else."""
    is_beat = np.isin(found.codes, list(_BEAT_CODES))
    time_s = np.array(found.ticks, float)[is_beat] / found.tick_rate_hz
    if not len(time_s):
        raise NotDataError("it labels no beats")
    if len(time_s) > 1 and (step_s := np.median(np.diff(time_s))) > _LONGEST_USUAL_INTERVAL_S:
        raise NotDataError(f"its labels are {step_s:g} s apart, so they are no beats")
    channels = np.array(found.channels)[is_beat]
    # If the channel changes at most beats, each beat was marked once in every channel.
    if np.count_nonzero(np.diff(channels)) > len(channels) / 2:
        return [
            events_from_times(f"{name} {each}", np.sort(time_s[channels == each]))
            for each in np.unique(channels)
        ]
    return [events_from_times(name, np.sort(time_s))]


def read_annotations(path: Path, frame_rate_hz: float) -> WfdbAnnotations:
    if path.stat().st_size > 8 * MAX_EVENTS:
        raise NotDataError("it is too large for an annotation file")
    data = path.read_bytes()
    words = np.frombuffer(data[: len(data) // 2 * 2], "<u2").tolist()
    found, at, tick, channel = WfdbAnnotations(frame_rate_hz), 0, 0, 0
    while at < len(words) and words[at]:
        code, value = divmod(words[at], 1 << 10)
        at += 1
        if code == _SKIP:
            # A signed 32-bit number follows, with its high half first.
            high, low = [*words[at : at + 2], 0, 0][:2]
            tick += ((high << 16 | low) ^ 1 << 31) - (1 << 31)
            at += 2
        elif code == _TEXT:
            length = value & 0xFF
            text = data[2 * at : 2 * at + length]
            if stated := re.match(rb"## time resolution: (\d+\.?\d*)", text):
                found.tick_rate_hz = float(stated[1]) or frame_rate_hz
            if found.ticks:
                found.texts[len(found.ticks) - 1] = decode_label(text.partition(b"\0")[0])
            at += (length + 1) // 2
        elif code == _CHANNEL:
            channel = value
            found.channels[-1:] = [channel] * bool(found.channels)
        elif code not in (_NUMBER, _SUBTYPE):
            tick += value
            found.ticks.append(tick)
            found.codes.append(code)
            found.channels.append(channel)
    # Only padding may follow the end mark. Otherwise the mark was a chance in another kind of file.
    if at >= len(words) or any(words[at:]):
        raise truncation_error(f"{path.name} lacks the end mark of an annotation file")
    return found
