"""Parameters shared by the methods that estimate either heart rate or breathing rate."""

from dataclasses import dataclass
from typing import cast

from ...model.parameters import Value, parameter
from ...model.source import Role
from ..frame_estimator import FrameParameters
from ..method import Quantity

ROLES = (Role.PPG, Role.DISPLACEMENT, Role.RESP)
HEART: dict[str, Value] = {
    "quantity": "heart",
    "target_rate_hz": 25.0,
    # A first-order high-pass attenuates the lowest rates gradually, where breathing and the pulse
    # overlap.
    "highpass_hz": 1.0,
    "lowpass_hz": 8.0,
    "filter_order": 1,
    "min_bpm": 35.0,
    "max_bpm": 220.0,
}
BREATHING: dict[str, Value] = {
    "quantity": "breathing",
    "target_rate_hz": 5.0,
    "highpass_hz": 0.1,
    "lowpass_hz": 0.8,
    "filter_order": 2,
    "min_bpm": 4.0,
    "max_bpm": 48.0,
    # A capnogram is constant between breaths, which must not count as a gap.
    "flat_s": 15.0,
}


@dataclass(frozen=True, kw_only=True)
class VitalParameters(FrameParameters):
    quantity: str = parameter(
        "heart",
        label="Rate of",
        choices=("heart", "breathing"),
        help="Decides which reference scores the result; the presets set the band to match",
    )


def quantity(parameters: VitalParameters) -> Quantity:
    return cast("Quantity", parameters.quantity)
