"""Read folders and zip archives. Each recording inside becomes a device."""

import re
import shutil
import zipfile
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ..model.errors import PulsescopeError
from ..model.time.scenes import Scene
from ..model.time.span import Span
from .common.error_messages import explain_errors
from .common.limits import MAX_FILES, check_channels, check_unpacked
from .common.raw_data import NotDataError, RawDevice, ReadJob, RowRun
from .common.scratch_folder import scratch_folder
from .format_registry import FORMAT_OF_SUFFIX, format_of, reader_of, wfdb_header_of
from .tables.vendors import empatica_start

_NON_RECORDING_NAME = re.compile(
    r"(?:readme|licen[cs]e|info|records|sha\d+sums|tags)\b.*", re.IGNORECASE
)
_PREVIEW_BYTES = 8 << 20


def read_devices(path: Path, job: ReadJob) -> list[RawDevice]:
    """Read a file of any known format, a folder or a zip archive."""
    if path.is_dir():
        return _read_folder(path, job)
    name = format_of(path)
    if name == "zip":
        return _read_folder(_unpack_zip(path, job), job)
    return reader_of(name)(path, job)


def source_files(path: Path) -> list[Path]:
    """Return all the files that make up a source, in sorted order."""
    if path.is_dir():
        found = (each for each in path.rglob("*") if not _is_hidden(each.relative_to(path)))
        files = list(islice(filter(Path.is_file, found), MAX_FILES + 1))
        _check_file_count(len(files))
        return sorted(files)
    if header := wfdb_header_of(path):
        from .formats.wfdb_record import record_files

        return record_files(header)
    return [path]


def _is_hidden(path: Path) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)


def _check_file_count(files: int) -> None:
    if files > MAX_FILES:
        raise PulsescopeError(f"It holds more than the limit of {MAX_FILES:,} files. Open fewer.")


def _unpack_zip(path: Path, job: ReadJob) -> Path:
    """Unpack the archive into a scratch folder. For a preview, long text files are truncated."""
    folder = job.resources.enter_context(scratch_folder()) / path.stem
    folder.mkdir()
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        _check_file_count(len(members))
        size = sum(member.file_size for member in members)
        check_unpacked(size)
        if size > shutil.disk_usage(folder).free:
            raise PulsescopeError(
                f"It unpacks to {size / 2**30:,.1f} GiB, "
                f"more than is free in {folder.parent.parent}."
            )
        for number, member in enumerate(members):
            job.progress.update(0.1 * number / len(members))
            # The lowest flag bit means that the member is encrypted.
            if member.flag_bits & 1:
                raise PulsescopeError("It is locked with a password. Unpack it yourself first.")
            # Empty parts, "." and ".." are dropped, so no file is written outside the folder.
            parts = [part for part in re.split(r"[/\\:]", member.filename) if part.strip(".")]
            target = folder.joinpath(*parts)
            target.parent.mkdir(parents=True, exist_ok=True)
            clipped = job.preview_only and target.suffix.lower() in (".csv", ".tsv", ".txt")
            with archive.open(member) as packed, target.open("wb") as file:
                while (data := packed.read(1 << 20)) and not (
                    clipped and file.tell() >= _PREVIEW_BYTES
                ):
                    job.progress.check()
                    file.write(data)
    return folder


def _recording_paths(folder: Path) -> list[Path]:
    """Return the files to read as recordings. A WFDB record is represented by its header."""
    files = source_files(folder)
    headers = [path for path in files if path.suffix == ".hea"]
    parts = {part for header in headers for part in source_files(header) if part != header}
    return [
        path
        for path in files
        if FORMAT_OF_SUFFIX.get(path.suffix.lower(), "zip") != "zip"
        and path not in parts
        and not _NON_RECORDING_NAME.fullmatch(path.name)
    ]


def _read_folder(folder: Path, job: ReadJob) -> list[RawDevice]:
    paths = _recording_paths(folder)
    options = replace(job.options, shared=job.options.shared or len(paths) > 1)
    devices: list[RawDevice] = []
    wristbands: dict[Path, list[RawDevice]] = {}
    notes = []
    for number, path in enumerate(paths):
        progress = job.progress.part(number / len(paths), (number + 1) / len(paths))
        part = replace(job, options=options, progress=progress, rows=[], columns=[], guesses={})
        try:
            with explain_errors(path.relative_to(folder).as_posix()):
                found = reader_of(format_of(path))(path, part)
        except NotDataError as error:
            notes.append(f"Left out {error}")
            continue
        finally:
            if part.rows:
                job.rows, job.columns, job.guesses = part.rows, part.columns, part.guesses
        for device in found:
            empatica = path.stem == "IBI" or any(c.hint == "Empatica" for c in device.channels)
            (wristbands.setdefault(path.parent, []) if empatica else devices).append(device)
        check_channels(sum(len(device.channels) for device in devices))
    devices = [_merge_empatica_files(place, parts) for place, parts in wristbands.items()] + devices
    devices = [device for device in devices if device.groups or device.events]
    if not devices:
        raise PulsescopeError(" ".join(["It holds no recording that can be read.", *notes[:3]]))
    # The first device defines the timeline, so devices with samples come first.
    devices.sort(key=lambda device: not device.groups)
    devices[0].notes += notes
    return devices


def _merge_empatica_files(folder: Path, parts: list[RawDevice]) -> RawDevice:
    """Merge the files of an Empatica export, one for each sensor, into one device.

    The button presses in `tags.csv` become scenes without duration.
    """
    start = min((part.start for part in parts if part.start), default=None)
    device = RawDevice(name=folder.absolute().name, start=start)
    for part in sorted(parts, key=lambda part: part.name != "BVP"):
        delay_s = (part.start - start).total_seconds() if part.start and start else 0.0
        device.notes += part.notes
        device.events += [
            replace(
                events,
                time_s=events.time_s + delay_s,
                bad=tuple(Span(s.start_s + delay_s, s.end_s + delay_s) for s in events.bad),
            )
            for events in part.events
        ]
        device.groups += [
            replace(group, runs=[RowRun(0, delay_s * (group.channels[0].rate_hz or 0))])
            for group in part.groups
        ]
    tags = folder / "tags.csv"
    for line in tags.read_text(errors="replace").splitlines() if tags.is_file() else ():
        if start and (pressed := empatica_start(line.strip())):
            time_s = (pressed - start).total_seconds()
            device.scenes.append(Scene(time_s, time_s, "tag"))
    return device
