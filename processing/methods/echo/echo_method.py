"""Beat intervals from a radar's complex echo. docs/methods/radar.md describes the steps."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import ndimage

from ...dsp.blocks import BLOCK_CACHE, map_blocks
from ...dsp.radar.iq_track import Echo
from ...model.array_types import Mask
from ...model.errors import ParameterError
from ...model.parameters import Parameters, parameter
from ...model.results.inspection import Inspection, Spectrogram
from ...model.results.rate_series import RateSeries
from ...model.source import Role
from ..method import Inputs, Method
from ..radar.stretches import MARGIN_S, Stretches
from .echo_views import RhythmPicture, echo_inspections, joined_spectrogram, rhythm_picture
from .stretch_search import INTERVAL_RANGE_S, SHORTEST_STRETCH_S, SearchedEcho, as_echo, search_echo
from .trust import Trust, judge

_STRETCH_S = 60.0
# The networks were trained from 8 Hz on. A nominal 8 Hz is often a little less.
_LOWEST_RATE_HZ = 7.5
_LEAST_PRESENT_SHARE = 0.5
# The chance of being exact from which an interval counts as timed.
_LEAST_EXACT = 0.8
# A heart must be clear for this many intervals in a row, since noise can imitate it for fewer. It
# is then followed to both sides, while the chances of a heart and of a right interval stay
# this high.
_FEWEST_IN_A_ROW, _CLEAR_RIGHT_SHARE = 12, 0.2
_FOLLOWED_HEART, _FOLLOWED_RIGHT = 0.75, 0.35
# The chain takes a step this much shorter than the rhythm only to reach a sure beat or an end.
_SHORTEST_UNTIMED_SHARE = 0.6
_LEAST_CONFIDENCE_AT_ENDS = 0.5


@dataclass(frozen=True, kw_only=True)
class EchoParameters(Parameters):
    shortest_s: float = parameter(
        INTERVAL_RANGE_S[0],
        label="Shortest interval",
        unit="s",
        low=INTERVAL_RANGE_S[0],
        high=1.5,
        help="Beats closer together are not looked for; 0.3 s is 200 bpm",
    )
    longest_s: float = parameter(
        INTERVAL_RANGE_S[1],
        label="Longest interval",
        unit="s",
        low=0.35,
        high=1.75,
        help="Beats further apart are not looked for; 1.71 s is 35 bpm",
    )
    min_heart: float = parameter(
        0.9,
        label="Least sign of a heart",
        low=0,
        high=1,
        help="How sure a heartbeat must be before intervals begin; lower values let noise pass",
    )

    def check(self) -> None:
        if self.longest_s < 1.1 * self.shortest_s:
            raise ParameterError(
                f"longest_s must be at least 10 % above shortest_s ({self.shortest_s:g} s).",
                "longest_s",
            )


def estimate_from_echo(inputs: Inputs, parameters: EchoParameters) -> RateSeries:
    """One unsmoothed row for each beat interval, wherever a heart is seen."""
    source = _EchoStretches(inputs, parameters)
    if reason := source.refusal():
        return _no_rows(reason)
    series = source.stretches.joined_rows(
        lambda stretch: source.result(stretch).rows, inputs, parameters.longest_s
    )
    if len(series):
        return series
    return _no_rows(
        "The echo shows no heartbeat. Nobody is there, the body moves too much, the beats are too "
        "faint, or the echo is mostly gaps, as when one antenna has no values."
    )


@dataclass(frozen=True, eq=False)
class _StretchResult:
    rows: RateSeries
    picture: RhythmPicture | None


class _EchoStretches:
    """The stretches of a radar's I and Q, or of one recorded displacement."""

    def __init__(self, inputs: Inputs, parameters: EchoParameters) -> None:
        self._echo, self._parameters = Echo(inputs.signals[0], inputs.signals[-1]), parameters
        self._is_displacement = len(inputs.signals) == 1
        self.stretches = Stretches(self._echo.length / self._echo.rate_hz, _STRETCH_S)

    def refusal(self) -> str:
        if (rate_hz := self._echo.rate_hz) < _LOWEST_RATE_HZ:
            return f"It needs 8 or more samples a second, and the radar gives {rate_hz:.3g}."
        if self.stretches.duration_s < SHORTEST_STRETCH_S:
            return (
                f"It needs {SHORTEST_STRETCH_S:g} s of echo, and there are "
                f"{self.stretches.duration_s:.2g} s. Is the sampling rate right?"
            )
        return ""

    def search(self, stretch: int) -> tuple[float, SearchedEcho | None]:
        """Return where the stretch starts with its margin, and what was found in it."""
        span, rate_hz = self.stretches.own_span(stretch).widened(MARGIN_S), self._echo.rate_hz
        start = max(round(span.start_s * rate_hz), 0)
        points = self._echo.read(start, min(round(span.end_s * rate_hz), self._echo.length))
        points = as_echo(points.real) if self._is_displacement else points
        allowed_s = self._parameters.shortest_s, self._parameters.longest_s
        return start / rate_hz, search_echo(points, rate_hz, allowed_s)

    def result(self, stretch: int) -> _StretchResult:
        key = "echo", self._echo.key, self._parameters, stretch
        return BLOCK_CACHE.get(key, partial(self._compute, stretch))

    def _compute(self, stretch: int) -> _StretchResult:
        start_s, found = self.search(stretch)
        if found is None:
            return _StretchResult(_no_rows(""), None)
        return _StretchResult(
            _rows(found, start_s, self._parameters),
            rhythm_picture(found.rhythm, start_s, self.stretches.own_span(stretch)),
        )


def _rows(found: SearchedEcho, start_s: float, parameters: EchoParameters) -> RateSeries:
    trust, beat_s = judge(found.intervals), found.intervals.beat_s
    timed = trust.exact >= _LEAST_EXACT
    series = RateSeries(
        start_s=start_s + beat_s[:-1],
        end_s=start_s + beat_s[1:],
        rate_bpm=60 / np.where(timed, np.diff(beat_s), found.intervals.rhythm_s),
        confidence=np.where(timed, trust.timed_right, trust.rhythm_right),
        kind="intervals",
        timed=timed,
    )
    kept = _heart_is_seen(trust, parameters.min_heart)
    kept &= timed | (np.diff(beat_s) > _SHORTEST_UNTIMED_SHARE * found.intervals.rhythm_s)
    # The chain must end somewhere, and may invent a beat to do so.
    kept[[0, -1]] &= series.confidence[[0, -1]] >= _LEAST_CONFIDENCE_AT_ENDS
    return series.rows(kept & (found.intervals.present >= _LEAST_PRESENT_SHARE))


def _heart_is_seen(trust: Trust, least: float) -> Mask:
    # A steady tone looks like a heart, but has no interval that is likelier than another.
    clear = (trust.heart >= least) & (trust.rhythm_right >= least * _CLEAR_RIGHT_SHARE)
    clear = ndimage.binary_opening(clear, np.ones(_FEWEST_IN_A_ROW))
    followed = (trust.heart >= _FOLLOWED_HEART) & (trust.rhythm_right >= _FOLLOWED_RIGHT)
    return np.asarray(ndimage.binary_propagation(clear, mask=followed))


def _no_rows(reason: str) -> RateSeries:
    return replace(RateSeries.empty(reason, "intervals"), timed=np.empty(0, bool))


def _inspect(inputs: Inputs, parameters: EchoParameters, time_s: float) -> tuple[Inspection, ...]:
    source = _EchoStretches(inputs, parameters)
    if source.refusal():
        return ()
    start_s, found = source.search(source.stretches.at(time_s))
    if found is None:
        return ()
    return echo_inspections(found, _rows(found, 0.0, parameters), time_s - start_s)


def _spectrogram(inputs: Inputs, parameters: EchoParameters, columns: int) -> Spectrogram | None:
    source = _EchoStretches(inputs, parameters)
    if source.refusal() or columns < 1:
        return None
    first, last = (source.stretches.at(s) for s in (inputs.span.start_s, inputs.span.end_s))
    results = map_blocks(source.result, range(first, last + 1), inputs.progress)
    pictures = [each.picture for each in results if each.picture is not None]
    return joined_spectrogram(pictures, inputs.span, columns)


METHOD = Method(
    name="echo",
    title="Radar echo",
    summary="One interval a beat from a radar's complex echo, also where I and Q form no arc",
    presets={"default": EchoParameters()},
    estimate=estimate_from_echo,
    roles=(Role.DISPLACEMENT,),
    needs=("echo",),
    inspect=_inspect,
    spectrogram=_spectrogram,
)
