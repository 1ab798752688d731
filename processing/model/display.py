"""How channels and lanes are shown, in the window and in figures. No result depends on it.

The field names are keys of the workspace file: renaming one needs a migration.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from .colours import analysis_colour
from .errors import PulsescopeError

T = TypeVar("T")
LOWEST_CUTOFF_HZ = 0.01
# The least and the greatest relative height of a lane.
WEIGHT_LIMITS = (0.05, 50.0)
# Overlaid lanes take first the colours that analyses and accelerometers take last.
_OVERLAY_COLOURS = (7, 2, 6, 1, 3, 4, 5)


@dataclass(frozen=True, kw_only=True)
class DisplayFilter:
    """The cut-offs of a filter that changes only how a channel looks. 0 turns one off."""

    highpass_hz: float = 0.0
    lowpass_hz: float = 0.0
    notch_hz: float = 0.0

    def __post_init__(self) -> None:
        if any(each and not each >= LOWEST_CUTOFF_HZ for each in vars(self).values()):
            raise PulsescopeError(f"A cut-off must be off, or at least {LOWEST_CUTOFF_HZ} Hz.")
        if 0 < self.lowpass_hz <= self.highpass_hz:
            raise PulsescopeError("The low-pass must be above the high-pass, or nothing passes.")

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def __str__(self) -> str:
        low, high = self.highpass_hz, self.lowpass_hz
        if low and high:
            parts = [f"{low:g}–{high:g} Hz"]
        else:
            parts = [f"above {low:g} Hz"] * bool(low) + [f"below {high:g} Hz"] * bool(high)
        return ", ".join(parts + [f"{self.notch_hz:g} Hz notch"] * bool(self.notch_hz))


@dataclass(frozen=True, kw_only=True)
class ChannelLook:
    """How one channel is shown. If `name` is empty, it has the name from its file.

    `with_analysis` says whether its lane also shows it as the selected analysis filters it. If it
    is None, the lane does so unless the channel is inverted or has a filter of its own.
    """

    name: str = ""
    inverted: bool = False
    filter: DisplayFilter = field(default_factory=DisplayFilter)
    with_analysis: bool | None = None

    @property
    def shows_analysis(self) -> bool:
        return not self.changes if self.with_analysis is None else self.with_analysis

    @property
    def changes(self) -> str:
        """What makes the trace differ from the recorded samples, in words; empty if nothing."""
        return ", ".join(filter(None, ["inverted" * self.inverted, str(self.filter)]))


@dataclass(frozen=True)
class FixedScale:
    """A vertical range. It applies only while its lane has this `unit`."""

    low: float
    high: float
    unit: str = ""

    def __post_init__(self) -> None:
        # Closer limits would differ only by rounding, and give no usable ticks.
        if not max(1e-9 * abs(self.high), 1e-30) < self.high - self.low < 1e30:
            raise PulsescopeError("The top of a scale must be above its bottom.")


@dataclass(frozen=True, kw_only=True)
class LaneLook:
    """How one lane is shown. None means automatic. `weight` is the relative height.

    A lane with `onto` is drawn over that other lane, and with `shares_scale` on that lane's axis.
    """

    scale: FixedScale | None = None
    weight: float | None = None
    onto: str | None = None
    shares_scale: bool = False

    def __post_init__(self) -> None:
        if self.weight is not None and not WEIGHT_LIMITS[0] <= self.weight <= WEIGHT_LIMITS[1]:
            raise PulsescopeError(f"A lane's relative height cannot be {self.weight:g}.")


@dataclass(frozen=True, kw_only=True)
class Display:
    """The looks that differ from the default, by channel id and by lane key.

    `order` holds lane keys from the top. A lane that is not in it stays beside its usual neighbour.
    """

    channels: Mapping[str, ChannelLook] = field(default_factory=dict)
    lanes: Mapping[str, LaneLook] = field(default_factory=dict)
    order: tuple[str, ...] = ()

    def channel(self, channel_id: str) -> ChannelLook:
        return self.channels.get(channel_id, _PLAIN_CHANNEL)

    def lane(self, key: str) -> LaneLook:
        return self.lanes.get(key, _PLAIN_LANE)

    def with_channel(self, channel_id: str, **changes: Any) -> Display:
        look = replace(self.channel(channel_id), **changes)
        return replace(self, channels=_with_entry(self.channels, channel_id, look, _PLAIN_CHANNEL))

    def with_lane(self, key: str, **changes: Any) -> Display:
        look = replace(self.lane(key), **changes)
        return replace(self, lanes=_with_entry(self.lanes, key, look, _PLAIN_LANE))

    def limits(self, key: str, unit: str) -> tuple[float, float] | None:
        """The lane's fixed range in `unit`, or None if its scale is automatic."""
        scale = self.lane(key).scale
        return (scale.low, scale.high) if scale and scale.unit == unit else None

    def shares_scale(self, key: str, unit: str, host_unit: str) -> bool:
        """Whether an overlaid lane is drawn on its host's axis. Different units never are."""
        return self.lane(key).shares_scale and unit == host_unit

    def stacked(self, keys: Sequence[str]) -> dict[str, list[str]]:
        """Arrange lanes that are given in their usual order.

        Returns each lane that has a place of its own, from the top, with those drawn over it.
        """
        ordered = self.in_order(keys)
        hosts = [key for key in ordered if self.lane(key).onto not in keys]
        stack = {key: list[str]() for key in ordered if self.lane(key).onto not in hosts}
        for key in ordered:
            if (onto := self.lane(key).onto) is not None and key not in stack:
                stack[onto].append(key)
        return stack

    def in_order(self, keys: Sequence[str]) -> list[str]:
        ordered = [key for key in dict.fromkeys(self.order) if key in keys]
        for index, key in enumerate(keys):
            if key not in ordered:
                ordered.insert(ordered.index(keys[index - 1]) + 1 if index else 0, key)
        return ordered

    def moved(self, keys: Sequence[str], key: str, before: str | None) -> Display:
        """Give a lane a place of its own above the lane `before`, or at the bottom.

        `keys` are the lanes that are shown, in their usual order.
        """
        order = self.in_order([*keys, *(each for each in self.order if each not in keys)])
        if before != key:
            order.remove(key)
            order.insert(len(order) if before is None else order.index(before), key)
        return replace(self.with_lane(key, onto=None, shares_scale=False), order=tuple(order))

    def overlaid(self, key: str, onto: str, *, shares_scale: bool) -> Display:
        """Draw a lane over another, together with the lanes that were drawn over it."""
        changed = self.with_lane(onto, onto=None, shares_scale=False)
        for guest, look in changed.lanes.items():
            if look.onto == key:
                shared = look.shares_scale and shares_scale
                changed = changed.with_lane(guest, onto=onto, shares_scale=shared)
        return changed.with_lane(key, onto=onto, shares_scale=shares_scale)

    def with_usual_lanes(self) -> Display:
        """Forget all scales, heights, overlays and the order, but not the channels' looks."""
        return Display(channels=self.channels)

    def only(self, stays: Callable[[str], bool]) -> Display:
        """Keep only the channels and lanes for whose id or key `stays` is true."""
        lanes = {
            key: look if stays(look.onto or "") else replace(look, onto=None, shares_scale=False)
            for key, look in self.lanes.items()
            if stays(key)
        }
        channels = {key: look for key, look in self.channels.items() if stays(key)}
        return Display(channels=channels, lanes=lanes, order=tuple(filter(stays, self.order)))


_PLAIN_CHANNEL, _PLAIN_LANE = ChannelLook(), LaneLook()


def overlay_colour(number: int, *, dark: bool = False) -> str:
    return analysis_colour(_OVERLAY_COLOURS[number % len(_OVERLAY_COLOURS)], dark=dark)


def _with_entry(entries: Mapping[str, T], key: str, value: T, default: T) -> dict[str, T]:
    changed = {**entries, key: value}
    return {name: each for name, each in changed.items() if each != default}
