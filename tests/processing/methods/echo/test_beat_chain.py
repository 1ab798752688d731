import numpy as np
import pytest

from pulsescope.processing.methods.echo.beat_chain import INTERVALS, BeatChain, covering_chance
from pulsescope.processing.methods.echo.rhythm import Rhythm
from pulsescope.processing.methods.echo.self_similarity import LAGS_S

LENGTH = 640


def chain_around(interval_s, spread):
    chance = np.exp(-0.5 * (np.log(LAGS_S / interval_s) / spread) ** 2)
    rhythm = Rhythm(
        time_s=np.arange(20) / 2, chance=np.tile(chance / chance.sum(), (20, 1)), heart=np.ones(20)
    )
    return BeatChain(rhythm, LENGTH, (0.3, 1.7))


def test_the_sweep_in_blocks_equals_the_plain_recursion():
    chain, evidence = chain_around(0.8, 0.2), np.random.default_rng(0).normal(0, 2, LENGTH)
    until = np.ones(INTERVALS[-1] + LENGTH)
    for at in range(LENGTH):
        earlier = until[INTERVALS[-1] + at - INTERVALS]
        until[INTERVALS[-1] + at] = np.exp(evidence[at]) * (earlier @ chain.expected[0])
    (fit,) = chain.fit(evidence[None])
    np.testing.assert_allclose(fit.until, np.log(until[INTERVALS[-1] :]), atol=1e-5)


def test_without_evidence_a_beat_is_equally_likely_everywhere():
    chain = chain_around(0.5, 0.02)
    (fit,) = chain.fit(np.zeros((1, LENGTH)))
    mean_interval = np.average(INTERVALS, weights=chain.expected[0])
    assert fit.beat == pytest.approx(1 / mean_interval, rel=0.02)


def test_the_chain_finds_clear_beats_and_bridges_hidden_ones():
    chain, true = chain_around(0.75, 0.03), np.arange(20, LENGTH, 48)
    evidence = np.zeros(LENGTH)
    evidence[np.delete(true, [5, 6])] = 12
    (fit,) = chain.fit(evidence[None])
    covering = covering_chance(chain.interval_chance(fit))
    assert chain.best_beats(fit, covering) == pytest.approx(true, abs=1)
    assert fit.beat[true[4]] > 0.99 > 0.6 > fit.beat[true[5]]
