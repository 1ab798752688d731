"""What a batch is to do: recordings × methods × swept values."""

import itertools
import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..analysis.configuration.analysis_names import named_analyses
from ..methods.by_scene import ordinary_analyses
from ..methods.method_registry import find_method
from ..model.errors import ParameterError, PulsescopeError
from ..model.parameters import Value
from ..model.workspace import Analysis
from ..readers.common.read_options import ReadOptions
from ..study.study_request import StudyRequest
from .subjects import Subject

# Each process already uses several cores, and may take 600 MB.
USUAL_JOBS = min(os.cpu_count() or 1, 4)
_MOST_RUNS = 2000


@dataclass(frozen=True)
class BatchRun:
    """One method at one setting. `swept` is the part of its settings that the sweeps chose."""

    analysis: Analysis
    swept: Mapping[str, Value]

    @property
    def setting(self) -> str:
        return "; ".join(f"{name}={_text(value)}" for name, value in self.swept.items())

    @property
    def label(self) -> str:
        return f"{self.analysis.name}, {self.setting}" if self.swept else self.analysis.name


@dataclass(frozen=True, kw_only=True)
class BatchPlan:
    """The recordings, methods and options of a batch.

    `methods` are written `METHOD` or `METHOD:PRESET`. A setting or a sweep applies to each method
    that has the parameter, and several sweeps give every combination. `jobs` local processes do the
    work, unless `scheduler` is the address of a Dask scheduler.
    """

    recordings: tuple[Path, ...]
    methods: tuple[str, ...]
    preset: str | None = None
    settings: Mapping[str, Value] = field(default_factory=dict)
    sweeps: Mapping[str, Sequence[Value]] = field(default_factory=dict)
    read_options: ReadOptions = field(default_factory=ReadOptions)
    scenes: Path | None = None
    trials: Path | None = None
    reference: str | None = None
    signals: tuple[str, ...] = ()
    min_confidence: float | None = None
    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if not self.recordings or not self.methods:
            raise PulsescopeError("A batch needs at least one recording and one method.")
        if self.jobs is not None and self.scheduler is not None:
            raise PulsescopeError("Give --jobs or --scheduler, not both.")
        if self.jobs is not None and self.jobs < 1:
            raise PulsescopeError(f"--jobs must be 1 or more, not {self.jobs}.")
        if not 0 <= (self.min_confidence or 0) <= 1:
            raise PulsescopeError(f"A confidence lies from 0 to 1, not at {self.min_confidence}.")
        for name, values in self.sweeps.items():
            if not values:
                raise ParameterError(f"The sweep of {name} has no values. List some, as 1,2,3.")
            if name in self.settings:
                raise ParameterError(f"{name} is both set and swept. Choose one.")
        if math.prod(map(len, self.sweeps.values())) > _MOST_RUNS:
            raise PulsescopeError(f"The sweeps give over {_MOST_RUNS} settings. Use fewer values.")

    def runs(self) -> list[BatchRun]:
        """Return each distinct method and setting, after the checks that need no recording."""
        choices = [
            dict(zip(self.sweeps, values, strict=True))
            for values in itertools.product(*self.sweeps.values())
        ]
        by_choice = [
            named_analyses(self.methods, self.preset, {**self.settings, **chosen})
            for chosen in choices
        ]
        runs = [self._checked_run(each) for one in zip(*by_choice, strict=True) for each in one]
        return list({run.label: run for run in runs}.values())

    def subjects(self) -> list[Subject]:
        named = self.named_recordings().items()
        return [Subject(name=name, path=path, person=name) for name, path in named]

    def named_recordings(self) -> dict[str, Path]:
        """Return each file once, by name. Names include parent folders if needed to be unique."""
        by_file: dict[Path, Path] = {}
        for path in self.recordings:
            by_file.setdefault(path.resolve(), Path(os.path.abspath(path)))  # noqa: PTH100
        paths = list(by_file.values())
        for depth in itertools.count(1):
            names = [Path(*path.parts[-depth:]).as_posix() for path in paths]
            if max(Counter(names).values()) == 1:
                break
        return dict(zip(names, paths, strict=True))

    def request_for(self, path: Path) -> StudyRequest:
        """Return one recording's request, with absolute paths for a cluster's workers."""
        return StudyRequest(
            path=path,
            read_options=self.read_options,
            scenes=self.scenes and self.scenes.absolute(),
            trials=self.trials and self.trials.absolute(),
            reference=self.reference,
            min_confidence=self.min_confidence,
        )

    def _checked_run(self, analysis: Analysis) -> BatchRun:
        values = dict(analysis.settings)
        for own in ordinary_analyses(analysis):
            parameters = find_method(own.method).parameters(own.preset, own.settings)
            if own is analysis:
                values = parameters.values()
        swept = {name: values[name] for name in self.sweeps if name in analysis.settings}
        return BatchRun(replace(analysis, signals=self.signals), swept)


def listed_values(text: str) -> tuple[str, ...]:
    """Split the comma-separated values of a sweep."""
    return tuple(filter(None, (value.strip() for value in text.split(","))))


def _text(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.13g}" if isinstance(value, float) else str(value)
