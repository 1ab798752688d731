"""Find the array that holds a radar's cube among a file's variables."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...model.errors import OptionNeededError
from ..common.array_axes import ArrayView, Axes, Axis, shape_text
from ..common.raw_data import NotDataError, ReadJob
from ..radar.axis_choice import UnsureAxesError, choose_axes, choose_matrix_axes, fits_channels
from ..radar.cube_group import RadarArray, join_iq
from ..roles.role_names import iq_pairs
from .radar_settings import axis_hints, labelled_axes, names_radar
from .variable_tree import Key, VariableTree, path_text

_EXAMPLES = {
    2: "range,time",
    3: "time,antenna,range",
    4: "time,antenna,chirp,sample",
    5: "time,antenna,chirp,sample,iq",
}
# A matrix with more columns than this gets a note on which way it was read.
_FEW_COLUMNS = 16


class _PerhapsRadarError(OptionNeededError, NotDataError):
    """An array needs its axes, but may not be a radar's at all. In a folder, it is skipped."""


@dataclass(frozen=True)
class _Candidate:
    """One variable, or two that hold I and Q."""

    keys: tuple[Key, ...]
    name: str
    view: ArrayView

    @property
    def title(self) -> str:
        names = filter(None, map(path_text, self.keys))
        return " and ".join(map(repr, names)) or "the array"


@dataclass(frozen=True)
class FoundCube:
    keys: tuple[Key, ...]
    array: RadarArray


def find_cube(
    tree: VariableTree, signals: list[Key], job: ReadJob, notes: list[str], *, is_radar_file: bool
) -> FoundCube | None:
    """Return the largest of the `signals` that is a cube. Raises if its axes must be given.

    A complex matrix with time along its longer axis is no cube, but a channel of I and one of Q
    for each bin.
    """
    candidates = sorted(_candidates(tree, signals), key=lambda each: -math.prod(each.view.shape))
    if job.options.axes and (found := _with_given_axes(candidates, job, notes)):
        return found
    for candidate in candidates:
        is_named = names_radar(" ".join(candidate.keys[0]))
        is_alone = len(signals) == len(candidate.keys)
        is_radar = bool(is_radar_file or is_named or (is_alone and candidate.view.is_complex))
        try:
            if not (is_radar or candidate.view.is_complex or _is_matrix(candidate.view)):
                _refuse_plain_numbers(candidate.view, is_alone=is_alone)
            found = _with_found_axes(candidate, tree, job, notes)
        except UnsureAxesError as unsure:
            question = _question(candidate, str(unsure))
            if _is_matrix(candidate.view) or (is_radar and (is_alone or candidate.view.is_complex)):
                raise OptionNeededError(question, "axes") from None
            if is_alone:
                raise _PerhapsRadarError(question, "axes") from None
            # The file's other signals are read without it, and the user may still name its axes.
            job.guesses["axes"] = ""
        else:
            if found:
                return found
    return None


def _candidates(tree: VariableTree, signals: list[Key]) -> Iterator[_Candidate]:
    views = {
        key: view
        for key in signals
        if (view := tree.matrices[key].view) and len(tree.matrices[key].shape) > 1
    }
    real = [key for key, view in views.items() if not view.is_complex]
    for first, second in iq_pairs([" ".join(key) for key in real]):
        keys = real[first], real[second]
        if views[keys[0]].shape == views[keys[1]].shape:
            yield _Candidate(keys, "radar", _joined(views.pop(keys[0]), views.pop(keys[1])))
    for key, view in views.items():
        yield _Candidate((key,), key[-1] or "radar", view)


def _joined(in_phase: ArrayView, quadrature: ArrayView) -> ArrayView:
    return replace(
        in_phase, is_complex=True, read=lambda at: join_iq(in_phase.read(at), quadrature.read(at))
    )


def _squeezed(view: ArrayView) -> ArrayView:
    """Return the view without its axes of length 1."""
    single = tuple(axis for axis, length in enumerate(view.shape) if length == 1)

    def whole_index(index: tuple[slice, ...]) -> tuple[slice, ...]:
        parts = iter(index)
        return tuple(slice(None) if length == 1 else next(parts) for length in view.shape)

    shape = tuple(length for length in view.shape if length != 1)
    return ArrayView(shape, view.is_complex, lambda at: view.read(whole_index(at)).squeeze(single))


def _is_matrix(view: ArrayView) -> bool:
    return len(_squeezed(view).shape) == 2


def _refuse_plain_numbers(view: ArrayView, *, is_alone: bool) -> None:
    """Windows of a pulse wave look much like raw chirps, so real numbers need a sign of radar."""
    shape = _squeezed(view).shape
    if not (is_alone and len(shape) > 3 and 2 in (shape[0], shape[-1])):
        raise UnsureAxesError("whether it is a radar's")


def _with_given_axes(
    candidates: list[_Candidate], job: ReadJob, notes: list[str]
) -> FoundCube | None:
    axes = job.options.axes
    for candidate in candidates:
        # Among several files, a real matrix is more likely to be another device's channels.
        if job.options.shared and _is_matrix(candidate.view) and not candidate.view.is_complex:
            continue
        for view in (candidate.view, _squeezed(candidate.view)):
            if len(view.shape) == len(axes):
                return _found(replace(candidate, view=view), axes, job, notes, "")
    if job.options.shared:
        return None
    shapes = "; ".join(f"{each.title} is {shape_text(each.view.shape)}" for each in candidates[:4])
    raise OptionNeededError(
        f"{len(axes)} axes were named, but {shapes or 'it holds no array with several axes'}. "
        "Correct --axes.",
        "axes",
    )


def _with_found_axes(
    candidate: _Candidate, tree: VariableTree, job: ReadJob, notes: list[str]
) -> FoundCube | None:
    key, view = candidate.keys[0], _squeezed(candidate.view)
    is_matrix, squeezed = len(view.shape) == 2, replace(candidate, view=view)
    if is_matrix and not view.is_complex:
        return None
    if axes := labelled_axes(key, candidate.view, tree):
        is_plain = is_matrix and _reads_as_channels(candidate.view, axes)
        return None if is_plain else _found(candidate, axes, job, notes, ", as labelled")
    if not is_matrix:
        axes = choose_axes(view, axis_hints(key, tree))
        return _found(squeezed, axes, job, notes, " (see --axes)")
    axes = choose_matrix_axes(view, axis_hints(key, tree))
    if not _reads_as_channels(view, axes):
        return _found(squeezed, axes, job, notes, " (see --axes)")
    job.guesses["axes"] = ",".join(axes)
    if min(view.shape) >= _FEW_COLUMNS:
        notes.append(_axes_note(squeezed, axes, " (see --axes)"))
    return None


def _reads_as_channels(view: ArrayView, axes: Axes) -> bool:
    frames = view.shape[axes.index(Axis.TIME)]
    return Axis.SAMPLE not in axes and fits_channels(frames, math.prod(view.shape) // frames)


def _found(
    candidate: _Candidate, axes: Axes, job: ReadJob, notes: list[str], source: str
) -> FoundCube:
    job.guesses["axes"] = ",".join(axes)
    notes.append(_axes_note(candidate, axes, source))
    return FoundCube(
        candidate.keys, RadarArray(name=candidate.name, view=candidate.view, axes=axes)
    )


def _axes_note(candidate: _Candidate, axes: Axes, source: str) -> str:
    named = zip(axes, candidate.view.shape, strict=True)
    listed = " × ".join(f"{axis} ({length})" for axis, length in named)
    return f"The axes of {candidate.title} were taken as {listed}{source}."


def _question(candidate: _Candidate, unclear: str) -> str:
    shape = _squeezed(candidate.view).shape
    example = _EXAMPLES.get(len(shape), _EXAMPLES[5])
    if len(shape) == 3 and not candidate.view.is_complex:
        example = "time,antenna,sample"
    return (
        f"The shape of {candidate.title} is {shape_text(shape)}, and the samples do not show "
        f"{unclear}. Name its axes in that order, such as --axes {example}, choosing from: "
        f"{', '.join(Axis)}."
    )
