from threading import Event

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.dsp.radar.demodulation import demodulate
from pulsescope.processing.dsp.radar.iq_track import Echo
from pulsescope.processing.model.errors import CancelledError, PulsescopeError
from pulsescope.processing.model.progress import Progress
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.time.span import ALL_TIME, Span

RATE_HZ = 100.0


def times(duration_s, rate_hz=RATE_HZ):
    return np.arange(round(duration_s * rate_hz)) / rate_hz


def breathing(time_s, swing=6.0):
    return swing / 2 * np.sin(2 * np.pi * 0.23 * time_s)


def echo_of(points, rate_hz=RATE_HZ, noise=0.0):
    hiss = noise * np.random.default_rng(0).standard_normal((2, len(points)))
    return Echo(
        ArraySignal(points.real + hiss[0], rate_hz), ArraySignal(points.imag + hiss[1], rate_hz)
    )


def whole(result):
    return result.signal.read(0, result.signal.length)


def test_a_turn_of_phase_is_half_a_wavelength():
    result = demodulate(echo_of(np.exp(1j * breathing(times(40), 2 * np.pi))), 24e9)
    assert result.unit == "mm"
    assert np.ptp(whole(result)) == pytest.approx(12.491 / 2, rel=1e-3)


def test_without_a_carrier_it_works_in_radians_and_says_so():
    phase = breathing(times(40))
    result = demodulate(echo_of(np.exp(1j * phase)), None)
    assert result.unit == "rad"
    assert "radians" in " ".join(result.notes)
    np.testing.assert_allclose(whole(result), phase, atol=1e-6)


@given(
    offset=st.complex_numbers(max_magnitude=50),
    gain=st.floats(0.75, 1.3),
    skew=st.floats(-0.3, 0.3),
    scale=st.sampled_from([1e-9, 1, 1e6]),
)
def test_offset_and_imbalance_are_removed_in_any_unit(offset, gain, skew, scale):
    phase = breathing(times(40))
    points = scale * (np.cos(phase) + 1j * gain * np.sin(phase + skew) + offset)
    assert np.std(whole(demodulate(echo_of(points), None)) - phase) < 1e-3


@pytest.mark.parametrize("rate_hz", [1 / 0.000238, 2000.0, 2560.0])
def test_summing_reaches_the_papers_step_without_delay(rate_hz):
    result = demodulate(echo_of(np.exp(1j * breathing(times(70, rate_hz))), rate_hz), None)
    assert 1 / result.signal.rate_hz == pytest.approx(0.0076, abs=0.0002)
    expected = breathing(np.arange(result.signal.length) / result.signal.rate_hz)
    np.testing.assert_allclose(whole(result)[1:-1], expected[1:-1], atol=1e-4)


@pytest.mark.parametrize("swing", [0.8, 1.5, 3.0])
def test_a_short_noisy_arc_keeps_its_size(swing):
    phase = breathing(times(60), swing)
    found = whole(demodulate(echo_of(np.exp(1j * (phase + 2)) + 3 - 1j, noise=0.02), None))
    assert np.polyfit(phase, found, 1)[0] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("offset", [0, 3 - 1j, -np.exp(2j)])
def test_an_arc_as_straight_as_a_line_keeps_its_shape_with_a_note(offset):
    phase = breathing(times(90), 0.15)
    result = demodulate(echo_of(np.exp(1j * (phase + 2)) + offset, noise=0.01), None)
    assert abs(np.corrcoef(phase, whole(result))[0, 1]) > 0.97
    assert "no clear arc" in " ".join(result.notes)


def test_a_held_breath_borrows_the_centre_of_its_neighbours():
    time_s = times(180)
    phase = breathing(time_s) * np.clip(np.abs(time_s - 90) / 5 - 8, 0, 1)
    phase += 0.05 * np.sin(7 * time_s)
    found = whole(demodulate(echo_of(np.exp(1j * phase) + 2, noise=0.01), None))
    assert np.std(found - phase) < 0.012


def test_a_drifting_offset_is_followed_and_turns_carry_across_blocks():
    time_s = times(1200)
    phase = breathing(time_s) + 0.2 * time_s
    result = demodulate(echo_of(np.exp(1j * phase) + time_s / 400, noise=0.01), None)
    late = result.signal.read(100_000, 100_050)
    assert np.abs(whole(result) - phase).max() < 0.1
    np.testing.assert_array_equal(late, whole(result)[100_000:100_050])


def test_gaps_and_dead_stretches_stay_gaps_and_spoil_nothing_else():
    phase = breathing(times(1000))
    points = np.exp(1j * phase) + 2
    points[100], points[30_000:70_000], points[80_000:80_300] = np.nan, np.nan, 0
    found = whole(demodulate(echo_of(points), None))
    np.testing.assert_array_equal(np.isnan(found), np.isnan(points) | (points == 0))
    assert np.nanmax(np.abs(np.exp(1j * found) - np.exp(1j * phase))) < 1e-3
    assert np.nanmax(np.abs(np.diff(found))) < 0.1


def test_the_key_names_the_samples():
    echo = echo_of(np.exp(1j * breathing(times(10))))
    first, again, other = (demodulate(echo, hz).signal.key for hz in (24e9, 24e9, 60e9))
    assert first == again != other


def test_the_plot_is_bounded_and_its_ellipse_runs_through_the_points():
    phase = breathing(times(600))
    result = demodulate(echo_of(np.cos(phase) + 1.2j * np.sin(phase) + 3), None)
    points, ring, centre = result.iq_plot(ALL_TIME).curves
    assert len(points.x) <= 3000
    np.testing.assert_allclose(np.hypot(ring.x - 3, ring.y / 1.2), 1, atol=1e-3)
    np.testing.assert_allclose([centre.x[0], centre.y[0]], [3, 0], atol=1e-3)
    assert not len(result.iq_plot(Span(700, 800)).curves[0].x)


@pytest.mark.parametrize("points", [[], [1j], [1, 1j, -1], [np.nan] * 900, [2j] * 900])
def test_next_to_no_signal_gives_no_error(points):
    echo = echo_of(np.array(points, complex))
    result = demodulate(echo, None)
    assert len(whole(result)) == len(points)
    assert len(result.iq_plot(ALL_TIME).curves) == 1


def test_a_carrier_in_the_wrong_unit_is_explained():
    with pytest.raises(PulsescopeError, match="24e9"):
        demodulate(echo_of(np.ones(9, complex)), 24)


def test_it_can_be_cancelled():
    cancel = Event()
    cancel.set()
    with pytest.raises(CancelledError):
        demodulate(echo_of(np.exp(1j * times(10))), None, Progress(cancel=cancel))
