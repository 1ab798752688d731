"""Read folders and zip archives. Each recording inside becomes a device."""

from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from ..model.errors import LEFT_OUT, PulsescopeError
from ..model.source import Role
from ..model.time.scenes import Scene
from ..model.time.span import Span
from .common.error_messages import explain_errors
from .common.limits import check_channels
from .common.raw_data import NotDataError, RawDevice, ReadJob, RowRun
from .format_registry import FORMAT_OF_SUFFIX, format_of, is_capture, reader_of
from .roles.role_names import role_from_name
from .source_files import NON_RECORDING_NAME, source_files
from .tables.vendors import empatica_start
from .zip_archive import unpack_zip

# A text file with fewer lines that cannot be read is a list of subjects or settings.
_MAX_SIDE_FILE_LINES = 200
_MAX_SIDE_FILE_BYTES = 1 << 16
_FEWEST_ROWS = 3
_WAVEFORMS = (Role.PPG, Role.ECG, Role.RESP, Role.ACC, Role.RADAR_I, Role.DISPLACEMENT)


def read_devices(path: Path, job: ReadJob) -> list[RawDevice]:
    """Read a file of any known format, a folder or a zip archive."""
    if path.is_dir():
        return _read_folder(path, job)
    name = format_of(path)
    if name == "zip":
        return _read_folder(unpack_zip(path, job), job)
    return reader_of(name)(path, job)


def recording_paths(folder: Path) -> list[Path]:
    """Return the files to read as recordings.

    A WFDB record is represented by its header, and a radar's capture by its first part.
    """
    files = source_files(folder)
    headers = [path for path in files if path.suffix.lower() == ".hea"]
    parts = {part for header in headers for part in source_files(header) if part != header}
    binaries = [path for path in files if path.suffix.lower() == ".bin"]
    parts |= {path for path in binaries if not is_capture(path) or source_files(path)[0] != path}
    return [
        path
        for path in files
        if FORMAT_OF_SUFFIX.get(path.suffix.lower(), "zip") != "zip"
        and path not in parts
        and not NON_RECORDING_NAME.fullmatch(path.name)
    ]


def _read_folder(folder: Path, job: ReadJob) -> list[RawDevice]:
    found, notes = _read_files(folder, job)
    devices: list[RawDevice] = []
    wristbands: dict[Path, list[RawDevice]] = {}
    for path, device in found:
        empatica = path.stem == "IBI" or any(c.hint == "Empatica" for c in device.channels)
        (wristbands.setdefault(path.parent, []) if empatica else devices).append(device)
    devices = [_merge_empatica_files(place, parts) for place, parts in wristbands.items()] + devices
    recordings = [device for device in devices if device.groups or device.events]
    if not recordings:
        raise PulsescopeError(" ".join(["It holds no recording that can be read.", *notes[:3]]))
    # The first device defines the timeline, so devices with samples come first.
    recordings.sort(key=lambda device: not device.groups)
    for device in devices:
        if device.scenes and not (device.groups or device.events):
            _attach_annotations(device, recordings)
    recordings[0].notes += notes
    return recordings


def _read_files(folder: Path, job: ReadJob) -> tuple[list[tuple[Path, RawDevice]], list[str]]:
    """Return each device with its file, and a note on each file that was left out."""
    paths = recording_paths(folder)
    options = replace(job.options, shared=job.options.shared or len(paths) > 1)
    found: list[tuple[Path, RawDevice]] = []
    notes, side_errors = [], []
    for number, path in enumerate(paths):
        progress = job.progress.part(number / len(paths), (number + 1) / len(paths))
        part = replace(job, options=options, progress=progress, rows=[], columns=[], guesses={})
        try:
            with explain_errors(path.relative_to(folder).as_posix()):
                found += [(path, each) for each in _read_member(path, part, alone=len(paths) == 1)]
        except PulsescopeError as error:
            if not isinstance(error, NotDataError):
                if not could_be_side_file(path):
                    raise
                side_errors.append(error)
            notes.append(f"{LEFT_OUT}{error}")
        finally:
            if part.rows and not (job.rows and could_be_side_file(path)):
                job.rows, job.columns, job.guesses = part.rows, part.columns, part.guesses
            elif not job.rows:
                job.guesses = job.guesses or part.guesses
        check_channels(sum(len(device.channels) for _, device in found))
    if side_errors and not found:
        raise side_errors[0]
    return found, notes


def _read_member(path: Path, job: ReadJob, *, alone: bool) -> list[RawDevice]:
    devices = reader_of(format_of(path))(path, job)
    untimed = [c for device in devices for c in device.channels if c.rate_hz is None]
    rows = [group.rows for device in devices for group in device.groups]
    if rows and max(rows) < _FEWEST_ROWS and not alone and could_be_side_file(path):
        raise NotDataError("It has too few rows for a recording.")
    is_named = any(role_from_name(channel) in _WAVEFORMS for channel in untimed)
    if untimed and not (alone or is_named) and could_be_side_file(path):
        raise NotDataError("It is a short table without times. Open it alone if it is a signal.")
    return devices


def could_be_side_file(path: Path) -> bool:
    with suppress(PulsescopeError, OSError):
        kind = path.stat().st_size <= _MAX_SIDE_FILE_BYTES and format_of(path)
        if kind == "XLSX":
            return path.stat().st_size <= _MAX_SIDE_FILE_BYTES / 8
        is_plain = kind == "text" and path.suffix.lower() not in (".gz", ".bz2", ".xz")
        return is_plain and len(path.read_bytes().splitlines()) < _MAX_SIDE_FILE_LINES
    return False


def _attach_annotations(annotations: RawDevice, recordings: list[RawDevice]) -> None:
    """Give the scenes of a file without signals, such as a hypnogram, to its recording."""

    def delay_s(device: RawDevice) -> float:
        if annotations.start is None or device.start is None:
            return 0.0
        return (annotations.start - device.start.replace(tzinfo=None)).total_seconds()

    def likeness(device: RawDevice) -> tuple[int, float]:
        same = takewhile(bool, map(str.__eq__, device.name, annotations.name))
        return len(list(same)), -abs(delay_s(device))

    owner = max(recordings, key=likeness)
    # Starts that lie days apart were not set, or were anonymised in only one file.
    shift_s = delay_s(owner) if abs(delay_s(owner)) < 86_400 else 0.0
    owner.scenes += [
        Scene(each.start_s + shift_s, each.end_s + shift_s, each.label)
        for each in annotations.scenes
    ]
    owner.notes.append(f"The annotations of {annotations.name} were added as scenes.")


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
