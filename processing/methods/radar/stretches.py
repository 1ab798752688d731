"""Cutting a recording into stretches that are searched separately, and joining their intervals."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...dsp.blocks import map_blocks
from ...model.results.rate_series import RateSeries
from ...model.time.span import Span
from ..method import Inputs

# Each stretch is searched with this much extra signal on both sides.
MARGIN_S = 6.0


@dataclass(frozen=True)
class Stretches:
    """Stretches of `length_s` on a fixed grid. The last is from half to one and a half as long."""

    duration_s: float
    length_s: float

    @property
    def count(self) -> int:
        return max(round(self.duration_s / self.length_s), 1)

    def at(self, time_s: float) -> int:
        return int(np.clip(time_s / self.length_s, 0, self.count - 1))

    def own_span(self, stretch: int) -> Span:
        """The span that a stretch gives rows for, without its margins."""
        last = stretch == self.count - 1
        end_s = self.duration_s if last else (stretch + 1) * self.length_s
        return Span(stretch * self.length_s, end_s)

    def joined_rows(
        self, rows_of: Callable[[int], RateSeries], inputs: Inputs, longest_s: float
    ) -> RateSeries:
        """The intervals whose middle lies in `inputs.span`."""
        first, last = self.at(inputs.span.start_s), self.at(inputs.span.end_s)
        # The previous stretch is included, because each stretch continues from its last beat.
        stretches = range(max(first - 1, 0), min(last + 2, self.count))
        results = map_blocks(rows_of, stretches, inputs.progress)
        parts, last_beat_s = [], -math.inf
        for stretch, rows in zip(stretches, results, strict=True):
            own = self.own_span(stretch)
            # Two stretches may mark different points of the same beat. So they are joined at the
            # last beat of the earlier one, not at a fixed time.
            start_s = last_beat_s if last_beat_s > own.start_s - longest_s else own.start_s
            part = rows.rows(Span(start_s, own.end_s).contains(rows.time_s))
            last_beat_s = part.end_s[-1] if len(part) else -math.inf
            parts.append(part.rows(inputs.span.contains(part.time_s)))
        return RateSeries.concatenate(parts)
