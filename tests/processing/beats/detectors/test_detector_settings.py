"""Presets, the rate range, polarity and sensitivity, on simulated signals."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pulsescope.processing.model.errors import ParameterError
from pulsescope.processing.model.source import Role
from support.heartbeats import beats_of, gaussian_ecg, simulated

# Each species's usual rate, and how much faster than a human's its waves are.
SPECIES = {
    "neonate": (150, 1.5),
    "dog": (100, 1.3),
    "rabbit": (270, 2.2),
    "rat": (350, 4),
    "mouse": (620, 7),
}


def animal(role, species, duration_s=80):
    """A human's signal, played faster. Returns its samples, sampling rate and beats."""
    bpm, speed = SPECIES[species]
    samples, true_s = simulated(role, duration_s, 200, bpm / speed)
    return samples, 200 * speed, true_s / speed


@pytest.mark.parametrize("role", [Role.ECG, Role.PPG])
@pytest.mark.parametrize("species", SPECIES)
def test_each_preset_finds_its_species(role, species):
    samples, rate_hz, true_s = animal(role, species)
    beats = beats_of(samples, rate_hz, role, species)
    assert beats.time_s == pytest.approx(true_s, abs=0.01)
    assert beats.usable_intervals().mean() > 0.95
    assert beats.notes == ()


@pytest.mark.parametrize("role", [Role.ECG, Role.PPG])
@pytest.mark.parametrize("species", ["rabbit", "rat", "mouse"])
def test_a_fast_heart_is_never_halved_and_its_preset_is_named(role, species):
    samples, rate_hz, true_s = animal(role, species)
    beats = beats_of(samples, rate_hz, role)
    assert beats.time_s == pytest.approx(true_s, abs=0.01)
    assert f"the preset {species} was used" in beats.notes[0]


@settings(max_examples=25)
@given(st.sampled_from([Role.ECG, Role.PPG]), st.floats(200, 880), st.floats(70, 170))
def test_no_fast_rate_gives_a_doubled_interval(role, rate_bpm, human_bpm):
    samples, _ = simulated(role, 40, 250, human_bpm)
    beats = beats_of(samples, 250 * rate_bpm / human_bpm, role)
    assert np.nanmax(beats.intervals_s(), initial=0) < 1.5 * 60 / rate_bpm
    assert rate_bpm < 260 or "preset" in beats.notes[0]


def test_a_slow_heart_under_a_fast_preset_names_the_human_one():
    samples, true_s = simulated(Role.ECG, rate_hz=500)
    beats = beats_of(samples, 500, preset="mouse")
    assert beats.time_s == pytest.approx(true_s, abs=0.001)
    assert "the preset human was used" in beats.notes[0]


def test_a_range_of_the_users_is_kept_but_gives_no_halved_interval():
    beats = beats_of(simulated(Role.ECG, bpm=150)[0], 250, max_bpm=90)
    assert not beats.usable_intervals().any()
    assert "outside the range of the settings (20 to 90 bpm)" in beats.notes[0]


def test_a_fast_part_is_marked_and_noted():
    true_s = np.cumsum(np.repeat([0.3, 0.17], [300, 180]))
    beats = beats_of(gaussian_ecg(true_s, [(1, 0, 0.005)], 500), 500)
    assert np.nanmax(beats.intervals_s()[beats.time_s[1:] > 92], initial=0) < 0.2
    assert beats.notes[0].startswith("In places, the rate is about 353 bpm")


def test_a_pause_longer_than_the_lowest_rate_allows_is_marked():
    samples = gaussian_ecg(np.delete(np.arange(1.0, 60), [30, 31]), [(1, 0, 0.01)])
    assert beats_of(samples, 250).usable_intervals().all()
    assert (~beats_of(samples, 250, min_bpm=50).usable_intervals()).sum() == 1


@pytest.mark.parametrize(("polarity", "lag_s"), [("up", 0), ("down", 0.04)])
def test_the_polarity_chooses_the_wave(polarity, lag_s):
    true_s = np.arange(1, 30, 0.8)
    samples = gaussian_ecg(true_s, [(1, 0, 0.01), (-1, 0.04, 0.01)])
    assert beats_of(samples, 250, polarity=polarity).time_s == pytest.approx(
        true_s + lag_s, abs=0.002
    )


@pytest.mark.parametrize(("sensitivity", "count"), [(0, 37), (0.5, 38), (1, 39)])
def test_a_higher_sensitivity_finds_smaller_beats(sensitivity, count):
    true_s = np.sort([*np.arange(1, 30, 0.8), 10.2, 19.8])
    heights = np.select([true_s == 10.2, true_s == 19.8], [0.4, 0.12], 1)
    samples = gaussian_ecg(true_s, [(heights, 0, 0.01)], noise=0.002)
    assert len(beats_of(samples, 250, sensitivity=sensitivity).time_s) == count


def test_a_sampling_rate_too_low_for_the_species_is_explained():
    assert (
        "needs 160 Hz or more; this channel has 125 Hz"
        in beats_of(np.zeros(999), 125, preset="mouse").reason
    )


@pytest.mark.parametrize(
    ("chosen", "words"),
    [
        ({"preset": "cat"}, "They have: human"),
        ({"max_bmp": 1}, "Did you mean max_bpm"),
        ({"min_bpm": 300}, "above min_bpm"),
    ],
)
def test_wrong_settings_are_refused(chosen, words):
    with pytest.raises(ParameterError, match=words):
        beats_of(np.zeros(10), 250, **chosen)
