"""What the axes of a radar's array can be, and an array that is read in parts."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeAlias

from ...model.array_types import Numbers
from ...model.errors import OptionNeededError


class Axis(StrEnum):
    """`SAMPLE` runs along a raw chirp, `CHIRP` over the chirps of a frame, `IQ` over I and Q."""

    TIME = "time"
    ANTENNA = "antenna"
    RANGE = "range"
    CHIRP = "chirp"
    SAMPLE = "sample"
    IQ = "iq"


Axes: TypeAlias = tuple[Axis, ...]

_SPELLINGS = {
    Axis.TIME: r"t|(?:slow)?time|frame",
    Axis.ANTENNA: r"(?:virtual|[rt]x)?(?:ant|antenna|channel)|[rt]x|receiver|transmitter",
    Axis.RANGE: r"range|(?:range)?(?:bin|gate)|distance",
    Axis.CHIRP: r"chirp|loop",
    Axis.SAMPLE: r"(?:adc)?sample|adc",
    Axis.IQ: r"iq|reim|realimag|complex",
}


@dataclass(frozen=True)
class ArrayView:
    """An array with its axes in the order that its author sees. `labels` are the axes' names."""

    shape: tuple[int, ...]
    is_complex: bool
    read: Callable[[tuple[slice, ...]], Numbers]
    labels: tuple[str, ...] = ()

    def transposed(self) -> "ArrayView":
        return ArrayView(
            self.shape[::-1],
            self.is_complex,
            lambda index: self.read(index[::-1]).T,
            self.labels[::-1],
        )


def axis_from_name(name: str) -> Axis | None:
    letters = re.sub("[^a-z]", "", name.lower())
    fitting = (axis for axis, form in _SPELLINGS.items() if re.fullmatch(f"(?:{form})s?", letters))
    return next(fitting, None)


def parse_axes(names: str | Sequence[str]) -> Axes:
    """Parse a list such as `time,antenna,range`. Raises if it cannot describe a radar's array."""
    if isinstance(names, str):
        names = re.split(r"\s*[,;×]\s*|\s+x\s+|\s+", names.strip(" ,;()[]"))
    axes = []
    for name in map(str, names):
        if (axis := axis_from_name(name)) is None:
            raise OptionNeededError(
                f"There is no axis {name!r}. --axes takes these: {', '.join(Axis)}.", "axes"
            )
        axes.append(axis)
    if not describes_cube(axes):
        raise OptionNeededError(
            "--axes must name time once, and at most one range, sample, chirp and iq. "
            "Range and sample exclude each other.",
            "axes",
        )
    return tuple(axes)


def describes_cube(axes: Sequence[Axis | None]) -> bool:
    along_range = axes.count(Axis.RANGE) + axes.count(Axis.SAMPLE)
    most = max(along_range, axes.count(Axis.CHIRP), axes.count(Axis.IQ))
    return None not in axes and axes.count(Axis.TIME) == 1 and most <= 1


def shape_text(shape: Sequence[int]) -> str:
    return " × ".join(map(str, shape))
