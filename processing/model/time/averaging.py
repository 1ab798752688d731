"""How a monitor smooths and delays the rate that it shows."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Averaging:
    """A reading is the mean rate of the `length_s` seconds that end `delay_s` before it."""

    length_s: float
    delay_s: float
