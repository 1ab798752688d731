"""Clean simulated ECG and PPG for given beat times.

Each beat is a template, stretched in time between a few landmarks. A sample then needs only two
look-ups and depends only on its time. So any part can be generated separately, at any sampling rate
or on a drifting clock.
"""

from functools import cache

import numpy as np

from ..model.array_types import Floats, Mask

_TEMPLATE_STEP_S = 2e-5
_MAX_INTERVAL_S = 2.0
_ECTOPIC_PULSE_SCALE = 0.55

# Waves of a beat at 60 bpm as (time from the R peak in s, SD in s, height in mV).
_SINUS_WAVES = (
    (-0.17, 0.022, 0.13),
    (-0.032, 0.007, -0.11),
    (0.0, 0.0095, 1.15),
    (0.034, 0.008, -0.26),
    (0.21, 0.05, 0.12),
    (0.27, 0.036, 0.24),
)
_VENTRICULAR_WAVES = ((0.0, 0.021, 1.4), (0.075, 0.02, -0.45), (0.24, 0.055, -0.45))
# Start of P, start and end of QRS, end of T.
_ECG_LANDMARKS_S = np.array([-0.26, -0.07, 0.07, 0.46])
# Foot, systolic peak, dicrotic notch, next foot.
_PULSE_LANDMARKS_S = np.array([-0.17, 0.0, 0.19, 0.83])


def ecg_waveform(time_s: Floats, beat_s: Floats, ectopic: Mask | None = None) -> Floats:
    """Return a chest lead in mV at the sorted times `time_s`, with an R peak at each of `beat_s`.

    The QRS keeps its width, while P and T move closer to it as the rate rises. Beats marked
    `ectopic` are wide, without P and with an inverted T.
    """
    near = _beats_near(time_s, beat_s)
    if near.start == near.stop:
        return np.zeros(len(time_s))
    before_s, after_s = _intervals_around(beat_s[near])
    start_s, onset_s, offset_s, end_s = _ECG_LANDMARKS_S
    # The times from the start of P to R, and from R to the end of T, scale with a power of the
    # previous interval. They are limited so that neighbouring beats do not overlap.
    lead_s = np.minimum(-start_s * before_s**0.4, 0.39 * before_s)
    tail_s = np.minimum(end_s * np.sqrt(before_s), 0.6 * after_s)
    knots_s = beat_s[near, None] + np.column_stack(
        [-lead_s, np.maximum(onset_s, -0.7 * lead_s), np.minimum(offset_s, 0.7 * tail_s), tail_s]
    )
    template_s = np.tile(_ECG_LANDMARKS_S - start_s, (len(knots_s), 1))
    if ectopic is not None:
        template_s[ectopic[near]] += end_s - start_s
    return _warp_template(_ecg_templates(), time_s, knots_s, template_s)


def ppg_waveform(
    time_s: Floats,
    beat_s: Floats,
    ectopic: Mask | None = None,
    *,
    delay_s: float = 0.3,
    dicrotic: float = 0.3,
) -> Floats:
    """Return a pulse wave from 0 to about 1 at the sorted times `time_s`.

    Each systolic peak lies `delay_s` after its beat. `dicrotic` (0 to 0.6) is the height of the
    reflected wave. Before an early beat the heart has less time to fill, so its pulse is smaller,
    and smaller still if it is `ectopic`.
    """
    near = _beats_near(time_s[[0, -1]] - delay_s if len(time_s) else time_s, beat_s)
    if near.start == near.stop:
        return np.zeros(len(time_s))
    peak_s = beat_s[near] + delay_s
    before_s, after_s = _intervals_around(peak_s)
    foot_s = peak_s - _rise_s(before_s)
    fall_s = after_s - _rise_s(after_s)
    notch_s = peak_s + np.minimum(_PULSE_LANDMARKS_S[2] * after_s**0.3, 0.6 * fall_s)
    knots_s = np.column_stack([foot_s, peak_s, notch_s, peak_s + fall_s])
    template_s = np.tile(_PULSE_LANDMARKS_S - _PULSE_LANDMARKS_S[0], (len(peak_s), 1))
    height = np.clip(before_s / np.append(before_s[0], before_s[:-1]), 0.3, 1.4) ** 0.5
    if ectopic is not None:
        height[ectopic[near]] *= _ECTOPIC_PULSE_SCALE
    pulse = _warp_template(_pulse_template(dicrotic), time_s, knots_s, template_s)
    samples_in_beat = np.diff(np.searchsorted(time_s, foot_s[1:]), prepend=0, append=len(time_s))
    pulse *= np.repeat(height, samples_in_beat)
    return pulse


def _rise_s(interval_s: Floats) -> Floats:
    """Return the time from a pulse's foot to its peak, given the interval before it."""
    return np.asarray(np.minimum(-_PULSE_LANDMARKS_S[0] * interval_s**0.25, 0.4 * interval_s))


def _beats_near(time_s: Floats, beat_s: Floats) -> slice:
    """Select the beats that affect `time_s`, and enough neighbours to know their intervals."""
    if not len(time_s):
        return slice(0, 0)
    first, last = np.searchsorted(beat_s, time_s[[0, -1]])
    return slice(max(first - 4, 0), min(last + 4, len(beat_s)))


def _intervals_around(beat_s: Floats) -> tuple[Floats, Floats]:
    """Return the interval before and the interval after each beat."""
    intervals_s = np.minimum(np.diff(beat_s), _MAX_INTERVAL_S)
    padded_s = np.pad(intervals_s, 1, "edge") if len(intervals_s) else np.ones(2)
    return padded_s[:-1], padded_s[1:]


def _warp_template(template: Floats, time_s: Floats, knots_s: Floats, template_s: Floats) -> Floats:
    """Sample `template`, warped so that each beat's `knots_s` (a row) map to its `template_s`."""
    # Hold a beat's last value until the next begins. Otherwise the interpolation would run
    # backwards through the template.
    next_start_s = np.append(knots_s[1:, 0], knots_s[-1, -1])
    knots_s = np.column_stack([np.minimum(knots_s, next_start_s[:, None]), next_start_s])
    steps = np.column_stack([template_s, template_s[:, -1]]) / _TEMPLATE_STEP_S + 0.5
    position = np.interp(time_s, knots_s.ravel(), steps.ravel())
    return template.take(position.astype(np.intp), mode="clip")


@cache
def _ecg_templates() -> Floats:
    """Return the template of a sinus beat, followed by that of a ventricular beat."""
    start_s, *_, end_s = _ECG_LANDMARKS_S
    time_s = start_s + _TEMPLATE_STEP_S * np.arange(round((end_s - start_s) / _TEMPLATE_STEP_S))
    return np.concatenate(
        [
            sum(height * _gaussian(time_s, at_s, sd_s) for at_s, sd_s, height in waves)
            for waves in (_SINUS_WAVES, _VENTRICULAR_WAVES)
        ]
    )


@cache
def _pulse_template(dicrotic: float) -> Floats:
    foot_s, _, _, end_s = _PULSE_LANDMARKS_S
    time_s = np.arange(foot_s, end_s, _TEMPLATE_STEP_S)
    rise = np.cos(np.pi / 2 * time_s / foot_s) ** 2
    run_off = np.cos(np.pi / 2 * time_s / end_s) ** 2
    reflected = dicrotic * _gaussian(time_s, 0.28, 0.075) + 0.4 * dicrotic * _gaussian(
        time_s, 0.4, 0.1
    )
    fall = 0.62 * _gaussian(time_s, 0, 0.085) + (0.38 + 0.75 * reflected) * run_off
    return np.asarray(np.where(time_s < 0, rise, fall / fall[time_s >= 0][0]))


def _gaussian(time_s: Floats, at_s: float, sd_s: float) -> Floats:
    return np.asarray(np.exp(-0.5 * ((time_s - at_s) / sd_s) ** 2))
