"""One colour for each analysis and scene label, the same in the window and in figures.

The palettes are based on that of Okabe and Ito, which people with any common form of colour
blindness can tell apart.
"""

from collections.abc import Iterable
from itertools import chain, cycle

from .time.scenes import DEFAULT_SCENE_LABELS
from .time.suggested_labels import SuggestedLabel

_ON_LIGHT = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8a6d00", "#6f4fb3")
_ON_DARK = ("#56b4e9", "#ff8a3d", "#20c997", "#e89ac7", "#f0e442", "#7f9cff", "#e69f00", "#b79cf0")
_SCENES = ("#5b7fd6", "#3aa981", "#e8833a", "#cc79a7", "#c9b819", "#56b4e9", "#9a7bd1", "#8c8c8c")
# From cool to warm with the effort, as the default labels are. Neighbours differ in lightness too.
_SUGGESTED: dict[str, str] = {
    SuggestedLabel.SLEEP: "#6252c7",
    SuggestedLabel.REST: "#2fb5c7",
    SuggestedLabel.WALKING: "#9cc23c",
    SuggestedLabel.EXERCISE: "#d6453d",
    SuggestedLabel.SENSOR_OFF: "#66707c",
}


def analysis_colour(number: int, *, dark: bool = False) -> str:
    colours = _ON_DARK if dark else _ON_LIGHT
    return colours[number % len(colours)]


def on_dark(colour: str) -> str:
    """The variant of an analysis's colour for a dark background. Other colours are unchanged."""
    return _ON_DARK[_ON_LIGHT.index(colour)] if colour in _ON_LIGHT else colour


def scene_labels(used: Iterable[str]) -> list[str]:
    """Return the default labels, then the other labels in order of first use."""
    return list(dict.fromkeys([*DEFAULT_SCENE_LABELS, *used]))


def scene_colours(used: Iterable[str]) -> dict[str, str]:
    """Return each label's colour.

    Default and suggested labels have fixed ones, and the others cycle through the rest.
    """
    labels, fixed = scene_labels(used), len(DEFAULT_SCENE_LABELS)
    free = chain(_SCENES[:fixed], cycle(_SCENES[fixed:]))
    return {label: _SUGGESTED.get(label) or next(free) for label in labels}
