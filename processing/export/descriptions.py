"""Recordings and methods described as JSON values, for `info` and `methods`."""

import math
from typing import Any

from ..analysis.configuration.method_catalogue import ALL_METHOD_NAMES, describe_method
from ..dsp.sample_statistics import sample_statistics
from ..model.channel import StudyChannel
from ..model.parameters import FieldSpec, Value
from ..model.progress import SILENT, Progress
from ..model.workspace import Device
from ..store.stored_cube import StoredCube
from ..study.study import Study
from .provenance import device_origin


def describe_study(study: Study, *, stats: bool, progress: Progress = SILENT) -> dict[str, Any]:
    recorded = [channel for channel in study.channels if channel.kind == "samples"]
    channels = [_channel(channel) for channel in recorded]
    if stats:
        shares = progress.split(len(recorded))
        for entry, channel, share in zip(channels, recorded, shares, strict=True):
            found = sample_statistics(study.stored_signal(channel), 0, channel.samples, share)
            entry["mean"], entry["std"] = found.mean, found.population_sd
    return {
        "channels": channels,
        "lists": [
            {"name": c.name, "device": c.device, "kind": c.kind, "count": c.samples}
            for c in study.channels
            if c.is_list
        ],
        "cubes": [
            _cube(device.name, cube)
            for device in study.workspace.devices
            if (cube := study.stored(device.name).cube)
        ],
        "devices": [_device(study, device) for device in study.workspace.devices],
        "shifts_s": dict(study.workspace.shifts_s),
        "start": study.start and study.start.isoformat(),
        "duration_s": study.span.duration_s,
        "simulated": study.simulated,
        "scenes": len(study.workspace.scenes),
        "trials": len(study.workspace.trials),
    }


def describe_methods() -> list[dict[str, Any]]:
    """Describe every method. A preset lists only the values that differ from the defaults."""
    return list(map(_method, ALL_METHOD_NAMES))


def _channel(channel: StudyChannel) -> dict[str, Any]:
    names = ("name", "device", "role", "unit", "rate_hz", "samples")
    return {name: getattr(channel, name) for name in names}


def _cube(device: str, cube: StoredCube) -> dict[str, Any]:
    entry = {"name": cube.header.name, "device": device, "rate_hz": cube.rate_hz}
    return entry | {"frames": cube.frame_count, **vars(cube.layout)}


def _device(study: Study, device: Device) -> dict[str, Any]:
    stored = study.stored(device.name)
    return {
        **device_origin(study, device),
        "duration_s": stored.duration_s,
        "offset_s": device.clock.offset_s,
        "drift_ppm": device.clock.drift_ppm,
        "carrier_hz": device.carrier_hz,
        "notes": list(stored.header.notes),
    }


def _method(name: str) -> dict[str, Any]:
    method = describe_method(name)
    defaults = method.parameters().values()
    return {
        "name": name,
        "title": method.title,
        "summary": method.summary,
        "roles": [role.value for role in method.roles],
        "parameters": [
            _parameter(spec, defaults[spec.name]) for spec in method.parameters().specs()
        ],
        "presets": {
            preset: {key: value for key, value in each.values().items() if value != defaults[key]}
            for preset, each in method.presets.items()
        },
    }


def _parameter(spec: FieldSpec, default: Value) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": spec.name, "default": default, "unit": spec.unit}
    if math.isfinite(spec.low):
        entry |= {"low": spec.low, "high": spec.high}
    if spec.choices:
        entry["choices"] = list(spec.choices)
    return entry | {"help": spec.help}
