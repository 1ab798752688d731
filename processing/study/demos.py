"""The demos: simulated recordings for trying the program without data."""

from contextlib import closing
from pathlib import Path

from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.source import Source
from ..model.version import VERSION
from ..store.recording_writer import write_recording
from ..store.stored_recording import StoredRecording, is_recording
from ..system.home_folder import home_folder
from .import_sources import set_aside_stale_workspace

DEMOS = {
    "day": "Simulated day: PPG, ECG and accelerometer",
    "fingertip": "Simulated fingertip study: ten touches and an oximeter",
    "radar": "Simulated radar: 79 GHz with ECG",
}
_HOURS = (0.01, 744.0)


def check_demo(kind: str, hours: float | None) -> None:
    if kind not in DEMOS:
        raise PulsescopeError(f"There is no demo {kind!r}. Choose from: {', '.join(DEMOS)}.")
    if hours is not None and not _HOURS[0] <= hours <= _HOURS[1]:
        raise PulsescopeError(f"A demo lasts {_HOURS[0]} to {_HOURS[1]:g} hours, not {hours:g}.")


def demo_source(kind: str = "day", hours: float | None = None, rate_hz: float = 256.0) -> Source:
    check_demo(kind, hours)
    # Imported on use: each simulation pulls in parts of scipy that the others do not need.
    if kind == "fingertip":
        from ..simulation.fingertip import simulated_fingertip

        return simulated_fingertip()
    if kind == "radar":
        from ..simulation.radar import simulated_radar

        return simulated_radar() if hours is None else simulated_radar(60 * hours)
    from ..simulation.day import simulated_day

    return simulated_day(hours or 24.0, rate_hz=rate_hz)


def write_demo(
    source: Source, path: Path, *, force: bool = False, progress: Progress = SILENT
) -> list[str]:
    """Write a demo to `path`, and return notes for the user.

    An earlier demo at `path` is replaced. Any other file that is not empty needs `force`.
    """
    if path.is_file() and path.stat().st_size and not force and not _is_demo(path):
        raise PulsescopeError(f"{path} exists and is not a demo. Add --force to replace it.")
    write_recording(path, [source], progress)
    return set_aside_stale_workspace(path)


def kept_demo(kind: str, hours: float | None = None, progress: Progress = SILENT) -> Path:
    """Return the path of a demo in Pulsescope's own folder. The file is written on first use."""
    length = "" if hours is None else f" {hours:g} h"
    path = home_folder() / f"Simulated {kind}{length} ({VERSION}).h5"
    if not is_recording(path):
        write_demo(demo_source(kind, hours), path, force=True, progress=progress)
    return path


def _is_demo(path: Path) -> bool:
    if not is_recording(path):
        return False
    with closing(StoredRecording(path)) as recording:
        return all(device.header.simulated for device in recording.devices)
