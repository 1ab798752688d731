"""Settings that a user saved under a name, for use on any recording."""

import json
from pathlib import Path

from ...model.errors import PulsescopeError
from ...model.workspace import Analysis
from ...store.typed_json import from_json_values, to_json_values
from ...system.atomic_write import atomic_write
from ...system.home_folder import home_folder


def saved_presets() -> tuple[Analysis, ...]:
    """Return the user's presets, as analyses with only a name, method, preset and settings."""
    path = _path()
    if not path.exists():
        return ()
    try:
        return tuple(from_json_values(tuple[Analysis, ...], json.loads(path.read_bytes())))
    except (OSError, ValueError) as error:
        raise PulsescopeError(f"Cannot read your presets in {path}: {error}.") from error


def save_preset(name: str, analysis: Analysis) -> None:
    """Save the analysis's settings under `name`, replacing a preset of the same name and method."""
    new = Analysis(
        name=name, method=analysis.method, preset=analysis.preset, settings=analysis.settings
    )
    others = [old for old in saved_presets() if (old.name, old.method) != (name, new.method)]
    with atomic_write(_path()) as file:
        file.write(json.dumps(to_json_values([*others, new]), indent=1).encode())


def _path() -> Path:
    return home_folder() / "presets.json"
