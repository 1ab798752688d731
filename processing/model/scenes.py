"""Scenes say what the wearer was doing; trials are single touches of a sensor."""

from dataclasses import dataclass

from .span import Span

OFFERED_LABELS = ("Sleep", "Moderate activity", "Hard exercise")


@dataclass(frozen=True, order=True)
class Scene(Span):
    """Scenes may overlap; a frame then counts towards each of their labels."""

    label: str


@dataclass(frozen=True, order=True)
class Trial(Span):
    """A touch, from the finger's landing to its lifting."""

    excluded: bool = False
