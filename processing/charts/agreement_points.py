"""What the charts of agreement are made from: plain points, and statistics that are given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..model.array_types import Floats, Integers, Mask
from .chart import Limits


class AgreementLine(NamedTuple):
    """The bias or a limit of agreement, with its 95 % confidence interval if it has one."""

    value: float
    interval: Limits | None = None


class PointGroup(NamedTuple):
    """The rows of the points that share a colour and an entry in the legend, such as a scene."""

    label: str
    colour: str
    rows: Integers


@dataclass(frozen=True, kw_only=True, eq=False)
class AgreementPoints:
    """Estimates with their references, none of them NaN. No statistic is computed from them.

    So the points may be a sample of the `n` pairs. A statistic that is NaN is not shown. `counts`
    are more phrases like "n = 240", such as "12 people". `interval_label` names the confidence
    bands in the legend, and `remark` says in the caption how the lines were found. A `warning`
    follows their values there.

    If there are `groups`, they hold every point. `untimed` marks a radar's intervals that are not
    timed. In the window, a click reports an entry of `click_values`.
    """

    name: str
    colour: str
    unit: str = "bpm"
    estimate_bpm: Floats
    reference_bpm: Floats
    n: int
    bias: AgreementLine
    loa_low: AgreementLine
    loa_high: AgreementLine
    sd: float = math.nan
    mae: float = math.nan
    pearson_r: float = math.nan
    ccc: float = math.nan
    coverage: float = math.nan
    counts: Sequence[str] = ()
    interval_label: str = "95% CI"
    remark: str = ""
    warning: str = ""
    groups: Sequence[PointGroup] = ()
    untimed: Mask | None = None
    click_values: Floats | None = None

    @property
    def error_bpm(self) -> Floats:
        return self.estimate_bpm - self.reference_bpm

    @property
    def mean_bpm(self) -> Floats:
        return (self.estimate_bpm + self.reference_bpm) / 2
