"""What a detector is told besides the samples."""

from dataclasses import dataclass, field

import numpy as np

from ...model.array_types import Floats
from ...model.results.rate_series import RateSeries
from .detector_parameters import HUMAN_MAX_BPM


@dataclass(frozen=True, kw_only=True, eq=False)
class SearchTerms:
    """The user's settings, and what is known about the whole channel. Times are slowed seconds.

    `shortest_s` and `longest_s` are the intervals of the highest and the lowest rate. The size that
    a wave needs to count as a beat is multiplied by `strictness`. `templates` has a row for each
    shape of QRS complex. A `faint` pulse needs more smoothing. `guide` holds another method's
    estimates of the rate.
    """

    shortest_s: float = 60 / HUMAN_MAX_BPM
    longest_s: float = 3.0
    strictness: float = 1.0
    templates: Floats = field(default_factory=lambda: np.empty((0, 0)))
    faint: bool = False
    guide: RateSeries | None = None
