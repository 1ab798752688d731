import numpy as np
import pytest

from pulsescope.processing.dsp.radar.iq_fit import fit_centre
from pulsescope.processing.simulation.chest.random_echo import EchoSetting, random_echo
from pulsescope.processing.training.echo.rhythm_set import RHYTHM_RECORD, fill_rhythm_records
from pulsescope.processing.training.echo.trust_set import TRUST_RECORD, fill_trust_records


def echo(seed, **setting):
    return random_echo(np.random.default_rng(seed), EchoSetting(**setting))


def test_a_seed_gives_the_same_echo_with_the_wanted_rates():
    first, again = (echo(5, duration_s=40, rate_hz=25, heart_bpm=90) for _ in range(2))
    np.testing.assert_array_equal(first.points, again.points)
    assert len(first.points) == 1000
    assert np.median(np.diff(first.beats_s)) == pytest.approx(60 / 90, rel=0.12)
    assert not len(echo(5, has_heart=False).beats_s)


def test_one_reflector_gives_an_arc_and_many_give_a_cloud():
    def arcs(reflectors):
        chests = (echo(seed, carrier_hz=60e9, reflectors=reflectors) for seed in range(20))
        return sum(not np.isnan(fit_centre(each.points)) for each in chests)

    assert arcs(1) >= 15
    assert arcs(10) <= 8


def test_the_training_examples_hold_maps_and_clues_that_point_to_their_truth(tmp_path):
    for name, record, fill in (
        ("rhythm.npy", RHYTHM_RECORD, fill_rhythm_records),
        ("trust.npy", TRUST_RECORD, fill_trust_records),
    ):
        np.save(tmp_path / name, np.zeros(8, record))
        fill(tmp_path / name, 99, range(8))
    rhythm, trust = np.load(tmp_path / "rhythm.npy"), np.load(tmp_path / "trust.npy")
    beating = ~np.isnan(rhythm["interval_s"])
    lag = np.rint(48 * np.log2(rhythm["interval_s"][beating] / 0.285)).astype(int).clip(0, 127)
    coherent = rhythm["maps"][beating][:, :, 1]
    assert coherent[np.arange(len(lag)), lag].mean() > coherent.mean() + 10
    sure = trust["clues"][:, 1] > 1.5
    assert trust["truth"][:, 1][sure].mean() > 0.9
