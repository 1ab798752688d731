"""Finding the beats of one stretch, by learning template and beats from each other in turn."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from ...model.array_types import Floats, Integers
from .beat_chain import BeatChain, ChainFit, covering_chance
from .complex_template import STEP_RATE_HZ, STEPS_PER_SAMPLE, TemplateMatcher
from .exact_timing import BeatPlaces, exact_places
from .rhythm import Rhythm
from .self_similarity import LAGS_S
from .white_echo import WhiteEcho

# Real noise comes in bursts and is not Gaussian, so a match counts less than in theory. A beat may
# also be hidden, and so a poor match never rules it out. Both hold less where the usual beat
# matches well: the echo must then outweigh the rhythm, or an early beat would be put in its usual
# place. Each pair gives the value for a faint beat and for a clear one.
_USUAL_MATCH, _MATCH_WEIGHT, _LOG_HIDDEN_BEAT = (6.0, 14.0), (0.55, 1.2), (-1.6, -5.0)
# There, a match must also reach this share of the usual one. Less is a beat's second sound.
_NEUTRAL_SHARE = (0.0, 0.5)
_ROUNDS_OF_EACH_GUESS, _ROUNDS_OF_THE_BEST = 2, 2
_BURST_WINDOW_S, _GUESS_WINDOW_S = 0.03, 4.0
# A beat's exact time is looked for this many steps around the chain's.
_REACH = 2
_FEWEST_BEATS = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class ChainedBeats:
    """The beats of a stretch, with what was computed to find them.

    `sample` is each beat's place in the chain, and `chance` the chance of a beat there. `timings`
    are its more exact places, found in several ways. `match` has a value for each step of the
    `matcher`.
    """

    sample: Integers
    chance: Floats
    timings: list[BeatPlaces]
    match: Floats
    matcher: TemplateMatcher
    chain: BeatChain
    fit: ChainFit
    covering: Floats


def time_beats(
    echo: WhiteEcho, rhythm: Rhythm, allowed_s: tuple[float, float]
) -> ChainedBeats | None:
    chain = BeatChain(rhythm, len(echo.turned), allowed_s)
    matcher = TemplateMatcher(echo, rhythm.usual_interval_s)
    power = ndimage.gaussian_filter1d(np.abs(matcher.samples) ** 2, _BURST_WINDOW_S * STEP_RATE_HZ)
    chances = [*_fitted(chain, 3 * (power[None] - 1), 0.0)[1], _by_rhythm(rhythm, len(power))]
    for round_number in range(_ROUNDS_OF_EACH_GUESS + _ROUNDS_OF_THE_BEST):
        if round_number <= _ROUNDS_OF_EACH_GUESS:
            chances = [matcher.centred(chance) for chance in chances]
        matches = np.array([matcher.match(chance) for chance in chances])
        usual = max(
            each @ match / (each.sum() + 1) for each, match in zip(chances, matches, strict=True)
        )
        fits, chances = _fitted(chain, matches, usual)
        best = int(np.argmax([fit.total for fit in fits]))
        if round_number + 1 >= _ROUNDS_OF_EACH_GUESS:
            chances = [chances[best]]
    covering = covering_chance(chain.interval_chance(fits[best]))
    sample = chain.best_beats(fits[best], covering)
    if len(sample) < _FEWEST_BEATS:
        return None
    chance = np.convolve(fits[best].beat, np.ones(3), "same")[sample].clip(1e-4, 1)
    rough = _peaks(matches[best], STEPS_PER_SAMPLE * sample)
    return ChainedBeats(
        sample=sample,
        chance=chance,
        timings=[rough, *exact_places(echo, rough, chance, rhythm.usual_interval_s)],
        match=matches[best],
        matcher=matcher,
        chain=chain,
        fit=fits[best],
        covering=covering,
    )


def _fitted(
    chain: BeatChain, matches: Floats, usual_match: float
) -> tuple[list[ChainFit], list[Floats]]:
    """Fit the chain to each row of matches, and give the chance of a beat at each step."""
    weight, hidden, neutral = (
        np.interp(usual_match, _USUAL_MATCH, each)
        for each in (_MATCH_WEIGHT, _LOG_HIDDEN_BEAT, _NEUTRAL_SHARE)
    )
    evidence = np.logaddexp(weight * (matches - neutral * usual_match), hidden)
    by_sample = evidence.reshape(len(matches), -1, STEPS_PER_SAMPLE).transpose(2, 0, 1)
    pooled = np.logaddexp.reduce(by_sample)
    fits = chain.fit(pooled - np.log(STEPS_PER_SAMPLE))
    chances = np.array([fit.beat for fit in fits]) * np.exp(by_sample - pooled)
    return fits, list(chances.transpose(1, 2, 0).reshape(matches.shape))


def _by_rhythm(rhythm: Rhythm, steps: int) -> Floats:
    """A first guess that needs no bursts: beats that follow the rhythm where it is surest."""
    sureness = rhythm.chance.max(axis=1) * special.expit(rhythm.heart)
    surest_s = rhythm.time_s[ndimage.gaussian_filter1d(sureness, 5, mode="constant").argmax()]
    weight = rhythm.chance**3
    time_s = np.arange(steps) / STEP_RATE_HZ
    interval_s = np.interp(time_s, rhythm.time_s, weight @ LAGS_S / weight.sum(axis=1))
    is_beat = np.diff(np.floor(np.cumsum(1 / interval_s) / STEP_RATE_HZ), prepend=0)
    return np.asarray(is_beat * np.exp(-0.5 * ((time_s - surest_s) / _GUESS_WINDOW_S) ** 2))


def _peaks(match: Floats, near: Integers) -> BeatPlaces:
    """The top of a parabola through the highest match near each step."""
    padded = np.pad(match, _REACH + 2, "edge")
    tried = near[:, None] + np.arange(-_REACH, _REACH + 2) + _REACH + 2
    top = tried[np.arange(len(near)), padded[tried].argmax(axis=1)]
    before, middle, after = padded[top - 1], padded[top], padded[top + 1]
    curvature = np.maximum(2 * middle - before - after, 1e-3)
    step = top - _REACH - 2 + np.clip((after - before) / (2 * curvature), -0.5, 0.5)
    return BeatPlaces(step / STEPS_PER_SAMPLE, curvature * STEPS_PER_SAMPLE**2)
