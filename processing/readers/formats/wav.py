"""WAV files. Samples are scaled so that full scale is 1."""

import os
import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from ...model.array_types import Numbers
from ..common.raw_data import ChannelGroup, RawChannel, RawDevice, ReadJob, truncation_error

# The dtype to request from libsndfile, which shifts narrower samples up to fill it.
_DTYPES = {"PCM_U8": "int16", "PCM_16": "int16", "PCM_24": "int32", "PCM_32": "int32"}


def read_wav(path: Path, job: ReadJob) -> list[RawDevice]:
    with path.open("rb") as raw:
        _check_complete(raw)
    file = job.resources.enter_context(soundfile.SoundFile(path))
    if not file.frames:
        raise truncation_error("it holds no samples")
    dtype = _DTYPES.get(file.subtype, "float32" if file.subtype == "FLOAT" else "float64")
    gain = -1 / np.iinfo(dtype).min if file.subtype in _DTYPES else 1.0

    def read(start: int, stop: int) -> list[Numbers]:
        file.seek(start)
        return list(np.ascontiguousarray(file.read(stop - start, dtype, always_2d=True).T))

    channels = [
        RawChannel(name="", rate_hz=file.samplerate, gain=gain) for _ in range(file.channels)
    ]
    return [
        RawDevice(
            name=path.stem, groups=[ChannelGroup(channels=channels, rows=file.frames, read=read)]
        )
    ]


def _check_complete(raw: BinaryIO) -> None:
    """Raise if the file is truncated. libsndfile would read it without reporting that."""
    size = raw.seek(0, os.SEEK_END)
    raw.seek(12)
    while len(head := raw.read(8)) == 8:
        name, length = struct.unpack("<4sI", head)
        if name == b"data":
            # Streaming recorders write a very large placeholder as the length.
            if size - raw.tell() < length < 0x7FFF0000:
                raise truncation_error(
                    f"it holds {size - raw.tell():,} of {length:,} bytes of samples"
                )
            return
        raw.seek(length + length % 2, os.SEEK_CUR)
