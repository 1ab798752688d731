"""A workspace together with its open recordings."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from functools import cached_property
from pathlib import Path

from ..model.channel import StudyChannel
from ..model.errors import PulsescopeError
from ..model.radar_cube import PairedChannels, RadarCube
from ..model.source import EventList, Role
from ..model.time.clock import Clock
from ..model.time.span import Span
from ..model.workspace import Device, Workspace, unused_name
from ..store.stored_recording import StoredDevice, StoredRecording, StoredSignal

_NAMES_LISTED = 24


class Study:
    """A workspace and its open recordings, which are keyed by the paths in the workspace's links.

    A study is immutable, so a background job can use one while the user continues to edit.
    `read_from` holds the other files and folders that were read for it. `notes` are what the user
    must know about how it was opened.
    """

    def __init__(
        self,
        workspace: Workspace,
        recordings: Mapping[str, StoredRecording],
        read_from: tuple[Path, ...] = (),
        notes: tuple[str, ...] = (),
    ) -> None:
        self.workspace, self.recordings = workspace, recordings
        self.read_from, self.notes = read_from, notes

    def edited(self, workspace: Workspace) -> Study:
        return Study(workspace, self.recordings, self.read_from, self.notes)

    def with_inputs(self, *paths: Path | None, notes: Iterable[str] = ()) -> Study:
        read_from = (*self.read_from, *(path.absolute() for path in paths if path))
        return Study(self.workspace, self.recordings, read_from, (*self.notes, *notes))

    def close(self) -> None:
        for recording in self.recordings.values():
            recording.close()

    @cached_property
    def channels(self) -> tuple[StudyChannel, ...]:
        """All channels. Recorded ones come first, so lists and derived ones never shift them."""
        found = [each for device in self.workspace.devices for each in self._channels_of(device)]
        return tuple(sorted(found, key=lambda channel: channel.kind != "samples"))

    @property
    def start(self) -> datetime | None:
        """The wall-clock time of the shared timeline's zero."""
        devices = self.workspace.devices
        return self.stored(devices[0].name).header.start if devices else None

    @property
    def simulated(self) -> bool:
        return any(self.stored(device.name).header.simulated for device in self.workspace.devices)

    @property
    def reading_notes(self) -> list[str]:
        """The notes on what was assumed or changed during the import."""
        devices = self.workspace.devices
        return [f"{d.name}: {note}" for d in devices for note in self.stored(d.name).header.notes]

    @cached_property
    def span(self) -> Span:
        spans = [self.device_span(device.name) for device in self.workspace.devices]
        spans += [
            self.clock(channel).span_to_shared(Span(0.0, self.stored(channel.device).duration_s))
            for channel in map(self.get, self.workspace.shifts_s)
            if channel is not None
        ]
        start_s = min((span.start_s for span in spans), default=0.0)
        return Span(start_s, max((span.end_s for span in spans), default=1.0))

    def device_span(self, device: str) -> Span:
        return self.workspace.device(device).clock.span_to_shared(
            Span(0.0, self.stored(device).duration_s)
        )

    def stored(self, device: str) -> StoredDevice:
        entry = self.workspace.device(device)
        return self.recordings[self.workspace.recordings[entry.recording].path].devices[entry.index]

    def clock(self, channel: StudyChannel) -> Clock:
        """The device's clock, together with the channel's own shift."""
        clock = self.workspace.device(channel.device).clock
        shift_s = self.workspace.shifts_s.get(channel.id)
        return clock.after(Clock(shift_s)) if shift_s else clock

    def stored_signal(self, channel: StudyChannel) -> StoredSignal:
        signals = self.stored(channel.device).signals
        return next(signal for signal in signals if signal.header.name == channel.name)

    def radar_cube(self, device: str) -> RadarCube:
        """Return the device's stored cube, or else its channels of I and Q. Reads no samples."""
        return self.stored(device).cube or PairedChannels(self._iq_pairs(device))

    def events(self, channel: StudyChannel) -> EventList:
        lists = self.stored(channel.device).header.events
        return next(events for events in lists if events.name == channel.name)

    def with_role(self, role: Role, device: str | None = None) -> list[StudyChannel]:
        return [c for c in self.channels if c.role is role and device in (None, c.device)]

    def get(self, channel_id: str | None) -> StudyChannel | None:
        return next((channel for channel in self.channels if channel.id == channel_id), None)

    def find(self, wanted: str) -> StudyChannel:
        """Find a channel by `device/name`, by name, by the user's name, or by position from 1.

        Upper and lower case are ignored if there is no exact match.
        """
        folded = wanted.strip().casefold()
        for matches in (
            [c for c in self.channels if c.id == wanted],
            [c for c in self.channels if c.name == wanted],
            [c for c in self.channels if self.label(c) == wanted],
            [c for c in self.channels if folded in (c.id.casefold(), c.name.casefold())],
            [c for number, c in enumerate(self.channels, 1) if str(number) == folded],
        ):
            if len(matches) == 1:
                return matches[0]
            if matches:
                choices = " or ".join(channel.id for channel in matches)
                raise PulsescopeError(f"{wanted!r} fits several channels. Write {choices}.")
        raise PulsescopeError(f"There is no channel {wanted!r}. There are: {self.channel_list()}.")

    def label(self, channel: StudyChannel) -> str:
        """The user's name for a channel; else its own, with the device if that is not unique."""
        if name := self.workspace.display.channel(channel.id).name:
            return name
        same_name_count = sum(
            other.name.casefold() == channel.name.casefold() for other in self.channels
        )
        return channel.id if same_name_count > 1 else channel.name

    def channel_list(self) -> str:
        names = [
            f"{self.label(c)} ({c.kind if c.is_list else c.role})"
            for c in self.channels[:_NAMES_LISTED]
        ]
        return ", ".join(names + ["…"] * (len(self.channels) > _NAMES_LISTED))

    def _iq_pairs(self, device: str) -> list[tuple[StoredSignal, StoredSignal]]:
        in_phase, quadrature = (
            [self.stored_signal(channel) for channel in self.with_role(role, device)]
            for role in (Role.RADAR_I, Role.RADAR_Q)
        )
        if len(in_phase) != len(quadrature):
            raise PulsescopeError(
                f"{device} has {len(in_phase)} I and {len(quadrature)} Q channels. "
                "Set their roles so that they pair up."
            )
        if not in_phase:
            raise PulsescopeError(
                "Radar needs a channel with the role radar_i and one with radar_q."
            )
        pairs = list(zip(in_phase, quadrature, strict=True))
        _check_one_rate(pairs)
        return pairs

    def _channels_of(self, device: Device) -> Iterator[StudyChannel]:
        stored = self.stored(device.name)
        recorded = [self._recorded_channel(device, signal) for signal in stored.signals]
        yield from recorded
        for events in stored.header.events:
            count = len(events.time_s)
            yield StudyChannel(
                name=events.name, device=device.name, kind=events.kind, samples=count
            )
        if stored.cube or {Role.RADAR_I, Role.RADAR_Q} <= {channel.role for channel in recorded}:
            yield StudyChannel(
                name=unused_name("displacement", [channel.name for channel in recorded]),
                device=device.name,
                kind="derived",
                role=Role.DISPLACEMENT,
                unit="mm" if device.carrier_hz else "rad",
                duration_s=stored.duration_s,
            )

    def _recorded_channel(self, device: Device, signal: StoredSignal) -> StudyChannel:
        header, chosen = (
            signal.header,
            self.workspace.roles.get(f"{device.name}/{signal.header.name}"),
        )
        return StudyChannel(
            name=header.name,
            device=device.name,
            kind="samples",
            role=chosen or header.role,
            role_is_unsure=header.role_is_unsure and chosen is None,
            unit=header.unit,
            rate_hz=header.rate_hz,
            samples=signal.sample_count,
            duration_s=signal.duration_s,
        )


def _check_one_rate(pairs: list[tuple[StoredSignal, StoredSignal]]) -> None:
    first = pairs[0][0]
    for i, q in pairs:
        if not math.isclose(i.rate_hz, q.rate_hz, rel_tol=1e-9):
            raise PulsescopeError(
                f"I is sampled at {i.rate_hz:g} Hz and Q at {q.rate_hz:g} Hz. "
                "Give the roles radar_i and radar_q to two channels of one receiver."
            )
        if not math.isclose(i.rate_hz, first.rate_hz, rel_tol=1e-9):
            raise PulsescopeError(
                f"{first.header.name} is sampled at {first.rate_hz:g} Hz and {i.header.name} at "
                f"{i.rate_hz:g} Hz. Give the roles radar_i and radar_q to channels of one radar."
            )
