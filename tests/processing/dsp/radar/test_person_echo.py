"""From a cube to the person's echo. All cubes are simulated."""

import numpy as np
import pytest

from pulsescope.processing.dsp.radar.demodulation import demodulate
from pulsescope.processing.dsp.radar.iq_track import Echo, complex_parts
from pulsescope.processing.dsp.radar.person_echo import person_echo, with_overrides
from pulsescope.processing.dsp.radar.range_survey import survey_ranges
from pulsescope.processing.methods.radar.matched_filter import METHOD
from pulsescope.processing.model.radar_cube import PairedChannels
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.time.span import ALL_TIME, Span
from pulsescope.processing.model.workspace import BinStretch
from support.radar import beat_errors_ms, run
from support.radar_cubes import CARRIER_HZ, ArrayCube, Room, moving_person


def bins_of(room):
    return [each.range_bin for each in survey_ranges(room.cube()).stretches]


def echo_of(cube):
    return person_echo(cube, survey_ranges(cube).stretches)


def interval_errors_ms(cube, beats_s):
    series = run(METHOD, demodulate(echo_of(cube), CARRIER_HZ).signal)
    series = series.rows(~np.isnan(series.rate_bpm))
    return series.time_s, beat_errors_ms(series, beats_s)


def misfit(found, true):
    """The share of `found` that is not a turned, scaled and shifted copy of `true`."""
    return np.sqrt(1 - abs(np.corrcoef(found, true)[0, 1]) ** 2)


@pytest.mark.parametrize(
    ("new", "change_s", "rate_hz"), [(5, 0, 20), (11, 0, 200), (5, 15, 50), (11, 3, 20)]
)
def test_intervals_are_right_before_and_after_a_change_of_bin(new, change_s, rate_hz):
    room, beats_s = moving_person(4, new, change_s, rate_hz=rate_hz)
    first, second = survey_ranges(room.cube()).stretches
    assert (first.range_bin, second.range_bin) == (4, new)
    assert second.start_s == pytest.approx(30.7, abs=0.1 + change_s / 4)
    time_s, errors_ms = interval_errors_ms(room.cube(), beats_s)
    assert np.abs(errors_ms).max() < 15
    assert min(np.sum(time_s < 30), np.sum(time_s > 30)) > 0.8 * len(beats_s) / 2


def test_a_change_is_a_gap_of_a_second_and_each_side_has_its_own_circle():
    result = demodulate(echo_of(moving_person()[0].cube()), CARRIER_HZ)
    gap_s = np.flatnonzero(np.isnan(result.signal.read(0, 1200))) / 20
    assert (len(gap_s), gap_s.mean()) == (20, pytest.approx(30.7, abs=0.1))
    assert (result.correction.fitted_shares, result.notes) == ((1, 1), ())
    for span in (Span(0, 40), Span(25, 60)):
        points, _, centre = result.iq_plot(span).curves
        radii = np.hypot(points.x - centre.x, points.y - centre.y)
        assert radii.std() < 0.03 * radii.mean()


def test_four_antennas_beat_the_best_one_in_noise():
    steering = np.exp(1j * np.arange(4)) * [1, 0.9, 0.8, 0.7]
    room = Room(noise=0.1, rate_hz=50)
    chest, beats_s = room.chest()
    room.add(chest, 4, steering)
    four, one = (
        interval_errors_ms(cube, beats_s)[1].std()
        for cube in (room.cube(), ArrayCube(room.frames[:, :1], 50))
    )
    assert four < 0.8 * one


def test_a_dead_and_a_noisy_antenna_spoil_nothing():
    room = Room(noise=0.05)
    chest = room.chest()[0]
    room.add(chest, 4, np.ones(4))
    room.frames[:, 0] = 0
    room.frames[:, 1] += 5 * room.random.standard_normal(room.frames[:, 1].shape)
    assert misfit(echo_of(room.cube()).read(0, 1200), chest) < 0.05


def test_weights_follow_a_turning_body_without_letting_static_echoes_in():
    room = Room(240, noise=0.001, clutter=1000, bins=1)
    chest, turn = room.chest()[0], np.pi / 2 * room.ramp(120, 160)
    room.add(chest * np.cos(turn), 0, np.ones(4)).add(chest * np.sin(turn), 0, np.tile([1, -1], 2))
    found = person_echo(room.cube(), [BinStretch(0, 240, 0)]).read(0, 4800)
    assert misfit(found, chest) < 0.05
    # A heartbeat shows in the second difference, and so would any corner in the weights.
    assert misfit(np.diff(found, 2), np.diff(chest, 2)) < 0.05


def test_the_person_is_chosen_over_a_wall_a_fan_and_loud_noise():
    room = Room(rate_hz=100, antennas=1, bins=12, noise=0.1, clutter=100)
    room.add(4 * np.exp(1j * np.sin(2 * np.pi * 11 * room.time_s)), 1).add(room.chest()[0], 5)
    room.add(3 * room.random.standard_normal(6000), 9)
    assert bins_of(room) == [5]
    assert survey_ranges(room.cube()).rival is None


def test_a_fan_that_aliases_and_someone_who_walks_past_are_ignored():
    room = Room(120)
    room.add(room.chest()[0], 4).add(5 * np.exp(1j * np.sin(2 * np.pi * 23.3 * room.time_s)), 11)
    steps = np.exp(1j * np.cumsum(room.random.normal(30, 2, len(room.time_s))))
    room.add(10 * (room.ramp(60) - room.ramp(75)) * steps, 15 * room.ramp(67.5, 15))
    assert bins_of(room) == [4]


def test_a_held_breath_keeps_the_bin_and_a_second_person_is_reported():
    room = Room(240)
    room.add(room.chest(held_s=(60, 110))[0], 4, np.ones(4))
    room.add(0.6 * room.chest(60)[0], 9, np.ones(4))
    assert (bins_of(room), survey_ranges(room.cube()).rival) == ([4], 9)


def test_it_does_not_flip_between_two_bins_or_two_people():
    between, two = Room(180), Room(180)
    between.add(between.chest()[0], 4.5 + 0.15 * np.sin(between.time_s / 10))
    swing = 0.5 * np.sin(two.time_s / 15)
    two.add(two.chest()[0] * (1 + swing), 4).add(two.chest(60)[0] * (1 - swing), 11)
    assert len(bins_of(between)) == len(bins_of(two)) == 1


def test_a_person_is_followed_through_a_slow_slide_and_after_an_absence():
    sliding, returning = Room(180), Room(180)
    sliding.add(sliding.chest()[0], 2 + sliding.time_s / 18)
    chest = returning.chest()[0]
    returning.add(chest * (1 - returning.ramp(60)), 3).add(0.2 * chest * returning.ramp(120), 12)
    for each in survey_ranges(sliding.cube()).stretches:
        assert each.range_bin == pytest.approx(2 + each.middle_s / 18, abs=0.6)
    assert bins_of(returning) == [3, 12]


def test_an_empty_room_is_told_from_one_with_a_person():
    empty, used = survey_ranges(Room().cube()), survey_ranges(moving_person(noise=0.5)[0].cube())
    assert (len(empty.stretches), empty.rival, used.empty_share) == (1, None, 0)
    assert empty.empty_share > 0.8


def test_gaps_and_repeated_frames_are_gaps_in_both_parts():
    room = moving_person(duration_s=120)[0]
    room.frames[200:500], room.frames[1600:1700] = np.nan, room.frames[1600]
    for part in complex_parts(echo_of(room.cube())):
        missing = np.flatnonzero(np.isnan(part.read(0, 2400)))
        assert missing[np.abs(missing - 1214) > 15].tolist() == [
            *range(200, 500),
            *range(1600, 1700),
        ]
    assert not survey_ranges(room.cube()).level[11:24].any()


def test_one_bin_of_paired_channels_gives_the_numbers_of_that_pair():
    chest = Room(20, 1000, antennas=1, bins=1).chest()[0]
    pair = ArraySignal(chest.real, 1000), ArraySignal(chest.imag, 1000)
    quiet = (ArraySignal(np.zeros(len(chest)), 1000),) * 2
    found = demodulate(echo_of(PairedChannels([quiet, pair])), None).signal
    assert found.rate_hz == 125
    np.testing.assert_array_equal(
        found.read(0, 2500), demodulate(Echo(*pair), None).signal.read(0, 2500)
    )


@pytest.mark.parametrize("rate_hz", [0.5, 20, 500])
@pytest.mark.parametrize("points", [[], [1j], [1, 1j, -1], [np.nan] * 400, [0] * 400, [2j] * 400])
def test_next_to_no_signal_gives_no_error(points, rate_hz):
    frames = np.tile(np.array(points, complex)[:, None, None], (1, 2, 3))
    result = demodulate(echo_of(ArrayCube(frames, rate_hz)), None)
    assert len(result.signal.read(0, result.signal.length)) == result.echo.length
    assert len(result.iq_plot(ALL_TIME).curves) == 1


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_unit_does_not_matter(scale):
    cube = moving_person()[0].cube()
    scaled = echo_of(ArrayCube(cube.frames * scale, 20)).read(0, 1200)
    np.testing.assert_allclose(scaled / scale, echo_of(cube).read(0, 1200), rtol=1e-6)


def test_overrides_are_laid_over_the_path_and_may_be_shorter_than_a_gap():
    found = [BinStretch(0, 30, 4), BinStretch(30, 60, 11)]
    chosen = [BinStretch(-5, 2, 1), BinStretch(10, 10.3, 0), BinStretch(25, 40, 4)]
    laid = with_overrides(found, [*chosen, BinStretch(70, 80, 0)])
    assert [(each.end_s, each.range_bin) for each in laid] == [
        *((2, 1), (10, 4), (10.3, 0), (40, 4), (60, 11))
    ]
    signal = demodulate(person_echo(moving_person()[0].cube(), laid), None).signal
    assert np.isnan(signal.read(190, 216)).all()
