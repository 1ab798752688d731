"""Open a file, folder or zip archive as a source, or read its beginning for a preview."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from ..model.array_types import Floats
from ..model.errors import OptionNeededError, PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.source import Block, Role, Source
from ..system.scratch_folder import remove_abandoned_scratch_folders
from .apply_options import apply_options, device_header
from .block_stream import BLOCK_SAMPLES, stream_blocks
from .common.error_messages import explain_errors
from .common.raw_data import ChannelGroup, RawDevice, ReadJob
from .common.read_options import ReadOptions
from .folders_and_zips import read_devices
from .format_registry import FILE_PATTERNS
from .preview import ChannelPreview, Preview
from .roles.role_guessing import read_excerpts
from .source_files import source_sha256

__all__ = ["FILE_PATTERNS", "Preview", "open_source", "preview_source"]

_PREVIEW_S = 10.0
_PREVIEW_BEATS = 300
_USUAL_FRAME_RATE_HZ = 20.0


@contextmanager
def open_source(path: Path, options: ReadOptions, progress: Progress = SILENT) -> Iterator[Source]:
    """Open `path` as a source, which can be read until the context ends.

    `progress` reports on the opening. For text files that is most of the work: they are parsed
    here, so that the headers are exact before the first block is read.
    """
    remove_abandoned_scratch_folders()
    with ExitStack() as resources:
        with explain_errors(path.name):
            devices = read_devices(
                path, ReadJob(options=options, resources=resources, progress=progress)
            )
            apply_options(devices, options)
            headers = tuple(map(device_header, devices))

        def blocks(progress: Progress) -> Iterator[Block]:
            stream = stream_blocks(devices, progress)
            while True:
                with explain_errors(path.name):
                    block = next(stream, None)
                if block is None:
                    return
                yield block

        yield Source(name=path.name, devices=headers, blocks=blocks, sha256=lambda: _sha256(path))


def preview_source(path: Path, options: ReadOptions) -> Preview:
    """Return a preview of `path`, reading only its beginning if the format allows.

    If an option is needed, the preview holds the question and no error is raised.
    """
    channels: tuple[ChannelPreview, ...] = ()
    devices: list[RawDevice] = []
    question = OptionNeededError("")
    with ExitStack() as resources:
        job = ReadJob(options=options, resources=resources, preview_only=True)
        try:
            with explain_errors(path.name):
                devices = read_devices(path, job)
                channels = _channel_previews(devices, apply_options(devices, options))
                for device in devices:
                    device_header(device)
        except OptionNeededError as error:
            question = error
        except PulsescopeError as error:
            # If a table's columns were found, different options may avoid the error.
            if not job.columns:
                raise
            question = OptionNeededError(str(error))
    return Preview(
        rows=tuple(job.rows),
        columns=tuple(job.columns),
        guesses=job.guesses,
        channels=channels,
        events=_event_previews(devices),
        start=devices[0].start if devices else None,
        carrier_hz=devices[0].carrier_hz if devices else None,
        notes=tuple(dict.fromkeys(note for device in devices for note in device.notes)),
        question=str(question),
        option=question.option,
    )


def _channel_previews(
    devices: list[RawDevice], original_names: list[str]
) -> tuple[ChannelPreview, ...]:
    names = iter(original_names)
    return tuple(
        ChannelPreview(
            key=f"{device.name}/{next(names)}" if len(devices) > 1 else next(names),
            name=channel.name,
            device=device.name,
            role=channel.role or Role.OTHER,
            unit=channel.unit,
            rate_hz=channel.rate_hz,
            samples=samples[: max(round(_PREVIEW_S * min(channel.rate_hz or 0, 1e4)), 600)],
            cube=channel.cube,
        )
        for device in devices
        for group in device.groups
        for channel, samples in zip(group.channels, _first_samples(group), strict=True)
    )


def _first_samples(group: ChannelGroup) -> list[Floats]:
    if not group.cube:
        return read_excerpts(group, _PREVIEW_S)
    wanted = round(_PREVIEW_S * min(group.channels[0].rate_hz or _USUAL_FRAME_RATE_HZ, 1e4))
    (frames,) = group.read(
        0, min(max(wanted, 2), group.rows_for_samples(BLOCK_SAMPLES), group.rows)
    )
    echoes = np.nan_to_num(frames.reshape(len(frames), -1), posinf=0, neginf=0)
    moving = echoes - echoes.mean(axis=0)
    return [np.unwrap(np.angle(moving[:, moving.var(axis=0).argmax()]))]


def _event_previews(devices: list[RawDevice]) -> tuple[ChannelPreview, ...]:
    """Return a preview of each event list, whose samples are the list's first intervals."""
    return tuple(
        ChannelPreview(
            key=events.name,
            name=f"{events.name} ({len(events.time_s):,} {events.kind})",
            device=device.name,
            role=Role.OTHER,
            unit="s",
            rate_hz=None,
            samples=np.diff(events.time_s[:_PREVIEW_BEATS]),
        )
        for device in devices
        for events in device.events
    )


def _sha256(path: Path) -> str:
    with explain_errors(path.name):
        return source_sha256(path)
