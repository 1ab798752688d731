"""Adding a recording's devices to a workspace; moving and removing a device."""

from collections import Counter
from dataclasses import replace
from datetime import datetime, time

from ..model.time.clock import Clock
from ..model.time.time_format import UNKNOWN_DATE
from ..model.workspace import Device, RecordingLink, Workspace, unused_name
from ..store.stored_recording import StoredDevice, StoredRecording
from .study import Study

# If more time than this lies between two devices' recordings, one clock was probably not set or was
# anonymised. The start times are then ignored.
_MOST_APART_S = 2 * 86400.0


def new_study(recording: StoredRecording) -> Study:
    return with_recording(Study(Workspace(), {}), recording)


def with_recording(study: Study, recording: StoredRecording) -> Study:
    """Add every device of `recording`. Each is placed by its start time, if that is known."""
    path = str(recording.path.absolute())
    links = (
        *study.workspace.recordings,
        RecordingLink(path=path, fingerprint=recording.fingerprint),
    )
    workspace = replace(study.workspace, recordings=links)
    first = study.stored(workspace.devices[0].name) if workspace.devices else recording.devices[0]
    for index, stored in enumerate(recording.devices):
        name = stored.header.name.replace("/", "-") or "device"
        device = Device(
            name=unused_name(name, [device.name for device in workspace.devices]),
            recording=len(links) - 1,
            index=index,
            clock=Clock(_offset_s(first, stored)),
            carrier_hz=stored.header.carrier_hz,
        )
        scenes = (*workspace.scenes, *map(device.clock.span_to_shared, stored.header.scenes))
        workspace = replace(workspace, devices=(*workspace.devices, device))
        workspace = workspace.with_scenes(dict.fromkeys(scenes))
    return Study(workspace, {**study.recordings, path: recording}, study.read_from, study.notes)


def with_moved_device(study: Study, name: str, clock: Clock) -> Workspace:
    """Set a device's clock. The scenes and marks of its file move too, unless they were edited.

    A scene that another device has brought as well stays with that one.
    """
    workspace = study.workspace
    if not (brought := study.stored(name).header.scenes):
        return workspace.with_clock(name, clock)
    scenes = Counter(workspace.scenes)
    claimed = {
        device.clock.span_to_shared(scene)
        for device in workspace.devices
        if device.name != name
        for scene in study.stored(device.name).header.scenes
    }
    old_clock, moved = workspace.device(name).clock, []
    for scene in dict.fromkeys(brought):
        if scenes[placed := old_clock.span_to_shared(scene)] > (placed in claimed):
            scenes[placed] -= 1
            moved.append(clock.span_to_shared(scene))
    return workspace.with_clock(name, clock).with_scenes([*scenes.elements(), *moved])


def awaits_alignment(study: Study, name: str) -> bool:
    """Whether a device lies where it was first placed, and shares no clock with the first one."""
    devices = study.workspace.devices
    first, stored = study.stored(devices[0].name), study.stored(name)
    if name == devices[0].name or share_a_clock(first, stored):
        return False
    return not has_been_moved(study, name)


def share_a_clock(one: StoredDevice, other: StoredDevice) -> bool:
    """Whether the two were timed together, or state the same start."""
    timed_together = one.header.offset_s is not None and other.header.offset_s is not None
    same_start = one.header.start is not None and one.header.start == other.header.start
    return timed_together or same_start


def has_been_moved(study: Study, name: str) -> bool:
    first = study.stored(study.workspace.devices[0].name)
    return study.workspace.device(name).clock != Clock(_offset_s(first, study.stored(name)))


def _offset_s(first: StoredDevice, other: StoredDevice) -> float:
    """Return the start of `other` in seconds after that of `first`; 0 if that is unknown."""
    if first.header.offset_s is not None and other.header.offset_s is not None:
        return other.header.offset_s - first.header.offset_s
    if first.header.start is None or other.header.start is None:
        return 0.0
    offset_s = _seconds_between(first.header.start, other.header.start)
    starts = first.header.start, other.header.start
    if any(start.date() == UNKNOWN_DATE for start in starts):
        if datetime.combine(UNKNOWN_DATE, time()) in starts:
            return 0.0
        # Only the times of day are known: take the day on which the two overlap most.
        middles_s = offset_s + (other.duration_s - first.duration_s) / 2
        return offset_s - round(middles_s / 86400) * 86400
    near = -other.duration_s - _MOST_APART_S < offset_s < first.duration_s + _MOST_APART_S
    return offset_s if near else 0.0


def _seconds_between(earlier: datetime, later: datetime) -> float:
    if earlier.tzinfo is None or later.tzinfo is None:
        # At least one time zone is unknown, so compare the local times.
        earlier, later = earlier.replace(tzinfo=None), later.replace(tzinfo=None)
    return (later - earlier).total_seconds()


def without_device(workspace: Workspace, name: str) -> Workspace:
    """Remove a device and every setting that refers to it. Its recording stays on disk."""

    def stays(channel_id: str | None) -> bool:
        return not (channel_id or "").startswith(f"{name}/")

    def kept(channel_id: str | None) -> str | None:
        return channel_id if stays(channel_id) else None

    devices = [device for device in workspace.devices if device.name != name]
    used = sorted({device.recording for device in devices})
    has_trials = workspace.trial_device != name
    return replace(
        workspace,
        recordings=tuple(workspace.recordings[number] for number in used),
        devices=tuple(replace(each, recording=used.index(each.recording)) for each in devices),
        roles={key: role for key, role in workspace.roles.items() if stays(key)},
        shifts_s={key: each for key, each in workspace.shifts_s.items() if stays(key)},
        averaging={key: each for key, each in workspace.averaging.items() if stays(key)},
        display=workspace.display.only(stays),
        beat_edits={key: edits for key, edits in workspace.beat_edits.items() if stays(key)},
        detectors={key: each for key, each in workspace.detectors.items() if stays(key)},
        trials=workspace.trials if has_trials else (),
        trial_device=workspace.trial_device if has_trials else None,
        reference=kept(workspace.reference),
        breathing_reference=kept(workspace.breathing_reference),
        hrv=replace(
            workspace.hrv,
            channel=kept(workspace.hrv.channel),
            compared=kept(workspace.hrv.compared),
        ),
        analyses=tuple(
            replace(each, signals=tuple(filter(stays, each.signals))) for each in workspace.analyses
        ),
    )
