"""The radar.npy of Infineon's radar software, with the config.json beside it."""

import json
import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...model.errors import PulsescopeError
from ..common.array_axes import ArrayView, Axis, shape_text
from ..common.raw_data import RawDevice, ReadJob
from .cube_group import RadarArray, cube_group
from .range_fft import bin_step_m

_SECTION = "fmcw_single_shape"
_MAX_BYTES = 1 << 20
_AXES = (Axis.TIME, Axis.ANTENNA, Axis.CHIRP, Axis.SAMPLE)


@dataclass(frozen=True, kw_only=True)
class _InfineonConfig:
    chirps: int
    samples: int
    frame_rate_hz: float
    low_hz: float
    high_hz: float


def infineon_config_of(path: Path) -> Path | None:
    """Return the configuration that lies beside a .npy file of frames, or None."""
    if path.suffix.lower() != ".npy":
        return None
    config = path.with_name("config.json")
    with suppress(OSError):
        is_small = config.is_file() and config.stat().st_size <= _MAX_BYTES
        if is_small and _SECTION.encode() in config.read_bytes():
            return config
    return None


def infineon_device(path: Path, view: ArrayView, job: ReadJob) -> RawDevice | None:
    """Return the device, or None unless `view` holds raw frames and has a configuration."""
    axes = job.options.axes or _AXES
    if len(view.shape) != len(axes) or view.is_complex or Axis.SAMPLE not in axes:
        return None
    if (config_path := infineon_config_of(path)) is None:
        return None
    config = _read_config(config_path)
    step_m = bin_step_m(config.high_hz - config.low_hz)
    array = RadarArray(name="radar", view=view, axes=axes, first_range_m=0.0, bin_step_m=step_m)
    if (array.length(Axis.CHIRP), array.length(Axis.SAMPLE)) != (config.chirps, config.samples):
        raise PulsescopeError(
            f"Its shape is {shape_text(view.shape)}, but the config.json beside it describes "
            f"frames of {config.chirps} chirps × {config.samples} samples. Put the recording's "
            "own config.json there."
        )
    device = RawDevice(name=path.stem, carrier_hz=(config.low_hz + config.high_hz) / 2)
    device.notes.append("The frame rate, the carrier and the ranges come from config.json.")
    device.groups.append(cube_group(array, device.notes))
    device.channels[0].rate_hz = config.frame_rate_hz
    job.guesses["axes"] = ",".join(axes)
    return device


def _read_config(path: Path) -> _InfineonConfig:
    try:
        content = json.loads(path.read_bytes())
        settings = content.get("device_config", content)[_SECTION]
        ends_hz = sorted(
            _positive(settings, f"{name}_frequency_Hz", f"{older}_frequency_Hz")
            for name, older in (("start", "lower"), ("end", "upper"))
        )
        if ends_hz[0] == ends_hz[1]:
            raise ValueError("its chirp starts and ends at the same frequency")
        return _InfineonConfig(
            chirps=int(_positive(settings, "num_chirps_per_frame")),
            samples=int(_positive(settings, "num_samples_per_chirp")),
            frame_rate_hz=1 / _positive(settings, "frame_repetition_time_s"),
            low_hz=ends_hz[0],
            high_hz=ends_hz[1],
        )
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
        raise PulsescopeError(f"The {path.name} beside it cannot be used: {error}.") from None


def _positive(settings: dict[str, Any], *names: str) -> float:
    value = next((settings[name] for name in names if name in settings), None)
    if not isinstance(value, int | float) or not 0 < value < math.inf:
        raise ValueError(f"{names[0]} is missing, or no number above 0")
    return float(value)
