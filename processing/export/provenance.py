"""What an export was made from, so that its numbers can be traced and made again."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..analysis.configuration.averaging_choice import averaging_in_use
from ..analysis.configuration.configure import configure_parts, unused_labels
from ..methods.by_scene import analyses_by_label
from ..model.time.averaging import Averaging
from ..model.version import VERSION
from ..model.workspace import Analysis, Device
from ..series.measurement import SeriesSource
from ..store.typed_json import to_json_values
from ..study.saving.preset_values import detector_presets
from ..study.study import Study
from ..system.atomic_write import atomic_write
from ..system.shell_words import command_line


def provenance(study: Study, analyses: Sequence[Analysis] = ()) -> dict[str, Any]:
    """Version, sources, clocks, edits and every parameter's value, as JSON values."""
    workspace = study.workspace
    return {
        "pulsescope": VERSION,
        "simulated": study.simulated,
        "devices": [_device(study, device) for device in workspace.devices],
        "analyses": [_analysis(study, analysis) for analysis in analyses],
        "min_confidence": workspace.min_confidence,
        "shifts_s": dict(workspace.shifts_s),
        "averaging": {
            channel.id: _averaging(averaging)
            for channel in study.channels
            if (averaging := averaging_in_use(study, channel))
        },
        "channel_names": {
            key: look.name for key, look in workspace.display.channels.items() if look.name
        },
        **to_json_values({"scenes": workspace.scenes, "beat_edits": workspace.beat_edits}),
        **to_json_values({"trials": workspace.trials, "trial_device": workspace.trial_device}),
        "detectors": to_json_values(workspace.detectors),
        "detector_presets": detector_presets(workspace),
        "hrv": to_json_values(workspace.hrv),
    }


def series_provenance(study: Study, name: str, source: SeriesSource) -> dict[str, Any]:
    if isinstance(source, Analysis):
        return provenance(study, [source]) | {"series": {"name": name, "source": source.name}}
    return provenance(study) | {"series": {"name": name, "source": source.id}}


def write_provenance(export: Path, record: Mapping[str, Any]) -> None:
    """Write the provenance to a JSON file beside a CSV, which has only one header row."""
    if export.is_file():
        with atomic_write(export.with_name(f"{export.name}.provenance.json")) as file:
            file.write(json_text(record).encode())


def json_text(value: object) -> str:
    """Strict JSON, in which an undefined number is null."""
    return json.dumps(_without_nan(value), indent=2, allow_nan=False) + "\n"


def as_command(study: Study, analysis: Analysis, workspace: Path) -> str:
    """Return the command that gives this analysis's scores, or its rates without a reference."""
    references = {part.reference for part in configure_parts(study, analysis)}
    scored = None not in references
    words = ["pulsescope", "evaluate" if scored else "estimate", str(workspace)]
    if analysis.chosen_on or unused_labels(study, analysis):
        words += ["--analysis", analysis.name]
    else:
        words += ["--method", analysis.method, "--preset", analysis.preset]
        words += [f"--set={key}={value}" for key, value in analysis.settings.items()]
        words += [f"--signal={signal}" for signal in analysis.signals]
        words += [] if analysis.delay_s is None else [f"--delay={analysis.delay_s}"]
    # Naming a reference would apply it to all parts, so it is named only if they share one.
    if len(references) == 1:
        words += [f"--reference={reference.id}" for reference in references if reference]
    words += [] if scored else ["-o", "rates.csv"]
    return command_line(words)


def device_origin(study: Study, device: Device) -> dict[str, Any]:
    stored = study.stored(device.name)
    return {
        "name": device.name,
        "source": stored.source_name,
        "source_sha256": stored.source_sha256,
        "start": stored.header.start and stored.header.start.isoformat(),
    }


def _device(study: Study, device: Device) -> dict[str, Any]:
    return {
        **device_origin(study, device),
        "clock": to_json_values(device.clock),
        "carrier_hz": device.carrier_hz,
        "cube": (cube := study.stored(device.name).cube)
        and vars(cube.layout) | {"rate_hz": cube.rate_hz},
        "range_bin": device.range_bin,
        "bin_stretches": to_json_values(device.bin_stretches),
        "channels": [
            {"name": channel.name, "role": channel.role.value, "rate_hz": channel.rate_hz}
            for channel in study.channels
            if channel.device == device.name and channel.kind == "samples"
        ],
    }


def _analysis(study: Study, analysis: Analysis) -> dict[str, Any]:
    entry = {"name": analysis.name, "method": analysis.method, "preset": analysis.preset}
    if by_label := analyses_by_label(analysis):
        parts = [_analysis(study, own) for own in by_label.values()]
        return {**entry, "scenes": parts, "chosen_on": to_json_values(analysis.chosen_on)}
    (part,) = configure_parts(study, analysis)
    configured, reference = part.configured, part.reference
    return {
        **entry,
        "parameters": configured.parameters.values(),
        "signals": [channel.id for channel in (*configured.signals, *configured.motion)],
        "reference": reference and reference.id,
        "delay_s": analysis.delay_s,
        "averaging": part.averaging and _averaging(part.averaging),
    }


def _averaging(averaging: Averaging) -> dict[str, Any]:
    return {
        "shape": "exponential" if averaging.exponential else "mean",
        "length_s": averaging.length_s,
        "delay_s": averaging.delay_s,
        "estimated_from": averaging.source or None,
    }


def _without_nan(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
