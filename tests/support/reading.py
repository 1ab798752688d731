"""Read a source into arrays, and write small files of each format."""

import struct
from dataclasses import dataclass

import numpy as np

from pulsescope.processing.model.progress import SILENT
from pulsescope.processing.readers.common.read_options import ReadOptions
from pulsescope.processing.readers.open_source import open_source


@dataclass
class ReadResult:
    """A source's contents. Each list has one entry for each channel, over all devices.

    `values` are physical, with NaN in gaps. `delivered` counts the samples in the blocks.
    """

    devices: tuple
    channels: list
    values: list
    delivered: list
    dtypes: list

    @property
    def device(self):
        return self.devices[0]

    @property
    def names(self):
        return [channel.name for channel in self.channels]

    @property
    def roles(self):
        return [str(channel.role) for channel in self.channels]

    @property
    def rates_hz(self):
        return [channel.rate_hz for channel in self.channels]

    @property
    def notes(self):
        return " ".join(note for device in self.devices for note in device.notes)


def read(path, *, whole=True, **options):
    """Read a source, and check that each channel's blocks are in order and share a dtype.

    If `whole` is false, gaps are left out instead of being filled with NaN.
    """
    with open_source(path, ReadOptions(**options)) as source:
        blocks = list(source.blocks(SILENT))
    found = ReadResult(source.devices, [], [], [], [])
    for number, device in enumerate(source.devices):
        for index, channel in enumerate(device.channels):
            own = [block for block in blocks if block[:2] == (number, index)]
            (dtype,) = {block.samples.dtype for block in own}
            parts, end = [], 0
            for _, _, start, samples in own:
                assert start >= end
                assert start == end or dtype.kind == "f" or channel.missing is not None
                values = samples.astype(float) * channel.gain + channel.offset
                values[samples == channel.missing] = np.nan
                parts += [np.full((start - end) * whole, np.nan), values]
                end = start + len(samples)
            found.channels.append(channel)
            found.values.append(np.concatenate(parts))
            found.delivered.append(sum(len(block.samples) for block in own))
            found.dtypes.append(dtype)
    return found


def write(folder, text, name="table.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return path


def table(header, *columns, separator=","):
    rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header] * bool(header) + rows) + "\n"


def pulse(time_s):
    return np.sin(2 * np.pi * 1.2 * time_s) + 0.3 * np.sin(2 * np.pi * 2.4 * time_s + 1)


def spikes(time_s):
    """Return an ECG-like signal with narrow R waves and broad T waves at 75 bpm."""
    phase_s = time_s % 0.8
    return np.exp(-(((phase_s - 0.2) / 0.012) ** 2)) + 0.2 * np.exp(
        -(((phase_s - 0.5) / 0.05) ** 2)
    )


def edf_bytes(signals, *, annotations=None, kind="", date="15.03.24", bdf=False, low="-100"):
    """Return the bytes of an EDF or BDF file.

    `signals` holds pairs of a label and counts[record, sample]. Counts from -1000 to 1000 stand for
    physical values from `low` to 100.
    """
    width = 3 if bdf else 2
    count = len(signals[0][1])
    labels = [label for label, _ in signals] + ["EDF Annotations"] * bool(annotations)
    lengths = [counts.shape[1] for _, counts in signals] + [60] * bool(annotations)
    head = [("", 80), ("", 80), (date, 8), ("23.59.58", 8), (256 * (len(labels) + 1), 8)]
    head += [(kind, 44), (count, 8), (1, 8), (len(labels), 4), *((label, 16) for label in labels)]
    for text, size in (("", 80), ("µV", 8), (low, 8), (100, 8), (-1000, 8), (1000, 8), ("", 80)):
        head += [(text, size)] * len(labels)
    head += [(length, 8) for length in lengths] + [("", 32)] * len(labels)
    data = bytearray(b"\xffBIOSEMI" if bdf else b"0       ")
    data += "".join(str(text).ljust(size) for text, size in head).encode("latin-1")
    for record in range(count):
        for _, counts in signals:
            data += counts[record].astype("<i4").view("u1").reshape(-1, 4)[:, :width].tobytes()
        if annotations:
            data += annotations[record].encode().ljust(60 * width, b"\0")
    return bytes(data)


def write_wfdb(folder, counts, name="rec"):
    """Write a record in format 16, at 250 Hz and 200 counts/mV, with a beat every 200 samples."""
    lines = [f"{name} 2 250 {len(counts)} 10:00:00 15/03/2024"]
    lines += [f"{name}.dat 16 200(10)/mV 16 0 0 0 0 {label}" for label in ("MLII", "PLETH")]
    (folder / f"{name}.dat").write_bytes(counts.astype("<i2").tobytes())
    beats = [1 << 10 | 200] * (len(counts) // 200 - 1)
    (folder / f"{name}.atr").write_bytes(np.array([*beats, 28 << 10 | 5, 0], "<u2").tobytes())
    return write(folder, "\n".join(lines) + "\n", f"{name}.hea")


def xdf_bytes(time_s, samples, rate_hz, *others):
    """Return the bytes of an XDF file whose first stream has floats, in a channel labelled PPG.

    Each of `others` is a stream's times, integers, rate, type and description.
    """

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    first = (
        time_s,
        samples,
        rate_hz,
        "x",
        "<channels><channel><label>PPG</label></channel></channels>",
    )
    data = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (stamps, values, stated_hz, kind, details) in enumerate([first, *others], 1):
        name, code = ("float32", "f") if number == 1 else ("int32", "i")
        about = (
            f"<info><name>watch</name><type>{kind}</type><channel_count>1</channel_count>"
            f"<nominal_srate>{stated_hz}</nominal_srate><channel_format>{name}</channel_format>"
            f"<desc>{details}</desc></info>"
        )
        rows = b"".join(
            struct.pack(f"<Bd{code}", 8, *row) for row in zip(stamps, values, strict=True)
        )
        data += chunk(2, struct.pack("<I", number) + about.encode())
        data += chunk(3, struct.pack("<IBI", number, 4, len(values)) + rows)
    return data
