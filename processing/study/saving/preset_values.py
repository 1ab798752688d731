"""The values of the presets that a workspace uses.

In memory, an analysis holds only its departures from a preset. The file also holds the preset's
values. If a later version changes one of them, the saved value becomes a departure on opening, and
so the numbers stay the same.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from ...beats.detectors.detector_parameters import DEFAULT_PRESET, PRESETS
from ...methods.by_scene import (
    analyses_by_label,
    is_by_scene,
    ordinary_analyses,
    with_analyses_by_label,
)
from ...methods.method_registry import find_method
from ...model.errors import PulsescopeError
from ...model.parameters import Value
from ...model.workspace import Analysis, Workspace
from ..beat_edits import detector_settings
from ..study import Study

# The keys are `METHOD:PRESET`. The beat detectors count as the method `beats`.
PresetValues: TypeAlias = Mapping[str, Mapping[str, Value]]
_BEATS = "beats"


def presets_in_use(workspace: Workspace) -> PresetValues:
    found = dict(detector_presets(workspace))
    for analysis in workspace.analyses:
        # An unknown method or preset is reported when the analysis runs.
        with suppress(PulsescopeError):
            for own in ordinary_analyses(analysis):
                found[f"{own.method}:{own.preset}"] = _current_values(own)
    return found


def detector_presets(workspace: Workspace) -> PresetValues:
    used = {DEFAULT_PRESET, *(each.preset for each in workspace.detectors.values())}
    return {f"{_BEATS}:{name}": PRESETS[name].values() for name in PRESETS if name in used}


def presets_of_format_1() -> PresetValues:
    """Return the presets of release 0.1.0, whose workspaces do not hold them."""
    found: PresetValues = json.loads(Path(__file__).with_name("presets_0_1_0.json").read_bytes())
    return found


def with_saved_values(study: Study, saved: PresetValues) -> Study:
    """Keep each saved value of a preset that this version would replace by another."""
    analyses = tuple(_analysis_with_saved_values(each, saved) for each in study.workspace.analyses)
    workspace = replace(study.workspace, analyses=analyses)
    for channel in study.channels:
        chosen = detector_settings(study, channel)
        if channel.has_beats and not channel.is_list and chosen.preset in PRESETS:
            now = PRESETS[chosen.preset].values()
            if kept := _changed(saved.get(f"{_BEATS}:{chosen.preset}", {}), now):
                settings = {**kept, **chosen.settings}
                workspace = workspace.with_detector(channel.id, replace(chosen, settings=settings))
    return study.edited(workspace)


def _analysis_with_saved_values(analysis: Analysis, saved: PresetValues) -> Analysis:
    with suppress(PulsescopeError):
        if is_by_scene(analysis):
            before = analyses_by_label(analysis)
            after = {key: _analysis_with_saved_values(own, saved) for key, own in before.items()}
            return analysis if after == before else with_analyses_by_label(analysis, after)
        values = saved.get(f"{analysis.method}:{analysis.preset}", {})
        kept = _changed(values, _current_values(analysis))
        return replace(analysis, settings={**kept, **analysis.settings})
    return analysis


def _current_values(analysis: Analysis) -> dict[str, Value]:
    values: dict[str, Value] = find_method(analysis.method).parameters(analysis.preset).values()
    return values


def _changed(saved: Mapping[str, Value], now: Mapping[str, Value]) -> dict[str, Value]:
    return {name: value for name, value in saved.items() if name in now and value != now[name]}
