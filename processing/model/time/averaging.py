"""How a monitor smooths and delays the rate that it shows.

The field names are keys of the workspace file: renaming one needs a migration.
"""

import math
from dataclasses import dataclass

from ..errors import PulsescopeError

LONGEST_AVERAGING_S = 120.0


@dataclass(frozen=True)
class Averaging:
    """A reading is the mean rate over `length_s` seconds, whose middle lies `delay_s` before it.

    If `exponential`, earlier rates fade with the time constant `length_s`, and `delay_s` is their
    mean age. An estimated delay holds for the alignment at which it was found: the middle of the
    rate channel then lay at `source_s`, in the own seconds of the channel with the id `source`.
    Typed values have no `source`.
    """

    length_s: float
    delay_s: float
    exponential: bool = False
    source: str = ""
    source_s: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.length_s <= LONGEST_AVERAGING_S:
            raise PulsescopeError(
                f"A monitor averages over 0 to {LONGEST_AVERAGING_S:g} s, not {self.length_s:g}."
            )
        if not math.isfinite(self.delay_s + self.source_s):
            raise PulsescopeError("A monitor's delay must be a number of seconds.")

    @property
    def least_delay_s(self) -> float:
        """The delay that the averaging itself causes, since a monitor cannot see the future."""
        return self.length_s if self.exponential else self.length_s / 2

    @property
    def kernel_text(self) -> str:
        if self.exponential:
            return f"an exponential mean with a time constant of {self.length_s:g} s"
        return f"a mean over {self.length_s:g} s"

    @property
    def delay_text(self) -> str:
        return f"{abs(self.delay_s):g} s {'early' if self.delay_s < 0 else 'late'}"
