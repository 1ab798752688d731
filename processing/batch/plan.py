"""What a batch is to do: recordings × methods × swept values."""

import itertools
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ..analysis.configuration.analysis_names import named_analyses
from ..analysis.configuration.method_catalogue import describe_method, shown_name
from ..methods.by_scene import analyses_by_label, ordinary_analyses
from ..methods.method_registry import find_method
from ..model.errors import ParameterError, PulsescopeError
from ..model.parameters import Value
from ..model.workspace import Analysis, unused_name
from ..readers.common.read_options import ReadOptions
from ..study.study_request import StudyRequest
from .people_table import with_people
from .subjects import SUBJECT_UNITS, FoundSubjects, Subject, find_subjects, without_repeats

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
        """The name that people read. Files keep the analysis's name as it was typed."""
        name = shown_name(self.analysis.name)
        return f"{name}, {self.setting}" if self.swept else name


@dataclass(frozen=True, kw_only=True)
class BatchPlan:
    """The recordings, methods and options of a batch.

    Subjects are found among `recordings`, as `find_subjects` does with `subject_unit`, unless they
    are given ready as `listed_subjects`. The table `people` gives their people and groups.
    `unticked` names the subjects that the user has left out, which the results must disclose.

    `methods` are written `METHOD` or `METHOD:PRESET`. `analyses` were tuned on one recording, and
    run before them; `usual_references` are that recording's references for heart and breathing. A
    setting or a sweep applies to each of both that has the parameter, and several sweeps give every
    combination. `jobs` local processes do the work, unless `scheduler` is the address of a Dask
    scheduler.
    """

    recordings: tuple[Path, ...] = ()
    listed_subjects: tuple[Subject, ...] = ()
    unticked: tuple[str, ...] = ()
    subject_unit: str | None = None
    people: Path | None = None
    align: bool = True
    methods: tuple[str, ...] = ()
    analyses: tuple[Analysis, ...] = ()
    usual_references: tuple[str | None, str | None] = (None, None)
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
        if not (self.recordings or self.listed_subjects) or not (self.methods or self.analyses):
            raise PulsescopeError("A batch needs at least one recording and one method.")
        if self.subject_unit not in (None, *SUBJECT_UNITS):
            units = " or a ".join(SUBJECT_UNITS)
            raise PulsescopeError(f"A subject is a {units}, not {self.subject_unit!r}.")
        if self.preset and not self.methods:
            raise PulsescopeError("A preset needs a method. Saved analyses keep their own presets.")
        if self.jobs is not None and self.scheduler is not None:
            raise PulsescopeError("Give --jobs or --scheduler, not both.")
        if self.jobs is not None and self.jobs < 1:
            raise PulsescopeError(f"--jobs must be 1 or more, not {self.jobs}.")
        if not 0 <= (self.min_confidence or 0) <= 1:
            raise PulsescopeError(f"A confidence lies from 0 to 1, not at {self.min_confidence}.")
        self._check_sweeps()

    def _check_sweeps(self) -> None:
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
        by_choice = [self._analyses_with({**self.settings, **chosen}) for chosen in choices]
        runs = [self._checked_run(each) for one in zip(*by_choice, strict=True) for each in one]
        return list({(run.analysis.name, run.setting): run for run in runs}.values())

    def subjects(self) -> list[Subject]:
        """Return each subject once. They are looked for at the first call."""
        return self._found.subjects

    def subject_notes(self) -> list[str]:
        """Say what was taken for one subject, what was merged or left out, and who has no row."""
        return self._found.notes

    def named_recordings(self) -> dict[str, Path]:
        return {subject.name: subject.path for subject in self.subjects()}

    def request_for(self, path: Path) -> StudyRequest:
        """Return the request for a subject's `path`, with absolute paths for other workers."""
        companions = next((each.companions for each in self.subjects() if each.path == path), ())
        named = self.signals or [name for each in self.analyses for name in each.signals]
        return StudyRequest(
            path=path,
            companions=companions,
            read_options=self.read_options,
            scenes=self.scenes and self.scenes.absolute(),
            trials=self.trials and self.trials.absolute(),
            reference=self.reference,
            usual_references=self.usual_references,
            min_confidence=self.min_confidence,
            signals=tuple(sorted(set(named))),
            align=self.align,
        )

    @cached_property
    def _found(self) -> FoundSubjects:
        if self.listed_subjects:
            found = without_repeats(self.listed_subjects)
        else:
            tables = self.people, self.scenes, self.trials
            found = find_subjects(
                self.recordings, self.read_options, unit=self.subject_unit, ignore=tables
            )
        if self.people is None:
            return found
        subjects, notes = with_people(found.subjects, self.people, self.read_options.encoding)
        return FoundSubjects(subjects, found.notes + notes)

    def _analyses_with(self, settings: Mapping[str, Value]) -> list[Analysis]:
        """Return the tuned analyses and then the methods, each with its own name and colour."""
        tuned = [_with_settings(each, settings) for each in self.analyses]
        taken = {key for each in self.analyses for key in _parameter_names(each)}
        known = {
            key
            for name in self.methods
            for key in describe_method(name.partition(":")[0]).parameters().values()
        }
        rest = {key: value for key, value in settings.items() if key in known or key not in taken}
        if rest and not self.methods:
            raise ParameterError(f"None of the analyses has the parameter {next(iter(rest))!r}.")
        named = named_analyses(list(dict.fromkeys(self.methods)), self.preset, rest)
        colours = (n for n in itertools.count() if all(n != each.colour for each in tuned))
        analyses: list[Analysis] = []
        for each in tuned:
            analyses.append(replace(each, name=unused_name(each.name, (a.name for a in analyses))))
        for each in named:
            is_taken = any(shown_name(each.name) == shown_name(other.name) for other in tuned)
            name = f"{each.method}:{each.preset}" if is_taken else each.name
            name = unused_name(name, (other.name for other in analyses))
            analyses.append(replace(each, name=name, colour=next(colours)))
        return analyses

    def _checked_run(self, analysis: Analysis) -> BatchRun:
        values = dict(analysis.settings)
        for own in ordinary_analyses(analysis):
            parameters = find_method(own.method).parameters(own.preset, own.settings)
            if own is analysis:
                values = parameters.values()
        swept = {name: values[name] for name in self.sweeps if name in analysis.settings}
        return BatchRun(replace(analysis, signals=self.signals or analysis.signals), swept)


def _parameter_names(analysis: Analysis) -> set[str]:
    """For `by-scene` these are its labels, and each label's `LABEL.parameter`."""
    names = {*analysis.settings, *describe_method(analysis.method).parameters().values()}
    for label, own in analyses_by_label(analysis).items():
        names |= {label, *(f"{label}.{name}" for name in _parameter_names(own))}
    return names


def _with_settings(analysis: Analysis, settings: Mapping[str, Value]) -> Analysis:
    names = _parameter_names(analysis)
    own = {key: value for key, value in settings.items() if key in names}
    return replace(analysis, settings={**analysis.settings, **own}, visible=True)


def listed_values(text: str) -> tuple[str, ...]:
    """Split the comma-separated values of a sweep."""
    return tuple(filter(None, (value.strip() for value in text.split(","))))


def _text(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.13g}" if isinstance(value, float) else str(value)
