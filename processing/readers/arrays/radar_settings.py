"""Find what a file's small variables say about its radar: ranges, frame rate and axis names."""

import re
from collections.abc import Iterator

import numpy as np

from ..common.array_axes import ArrayView, Axes, Axis, axis_from_name, describes_cube
from ..common.limits import MAX_RANGE_BINS
from ..radar.axis_choice import AxisHints
from ..radar.range_fft import bin_step_m
from ..roles.role_names import spaced_words
from .time_variables import is_time_variable
from .variable_tree import Key, VariableTree, name_words

_UNIT = r"(?: (?:in )?(?P<unit>[cm]?m))?"
_RANGES = re.compile(
    r"(?:r|ranges?|dist(?:ances?)?|bin (?:ranges|distances))(?: ?(?:axis|bins?|vec\w*|grid))?"
    + _UNIT
)
_BIN_STEP = re.compile(
    r"(?:(?:range(?: bin)?|bin) ?(?:res|resolution|step|spacing|size|width|length)|dr|delta r)"
    + _UNIT
)
_FIRST_RANGE = re.compile(
    rf"(?:range (?:start|offset|min)|(?:start|first|min) range|r ?(?:0|min)){_UNIT}"
)
_METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_FRAME_RATE = re.compile(
    r"(?:fps|frame ?(?:rate|freq\w*)|fs (?:slow|frames?)|slow (?:time )?(?:fs|rate))(?: hz)?"
)
_PULSE_RATE = re.compile(r"(?:prf|pulse repetition (?:rate|freq\w*))(?: hz)?")
_FRAME_PERIOD = re.compile(
    r"(?:frame (?:period\w*|interval|(?:repetition )?time)|t ?frame)(?: (?P<unit>m?s)(?:ec)?)?"
)
_BANDWIDTH = re.compile(r"(?:b|bw|(?:sweep |chirp )?band ?width)(?: hz)?")
_SLOPE = re.compile(r"(?:(?:chirp|freq\w*|sweep) )?slope(?: hz (?:per )?s)?")
_ADC_RATE = re.compile(
    r"(?:adc )?(?:fs|sampl(?:e|ing) (?:rate|freq\w*))(?: adc| fast)?(?: hz)?|adc rate"
)
_AXIS_NAMES = re.compile(r"axes|axis (?:names|order|labels)|dims|(?:array )?dimensions|dim names")
_RADAR_WORDS = re.compile(r"\b(?:radar|fmcw|uwb|iq|adc|chirps?|range|cube|echo(?:es)?)\b")
_RANGE_WORDS = re.compile(r"\b(?:range|bins?|fft|profiles?|cir)\b")
_CHIRP_WORDS = re.compile(r"\b(?:adc|chirps?|beat signal)\b")
_NARROWEST_SWEEP_HZ = 1e7
# A time axis that is shorter than this runs along a chirp.
_SHORTEST_SLOW_TIME = 0.01


def names_radar(name: str) -> bool:
    return _RADAR_WORDS.search(spaced_words(name)) is not None


def has_radar_settings(tree: VariableTree) -> bool:
    sweeps = (value for each in (_SLOPE, _BANDWIDTH) for _, value, _ in _numbers(tree, each))
    has_sweep = any(value >= _NARROWEST_SWEEP_HZ for value in sweeps)
    return has_sweep or any(_numbers(tree, _BIN_STEP)) or bool(range_variables(tree))


def range_variables(tree: VariableTree) -> list[Key]:
    """Return the vectors that give each range bin's distance."""
    return [
        key
        for key, matrix in tree.matrices.items()
        if _RANGES.fullmatch(name_words(key))
        and len(matrix.shape) == 1
        and matrix.rows <= MAX_RANGE_BINS
        and matrix.dtype.kind != "c"
        and _is_even(matrix.column())
    ]


def axis_hints(key: Key, tree: VariableTree) -> AxisHints:
    times = [
        matrix.rows
        for other, matrix in tree.matrices.items()
        if is_time_variable(other, matrix)
        and "fast" not in name_words(other)
        and float(np.ptp(matrix.read(0, MAX_RANGE_BINS))) >= _SHORTEST_SLOW_TIME
    ]
    words = name_words(key)
    named = Axis.SAMPLE if _CHIRP_WORDS.search(words) else None
    return AxisHints(
        time_lengths=frozenset(times),
        range_lengths=frozenset(tree.matrices[other].rows for other in range_variables(tree)),
        along_range=Axis.RANGE if _RANGE_WORDS.search(words) else named,
    )


def labelled_axes(key: Key, view: ArrayView, tree: VariableTree) -> Axes | None:
    """Return the axes that the array's dimension labels name, or a variable such as `dims`."""
    listed = [
        re.split(r"\s*[,;×]\s*|\s+x\s+|\s+", texts[0]) if len(texts) == 1 else texts
        for other, texts in tree.texts.items()
        if other[:-1] in (key, key[:-1]) and _AXIS_NAMES.fullmatch(name_words(other))
    ]
    for names in (view.labels, *listed):
        axes = [axis_from_name(name) for name in names]
        if len(axes) == len(view.shape) and describes_cube(axes):
            return tuple(filter(None, axes))
    return None


def stated_ranges_m(bins: int, tree: VariableTree, notes: list[str]) -> tuple[float, float] | None:
    """Return the first range bin's distance and the step to the next, if the file gives them."""
    for key in range_variables(tree):
        ranges, match = tree.matrices[key].column(), _RANGES.fullmatch(name_words(key))
        step = float(ranges[-1] - ranges[0]) / (len(ranges) - 1)
        unit = tree.text(*key, "@units") or (match and match["unit"])
        if len(ranges) == bins and (scale := _metres_per_unit(unit, step)):
            return float(ranges[0]) * scale, step * scale
    for _, step, match in _numbers(tree, _BIN_STEP):
        if step > 0 and (scale := _metres_per_unit(match["unit"], step)):
            starts_m = [
                first * _METRES_PER_UNIT.get(own["unit"], scale)
                for _, first, own in _numbers(tree, _FIRST_RANGE)
            ]
            if not starts_m:
                notes.append("The first range bin was taken to lie at 0 m.")
            return next(iter(starts_m), 0.0), step * scale
    return None


def chirp_bin_step_m(samples: int, tree: VariableTree) -> float | None:
    """Return the step between the range bins of raw chirps, from settings in SI units."""
    slopes = [value for _, value, _ in _numbers(tree, _SLOPE) if value >= 1e9]
    rates_hz = [value for _, value, _ in _numbers(tree, _ADC_RATE) if value >= 1e5]
    # A stated bandwidth may include a part of the sweep that was not sampled, so it comes last.
    bandwidths_hz = [slope * samples / rate_hz for slope in slopes for rate_hz in rates_hz]
    bandwidths_hz += [value for _, value, _ in _numbers(tree, _BANDWIDTH)]
    return next(
        (bin_step_m(each) for each in bandwidths_hz if _NARROWEST_SWEEP_HZ <= each <= 1e11), None
    )


def pulse_rates_hz(tree: VariableTree) -> list[float]:
    return [value for _, value, _ in _numbers(tree, _PULSE_RATE)]


def frame_rates_hz(tree: VariableTree) -> dict[Key, float]:
    """Return the rates that are named as those of frames, by their variables."""
    rates_hz = {key: value for key, value, _ in _numbers(tree, _FRAME_RATE) if value > 0}
    for key, period, match in _numbers(tree, _FRAME_PERIOD):
        # Without a unit, 50 is likely to be in ms, but that is not certain enough.
        if period > 0 and (match["unit"] or period < 1):
            rates_hz[key] = float(f"{(1000 if match['unit'] == 'ms' else 1) / period:.12g}")
    return rates_hz


def _numbers(
    tree: VariableTree, pattern: re.Pattern[str]
) -> Iterator[tuple[Key, float, re.Match[str]]]:
    for key, value in tree.numbers.items():
        if np.isfinite(value) and (match := pattern.fullmatch(name_words(key))):
            yield key, value, match


def _metres_per_unit(unit: str | None, step: float) -> float | None:
    """Without a unit, a step of 1 or more could be in cm, or just count the bins."""
    return _METRES_PER_UNIT.get(unit or ("m" if step < 1 else ""))


def _is_even(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool(steps.min() > 0 and np.ptp(steps) < 0.1 * steps.mean())
