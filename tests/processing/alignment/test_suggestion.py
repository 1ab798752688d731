from threading import Event

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pulsescope.processing.alignment.suggestion import suggest_alignment
from pulsescope.processing.methods.beat_finding import find_beats
from pulsescope.processing.model.errors import CancelledError
from pulsescope.processing.model.progress import Progress
from pulsescope.processing.model.results.beat_sequence import BadStretch, BeatSequence, Fault
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from support.data import needs_data
from support.datasets import capnobase, holter, welltory
from support.pairs import capnobase_pair, simulated_pair


def heart(duration_s, seed=0, **options):
    return simulated_rhythm(duration_s, seed=seed, **options).time_s


def assert_found(pair, within_s=0.02):
    found = suggest_alignment(pair.signal, pair.reference)
    assert not found.ambiguous, found
    assert pair.error_s(found) < within_s
    return found


@settings(max_examples=10)
@given(offset_s=st.floats(-20_000, 20_000), seed=st.integers(0, 99))
def test_any_offset_is_found_and_no_drift_invented(offset_s, seed):
    found = assert_found(simulated_pair(heart(240, seed), Clock(offset_s), seed=seed), 0.03)
    assert found.drift_ppm == 0
    assert found.confidence > 0.9


@pytest.mark.parametrize("drift_ppm", [-200, 40, 9000])
def test_drift_is_found_in_an_hour(drift_ppm):
    found = assert_found(simulated_pair(heart(3600), Clock(-83.2, drift_ppm)))
    assert found.drift_ppm == pytest.approx(drift_ppm, abs=8)


def test_three_minutes_cannot_support_a_crystals_drift():
    assert assert_found(simulated_pair(heart(180), Clock(5, 150)), 0.04).drift_ppm == 0


def test_a_minute_is_found_in_hours_whichever_is_the_reference():
    pair = simulated_pair(heart(7200), Clock(4321.0), signal_s=(0, 60))
    forward = assert_found(pair, 0.03)
    backward = suggest_alignment(pair.reference, pair.signal)
    assert not backward.ambiguous
    assert backward.offset_s == pytest.approx(-forward.offset_s, abs=0.005)


def test_recordings_that_overlap_only_at_their_ends_align():
    beat_s = heart(7000)
    pair = simulated_pair(beat_s, Clock(3300.0), signal_s=(0, 3600))
    found = suggest_alignment(pair.signal, BeatSequence(beat_s[beat_s < 3600]))
    assert not found.ambiguous
    assert pair.error_s(found) < 0.03


def test_mostly_unmarked_noise_and_many_wrong_beats_do_not_mislead():
    noise = (Span(500, 3000), Span(3400, 6500))
    assert_found(simulated_pair(heart(7200), Clock(12.0, 120), noise=noise, lost=0.1))


def test_a_rhythm_as_irregular_as_fibrillation_aligns():
    beat_s = np.cumsum(np.random.default_rng(0).uniform(0.4, 1.1, 200))
    assert_found(simulated_pair(beat_s, Clock(-31.0)))


def test_beats_in_bad_stretches_are_not_evidence():
    beat_s = heart(300)
    found = suggest_alignment(
        BeatSequence(beat_s, (BadStretch(0, 298, Fault.NOISY),)), BeatSequence(beat_s)
    )
    assert found.ambiguous


@pytest.mark.parametrize("jitter_s", [0, 0.005])
@pytest.mark.parametrize("breath_beats", [np.inf, 4, 4.37, 15])
def test_a_metronome_or_a_strictly_repeating_rhythm_is_ambiguous(breath_beats, jitter_s):
    beat_s = np.cumsum(0.8 + 0.04 * np.sin(2 * np.pi * np.arange(500) / breath_beats))
    cut_s = beat_s[100:350] - 70 + np.random.default_rng(0).normal(0, jitter_s, 250)
    found = suggest_alignment(BeatSequence(cut_s), BeatSequence(beat_s))
    assert found.ambiguous
    assert found.confidence < 0.5
    assert len(found.candidates) > 1


@settings(max_examples=15)
@given(seed=st.integers(0, 999), duration_s=st.sampled_from([20, 60, 600]))
def test_two_people_at_one_rate_are_ambiguous(seed, duration_s):
    one, other = heart(duration_s, seed), heart(600, seed + 1000)
    assert suggest_alignment(BeatSequence(one), BeatSequence(other)).ambiguous


def test_a_clock_that_jumps_is_ambiguous_and_both_parts_are_offered():
    beat_s = heart(900)
    jumped_s = beat_s + np.where(beat_s > 600, 7.3, 0)
    found = suggest_alignment(BeatSequence(jumped_s), BeatSequence(beat_s))
    assert found.ambiguous
    assert "anchors" in found.reason
    assert {0.0, -7.3} <= {round(each.offset_s, 1) for each in found.candidates}


def test_candidates_come_best_first():
    found = assert_found(simulated_pair(heart(120), Clock(3.0)), 0.03)
    scores = [each.score for each in found.candidates]
    assert scores == sorted(scores, reverse=True)
    assert found.candidates[0].offset_s == found.offset_s


@pytest.mark.parametrize("count", [0, 1, 2, 8])
def test_too_few_beats_give_a_reason(count):
    found = suggest_alignment(BeatSequence(heart(60)), BeatSequence(np.arange(count, dtype=float)))
    assert (found.ambiguous, found.confidence, found.candidates) == (True, 0, ())
    assert "reference" in found.reason


@given(st.lists(st.floats(0, 4), max_size=40), st.lists(st.floats(0.3, 0.5), max_size=40))
def test_odd_lists_of_beats_give_finite_numbers(one, other):
    found = suggest_alignment(BeatSequence(np.cumsum(one)), BeatSequence(np.cumsum(other)))
    assert np.isfinite([found.offset_s, found.drift_ppm]).all()
    assert 0 <= found.confidence <= 1


def test_it_can_be_cancelled():
    cancel = Event()
    cancel.set()
    with pytest.raises(CancelledError):
        suggest_alignment(BeatSequence(heart(60)), BeatSequence(heart(60)), Progress(cancel=cancel))


@needs_data
def test_a_simulated_day_on_real_beats_aligns_within_20_ms():
    noise = (Span(20_000, 31_000), Span(60_000, 64_000))
    assert_found(simulated_pair(holter.beat_times_s(), Clock(312.4, -200), noise=noise))


@needs_data
def test_capnobase_aligns_to_the_right_beat_and_is_never_confidently_wrong():
    sure = 0
    for name in capnobase.names():
        pair = capnobase_pair(name, 47.3, 300)
        found = suggest_alignment(pair.signal, pair.reference)
        assert found.ambiguous or pair.error_s(found) < 0.1, name
        sure += not found.ambiguous
    assert sure >= 0.8 * len(capnobase.names())


@needs_data
def test_a_phone_camera_aligns_with_a_strap_started_about_the_same_time():
    found = [
        suggest_alignment(find_beats(record.colours[0], Role.PPG), BeatSequence(record.strap_s))
        for record in welltory.records()
    ]
    offsets_s = [each.offset_s for each in found if not each.ambiguous]
    assert len(offsets_s) >= 0.7 * len(found)
    assert np.abs(offsets_s).max() < 3
