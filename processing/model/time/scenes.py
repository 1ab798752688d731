"""Scenes say what the wearer was doing; trials are single touches of a sensor."""

from collections.abc import Iterable
from dataclasses import dataclass

from .span import Span

DEFAULT_SCENE_LABELS = ("Sleep", "Moderate activity", "Hard exercise")


@dataclass(frozen=True, order=True)
class Scene(Span):
    """A stretch with an activity label. A frame in overlapping scenes counts for each label."""

    label: str


@dataclass(frozen=True, order=True)
class Trial(Span):
    """A touch, from the finger's landing to its lifting."""

    excluded: bool = False


def spans_by_label(scenes: Iterable[Scene]) -> dict[str, list[Span]]:
    """Group the scenes by label, in order of first use.

    Markers are left out, because they contain nothing to score.
    """
    found: dict[str, list[Span]] = {}
    for scene in scenes:
        if scene.end_s > scene.start_s:
            found.setdefault(scene.label, []).append(scene)
    return found


def without_markers(scenes: Iterable[Scene]) -> tuple[Scene, ...]:
    return tuple(scene for scene in scenes if scene.end_s > scene.start_s)


def markers_among(scenes: Iterable[Scene]) -> tuple[Scene, ...]:
    """Markers are stored as scenes without duration, with their note as the label."""
    return tuple(scene for scene in scenes if scene.end_s <= scene.start_s)
