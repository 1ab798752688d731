"""What suits each kind of pair: the opening zoom, the steps of a nudge, and the hints."""

from ....processing.model.source import Role
from .align_pair import Pair

PREVIEW_HINT = (
    "A preview: press Accept if the two traces rise and fall "
    "together, or Dismiss if the files already share a clock."
)
_WAVEFORM_VIEW_S, _INTERVAL_VIEW_S, _READINGS_VIEW_S = 12.0, 45.0, 300.0
_STEP_WITHOUT_SAMPLES_S, _READINGS_STEP_S = 0.01, 0.1


def opening_view_s(pair: Pair) -> float:
    """Waveforms are matched peak by peak, and the rest by how their rates rise and fall."""
    if pair.has_readings:
        return _READINGS_VIEW_S
    by_pattern = any(c.is_list or c.role is Role.DISPLACEMENT for c in pair.channels)
    return _INTERVAL_VIEW_S if by_pattern else _WAVEFORM_VIEW_S


def small_step_s(pair: Pair) -> float:
    if pair.has_readings:
        return _READINGS_STEP_S
    fastest_hz = max(channel.rate_hz for channel in pair.channels)
    return 1 / fastest_hz if fastest_hz else _STEP_WITHOUT_SAMPLES_S


def step_names(pair: Pair) -> tuple[str, str]:
    """The small and the large step of a nudge, as the user reads them."""
    return f"{1000 * small_step_s(pair):.4g} ms", "A beat" if pair.has_beats else "1 s"


def mode_hint(pair: Pair) -> str:
    if pair.has_readings:
        drag = "Drag the orange rate until it rises and falls with the grey one"
    elif pair.has_beats and any(channel.is_list for channel in pair.channels):
        drag = "Drag the orange rate onto the grey one, then zoom in and match the beats"
    else:
        drag = "Drag the orange trace onto the grey one"
    return f"{drag}. Alt+arrows nudge it, and Shift+wheel pans."


def anchor_hint(pair: Pair) -> str:
    point = "a beat" if pair.has_beats else "a peak or dip"
    clicks = f"Click {point} of the orange trace, then the same one of the grey trace"
    if pair.alone:
        return f"{clicks}, to lay one on the other."
    return f"{clicks}. One anchor sets the offset; a second, far away, sets the drift."
