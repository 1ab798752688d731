"""Judging a clock: how far its anchors disagree, and whether its drift can be believed."""

from dataclasses import replace

import numpy as np

from ..model.time.clock import Clock

# Two crystal oscillators rarely differ by more than the first value. The second leaves a margin.
_USUAL_DRIFT_PPM, _PLAUSIBLE_DRIFT_PPM = 100, 300
# The pulse's travel time and the timing of a peak can move an anchor by this much.
_ANCHOR_ERROR_S = 0.1
# Anchors that disagree by more than this are not just placed inexactly.
_MISPLACED_S = 0.3


def offset_alone(clock: Clock) -> Clock:
    """Return the clock without drift. Of several anchors, the median gives the offset."""
    offsets_s = [at_s - own_s for own_s, at_s in clock.anchors] or [clock.offset_s]
    return Clock(float(np.median(offsets_s)), 0.0, clock.anchors)


def is_implausible(clock: Clock) -> bool:
    return abs(clock.drift_ppm) > _PLAUSIBLE_DRIFT_PPM


def is_judged_by_line(clock: Clock) -> bool:
    """Whether residuals are taken from the fitted line, and not from the offset alone.

    A line passes through any two anchors. An implausible line has usually been tilted by a wrong
    anchor, which would then get the smallest residual.
    """
    return len(clock.anchors) > 2 and bool(clock.drift_ppm) and not is_implausible(clock)


def anchor_residuals_s(clock: Clock) -> list[float]:
    """Return how much later each anchor lies than a clock that cannot pass through them all."""
    line = replace(clock, piecewise=False) if is_judged_by_line(clock) else offset_alone(clock)
    return [at_s - line.to_shared(own_s) for own_s, at_s in clock.anchors]


def doubtful_anchor(clock: Clock) -> int | None:
    """The index of the anchor that is furthest from the others, if it is too far."""
    sizes_s = np.abs(anchor_residuals_s(clock))
    return int(sizes_s.argmax()) if len(sizes_s) > 2 and sizes_s.max() > _ANCHOR_ERROR_S else None


def drift_warning(clock: Clock, duration_s: float) -> str:
    """Say why the drift of a device that recorded for `duration_s` is doubtful, if it is."""
    drift = f"A drift of {clock.drift_ppm:+,.0f} ppm".replace("-", "−")
    implausible = is_implausible(clock)
    verdict = f"{drift} is implausible: clocks rarely differ by over {_USUAL_DRIFT_PPM} ppm."
    wrong_rate = f"the sampling rate is wrong by {abs(clock.drift_ppm) / 1e4:.2g} %"
    if len(clock.anchors) < 2:
        return f"{verdict} It is right only if {wrong_rate}." if implausible else ""
    first_s, last_s = clock.anchors[0].device_s, clock.anchors[-1].device_s
    slope = abs(clock.pace - 1)
    error_s, beyond_s = slope * (last_s - first_s), slope * max(first_s, duration_s - last_s)
    cause = (
        f"The anchors are {last_s - first_s:,.0f} s apart, so an error of {1000 * error_s:.0f} ms "
        "in one of them explains it."
    )
    if implausible and error_s > _MISPLACED_S:
        return (
            f"{verdict} The anchors disagree by {error_s:.2f} s in {last_s - first_s:,.0f} s: "
            f"one is misplaced, or {wrong_rate}."
        )
    if implausible:
        return f"{verdict} {cause}"
    if error_s < _ANCHOR_ERROR_S < beyond_s:
        return f"{drift} is uncertain, and moves the far end by {beyond_s:.1f} s. {cause}"
    return ""
