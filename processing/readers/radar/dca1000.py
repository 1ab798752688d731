"""Raw chirps of a Texas Instruments radar, as its DCA1000 capture card saves them."""

from pathlib import Path

import numpy as np

from ...model.array_types import Numbers
from ...model.errors import PulsescopeError
from ..common.array_axes import ArrayView, Axis
from ..common.raw_data import NotDataError, RawDevice, ReadJob
from .capture_checks import (
    MismatchError,
    check_periods,
    check_seams,
    lane_layout,
    refuse_packet_headers,
)
from .capture_files import capture_parts, numbered_files, possible_configs
from .cube_group import RadarArray, cube_group
from .lvds_words import LaneLayout, WordStream
from .range_fft import bin_step_m, mean_chirp
from .ti_config import TiConfig, read_ti_config

_AXES = (Axis.TIME, Axis.CHIRP, Axis.ANTENNA, Axis.SAMPLE)
_CHECKED_WORDS = 1 << 22


def read_dca1000(path: Path, job: ReadJob) -> list[RawDevice]:
    config_path, parts = _config_path(path), capture_parts(path)
    config, stream = read_ti_config(config_path), WordStream(parts)
    device = RawDevice(name=parts[0].stem, carrier_hz=config.carrier_hz)
    if len(parts) > 1:
        device.notes.append(f"{parts[0].name} to {parts[-1].name} were joined as one capture.")
    elif len(numbered_files(path)) > 1:
        device.notes.append("The other numbered files beside it were taken as separate captures.")
    try:
        layout = _checked_layout(config, stream, device.notes)
        frames = _frame_count(layout, stream, device.notes)
    except MismatchError as mismatch:
        raise PulsescopeError(
            f"It does not fit {config_path.name}: {mismatch}. Put the configuration that it was "
            f"recorded with beside it, as {path.stem}.cfg."
        ) from None
    device.notes.append(_layout_note(layout, config_path))
    array = RadarArray(
        name="radar",
        view=_frames_view(layout, stream, frames),
        axes=_AXES,
        first_range_m=0.0,
        bin_step_m=bin_step_m(config.bandwidth_hz),
    )
    device.groups.append(cube_group(array, device.notes))
    device.channels[0].rate_hz = config.frame_rate_hz
    return [device]


def _config_path(path: Path) -> Path:
    configs = possible_configs(path)
    if not configs:
        raise NotDataError(
            "A .bin file is read as a capture of TI's DCA1000, which needs the radar's "
            f"configuration. Put that beside it, as {path.stem}.cfg."
        )
    if len(configs) > 1:
        raise PulsescopeError(
            f"Several configurations lie beside it: {', '.join(c.name for c in configs[:5])}. "
            f"Name the one that it was recorded with {path.stem}.cfg."
        )
    return configs[0]


def _checked_layout(config: TiConfig, stream: WordStream, notes: list[str]) -> LaneLayout:
    words = stream.read(0, _CHECKED_WORDS)
    refuse_packet_headers(words)
    if not words.any():
        raise PulsescopeError("It begins with nothing but zeros. Record it again.")
    layout = lane_layout(config, words, notes)
    if stream.length < 2 * layout.frame_words:
        raise MismatchError("it is shorter than two frames")
    check_periods(layout, words)
    check_seams(layout, stream)
    return layout


def _frame_count(layout: LaneLayout, stream: WordStream, notes: list[str]) -> int:
    (frames, rest), stated = divmod(stream.length, layout.frame_words), layout.config.frames
    if stated and frames > stated:
        raise MismatchError(f"it would hold {frames:,} frames, and frameCfg says {stated:,}")
    if frames < stated:
        notes.append(
            f"It holds {frames:,} of the {stated:,} frames in frameCfg. If it was not stopped "
            "early, the configuration is not its own, and the frame rate may be wrong."
        )
    if rest:
        notes.append("The file ends in the middle of a frame, which was left out.")
    return frames


def _layout_note(layout: LaneLayout, config_path: Path) -> str:
    config = layout.config
    return (
        f"It was read with {config_path.name}: {len(set(config.transmitters))} TX × "
        f"{config.receivers} RX, {config.samples} {'complex' if config.is_complex else 'real'} "
        f"samples in a chirp, {layout.lanes} lanes."
    )


def _frames_view(layout: LaneLayout, stream: WordStream, frames: int) -> ArrayView:
    """Return frames × loops × virtual antennas × samples, ordered by transmitter, then receiver."""
    config = layout.config
    masks = np.array(config.transmitters)
    turns = [masks == mask for mask in dict.fromkeys(config.transmitters)]
    shape = frames, config.loops, len(turns) * config.receivers, config.samples

    def read(index: tuple[slice, ...]) -> Numbers:
        start, stop, _ = index[0].indices(frames)
        loops = layout.loops(stream.read(start * layout.frame_words, stop * layout.frame_words))
        if len(turns) < len(masks):
            loops = np.stack([mean_chirp(loops[:, turn], 1) for turn in turns], axis=1)
        return loops.reshape(-1, *shape[1:])[:, *index[1:]]

    return ArrayView(shape, config.is_complex, read)
