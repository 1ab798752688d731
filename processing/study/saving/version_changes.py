"""What has changed the numbers since the version that saved a workspace or made a recording."""

import re
from contextlib import suppress
from dataclasses import dataclass

from ...methods.by_scene import ordinary_analyses
from ...model.errors import PulsescopeError
from ...model.version import VERSION
from ...model.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class VersionChange:
    """What gives other numbers from `version` on, even with the same parameter values.

    `shared` names the steps that any analysis can depend on, and `radar` those that only a
    radar has.
    """

    version: str
    methods: tuple[str, ...] = ()
    shared: tuple[str, ...] = ()
    radar: tuple[str, ...] = ()
    readers: bool = False


CHANGES = (
    VersionChange(
        version="0.2.0",
        methods=("tracker", "peaks"),
        shared=("beat detection", "the automatic choice of the reference", "HRV"),
        readers=True,
    ),
    VersionChange(
        version="0.3.0",
        radar=("the choice of a radar's range bin", "a radar's beats and HRV"),
        readers=True,
    ),
    # Saved work keeps its numbers. Suggested alignments, some files' markers and batches differ.
    VersionChange(version="0.4.0"),
)


def workspace_notes(workspace: Workspace, written_by: str, *, has_radar: bool = False) -> list[str]:
    if _numbers(written_by) > _numbers(VERSION):
        return [f"This work was saved by the newer Pulsescope {written_by}. Numbers can differ."]
    used: set[str] = set()
    for analysis in workspace.analyses:
        with suppress(PulsescopeError):
            used |= {own.method for own in ordinary_analyses(analysis)}
    changed = []
    for change in _since(written_by):
        changed += [*(f"the method {name}" for name in change.methods if name in used)]
        changed += change.shared + change.radar * has_radar
    if not changed:
        return []
    return [
        f"This work was saved by Pulsescope {written_by}, and keeps its settings. Its numbers can "
        f"differ in {VERSION}, because these have changed: {', '.join(dict.fromkeys(changed))}."
    ]


def readers_changed_since(version: str) -> bool:
    return any(change.readers for change in _since(version))


def _since(version: str) -> list[VersionChange]:
    return [change for change in CHANGES if _numbers(change.version) > _numbers(version)]


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"[0-9]{1,9}", version)]
