"""A stretch of signal reduced to what a screen or a page can show."""

from dataclasses import dataclass

import numpy as np

from ..array_types import Floats
from ..time.clock import Clock
from ..time.span import Span


@dataclass(frozen=True, eq=False)
class Envelope:
    """Lowest and highest value of consecutive bins of `bin_length` samples; NaN in gaps.

    `time_s` is each bin's middle. With one sample a bin, `low` and `high` are the samples.
    """

    time_s: Floats
    low: Floats
    high: Floats
    bin_length: int

    def within(self, span: Span) -> "Envelope":
        """Return the bins in `span`, and one more beyond each end."""
        first, stop = np.searchsorted(self.time_s, [span.start_s, span.end_s])
        rows = slice(max(first - 1, 0), stop + 1)
        return Envelope(self.time_s[rows], self.low[rows], self.high[rows], self.bin_length)

    def on_timeline(self, clock: Clock) -> "Envelope":
        """Convert the times from the seconds of a device with this `clock`."""
        return Envelope(clock.to_shared(self.time_s), self.low, self.high, self.bin_length)

    def inverted(self) -> "Envelope":
        return Envelope(self.time_s, -self.high, -self.low, self.bin_length)

    def peak_at(self, time_s: Floats) -> Floats:
        """Return the value at which to draw a beat's marker at each time.

        With one sample a bin it is the interpolated signal. Otherwise it is the bin's lowest or
        highest value, whichever is further from the baseline.
        """
        if self.bin_length == 1 or np.isnan(self.low).all():
            return np.asarray(np.interp(time_s, self.time_s, self.low))
        rows = np.searchsorted((self.time_s[1:] + self.time_s[:-1]) / 2, time_s)
        low, high = self.low[rows], self.high[rows]
        return np.where(low + high >= np.nanmedian(self.low + self.high), high, low)


def bin_extremes(low: Floats, high: Floats, group: int) -> tuple[Floats, Floats]:
    """Return the minimum and maximum of every `group` bins; NaN only if all of them are NaN."""
    if group == 1 or not len(low):
        return low, high
    edges = np.arange(0, len(low), group)
    return np.fmin.reduceat(low, edges), np.fmax.reduceat(high, edges)


def envelope_from(
    first: int, bin_length: int, rate_hz: float, low: Floats, high: Floats
) -> Envelope:
    """Build the envelope whose first bin starts at sample `first`."""
    time_s = (first + np.arange(len(low)) * bin_length + (bin_length - 1) / 2) / rate_hz
    return Envelope(time_s, low, high, bin_length)
