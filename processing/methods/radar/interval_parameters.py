"""Shared settings of the radar methods: the five filters of Oishi et al., and the intervals."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...dsp.filtering.filter_chain import ChainParameters
from ...dsp.radar.iq_track import SUMMED_STEP_S
from ...model.errors import ParameterError
from ...model.parameters import Value, parameter

PAPER_RATE_HZ = 1 / SUMMED_STEP_S
# Chest motion has no content near half this rate, and the computing time grows with the square of
# the rate.
_HIGHEST_RATE_HZ = 300


def _window_filter(kind: str, trend_s: float, smooth_s: float) -> Mapping[str, Value]:
    return {"filter_kind": kind, "trend_width_s": trend_s, "smooth_width_s": smooth_s}


PAPER_FILTERS = {
    "filter1": _window_filter("hann", 0.82, 0.83),
    "filter2": _window_filter("hann", 0.27, 0.28),
    "filter3": _window_filter("hann", 0.13, 0.14),
    "filter4": _window_filter("hann", 0.11, 0.12),
    "filter5": _window_filter("gaussian", 1.285, 0.0064),
}


@dataclass(frozen=True, kw_only=True)
class IntervalParameters(ChainParameters):
    """The filter chain, and the range of beat intervals to search."""

    shortest_s: float = parameter(
        60 / 200,
        label="Shortest interval",
        unit="s",
        low=0.2,
        high=2,
        help="Beats closer together are not looked for; 0.3 s is 200 bpm",
    )
    longest_s: float = parameter(
        60 / 35,
        label="Longest interval",
        unit="s",
        low=0.3,
        high=2.5,
        help="Beats further apart are not looked for; 1.71 s is 35 bpm",
    )

    def check(self) -> None:
        super().check()
        if self.longest_s <= self.shortest_s:
            raise ParameterError(
                f"longest_s must be above shortest_s ({self.shortest_s:g} s).", "longest_s"
            )
        if self.target_rate_hz > _HIGHEST_RATE_HZ:
            raise ParameterError(
                f"target_rate_hz must be at most {_HIGHEST_RATE_HZ} Hz for this method, "
                "which times beats between samples.",
                "target_rate_hz",
            )
        if self.target_rate_hz * self.shortest_s < 4:
            raise ParameterError(
                f"target_rate_hz must be at least {4 / self.shortest_s:.3g} Hz, "
                "to put four samples in the shortest interval.",
                "target_rate_hz",
            )
