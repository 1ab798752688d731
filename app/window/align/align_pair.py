"""The two channels that are being aligned, and how they are chosen."""

from typing import NamedTuple

from ....processing.analysis.channels.clearest_channel import heart_channels
from ....processing.analysis.configuration.channel_timing import shift_s
from ....processing.model.channel import StudyChannel
from ....processing.model.source import Role
from ....processing.model.time.clock import Clock
from ....processing.model.workspace import Workspace
from ....processing.study.devices import with_moved_device
from ....processing.study.study import Study
from ..common.live_beats import shows_beats

_HALVES_OF_ECHO = (Role.RADAR_I, Role.RADAR_Q)


class Pair(NamedTuple):
    """`moving` is laid onto `fixed`: with its whole device, or `alone` within it.

    What the user changes is the pair's *position*: the device's clock, or else a clock whose offset
    is the channel's shift.
    """

    moving: StudyChannel
    fixed: StudyChannel
    alone: bool

    @property
    def channels(self) -> tuple[StudyChannel, StudyChannel]:
        return self.moving, self.fixed

    @property
    def has_beats(self) -> bool:
        return all(map(shows_beats, self.channels))

    @property
    def has_rates(self) -> bool:
        """Whether both give a rate, from beats or from a monitor's readings."""
        return all(shows_beats(each) or each.role is Role.RATE for each in self.channels)

    @property
    def has_readings(self) -> bool:
        """Whether a rate is compared with a monitor's, so that there are no beats to match."""
        return self.has_rates and not self.has_beats

    def position(self, study: Study) -> Clock:
        if self.alone:
            return Clock(shift_s(study, self.moving))
        return study.workspace.device(self.moving.device).clock

    def moving_clock(self, study: Study, position: Clock) -> Clock:
        """The clock that the moving channel would have at `position`."""
        if self.alone:
            return study.workspace.device(self.moving.device).clock.after(position)
        by_s = shift_s(study, self.moving)
        return position.after(Clock(by_s)) if by_s else position

    def workspace_at(self, study: Study, position: Clock) -> Workspace:
        if self.alone:
            return study.workspace.with_shift(self.moving.id, position.offset_s)
        return with_moved_device(study, self.moving.device, position)


class PairChoice:
    """Remembers what the user has chosen. Whatever is not chosen has a default."""

    def __init__(self) -> None:
        self.alone = False
        self._ids: dict[str, object] = {}
        self._by_user: set[str] = set()

    def choose(self, side: str, channel_id: object, *, by_user: bool) -> None:
        """Set the channel of the side "moving" or "fixed"."""
        self._ids[side] = channel_id
        self._by_user |= {side} if by_user else set()

    def pair(self, study: Study) -> Pair | None:
        alone = self.alone or not has_second_device(study)
        movable = movable_channels(study, alone=alone)
        if not movable:
            return None
        moving = self._chosen("moving", movable) or _default_moving(study, movable, alone=alone)
        others = fixed_channels(study, moving, alone=alone)
        if not others:
            return None
        return Pair(moving, self._chosen("fixed", others) or others[0], alone)

    def rivals(self, study: Study, pair: Pair) -> tuple[list[StudyChannel], list[StudyChannel]]:
        """The channels among which Suggest may take the clearest, for each side."""

        def of(side: str, shown: StudyChannel, other: StudyChannel) -> list[StudyChannel]:
            is_chosen = side in self._by_user and self._ids[side] == shown.id
            if is_chosen or (pair.alone and side == "moving"):
                return [shown]
            own = (c for c in study.channels if c.device == shown.device and c != other)
            return heart_channels(study, own) or [shown]

        return of("moving", pair.moving, pair.fixed), of("fixed", pair.fixed, pair.moving)

    def _chosen(self, side: str, offered: list[StudyChannel]) -> StudyChannel | None:
        return next((each for each in offered if each.id == self._ids.get(side)), None)


def has_second_device(study: Study) -> bool:
    return len({channel.device for channel in study.channels}) > 1


def movable_channels(study: Study, *, alone: bool) -> list[StudyChannel]:
    """The first device defines the timeline, so it never moves as a whole."""
    if alone:
        return [c for c in _listed(study) if c.role not in _HALVES_OF_ECHO]
    return [c for c in _listed(study) if c.device != study.workspace.devices[0].name]


def fixed_channels(study: Study, moving: StudyChannel, *, alone: bool) -> list[StudyChannel]:
    return [c for c in _listed(study) if (c != moving if alone else c.device != moving.device)]


def _listed(study: Study) -> list[StudyChannel]:
    """Those that show the heart come first. A radar's displacement stands for its I and Q."""
    radars = {channel.device for channel in study.channels if channel.kind == "derived"}
    order = {device.name: index for index, device in enumerate(study.workspace.devices)}
    hearts = heart_channels(study, study.channels)
    rest = [
        channel
        for channel in study.channels
        if channel not in hearts
        and not (channel.role in _HALVES_OF_ECHO and channel.device in radars)
    ]
    return [c for part in (hearts, rest) for c in sorted(part, key=lambda c: order[c.device])]


def _default_moving(study: Study, movable: list[StudyChannel], *, alone: bool) -> StudyChannel:
    """A channel of the device that was added last; within a device, a PPG or a radar."""
    if alone:
        shifted = [c for c in movable if shift_s(study, c)]
        return (
            shifted + [c for c in movable if c.role in (Role.PPG, Role.DISPLACEMENT)] + movable
        )[0]
    of_heart = heart_channels(study, movable)
    hearts = [channel for channel in movable if channel in of_heart] or movable
    return next(channel for channel in hearts if channel.device == hearts[-1].device)
