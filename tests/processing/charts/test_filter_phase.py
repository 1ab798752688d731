"""A filter's phase and delay, against closed forms, scipy, and what it does to a sinusoid."""

import numpy as np
import pytest
from scipy import signal

from pulsescope.processing.analysis.diagnostics import phase_view
from pulsescope.processing.charts.filter_response import filter_delay, filter_phase
from pulsescope.processing.dsp.filtering.filter_chain import ChainParameters, design_filter
from pulsescope.processing.model.workspace import Analysis
from support.recordings import sine_device, study_of

KINDS = ("butterworth", "chebyshev", "bessel", "fir", "hann", "gaussian")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("phase"), sine_device(seconds=10))


def test_the_thesis_filter_has_no_phase_as_applied_and_butterworths_in_one_pass(study):
    analysis = Analysis(name="yin", method="yin", preset="paper")
    view = phase_view(study, analysis, study.span)
    (applied, forward), delays = (f(analysis, view).layers for f in (filter_phase, filter_delay))
    assert not applied.y.any() and not delays[0].y.any()
    # The analogue prototype, at the frequencies to which the bilinear transform maps ours.
    ratio = np.tan(np.pi * 0.3 / 20) / np.tan(np.pi * forward.x / 20)
    damping = 2 * np.sin(np.pi * (2 * np.arange(15) + 1) / 60)[:, None]
    expected = np.arctan2(damping * ratio, 1 - ratio**2).sum(axis=0)
    assert forward.y == pytest.approx(np.degrees(expected), abs=1e-6)
    assert np.interp(0.3, forward.x, forward.y) == pytest.approx(30 * 45, abs=2)
    slope_s = -np.gradient(expected, 2 * np.pi * forward.x)
    assert delays[1].y[1:-1] == pytest.approx(slope_s[1:-1], rel=0.01)


def test_a_causal_filter_has_one_curve_and_a_method_without_a_filter_none(study):
    settings = {"zero_phase": False, "filter_kind": "fir", "fir_length_s": 8.0}
    view = phase_view(study, Analysis(name="a", method="fft", settings=settings), study.span)
    assert len(view.phases) == 1 and view.delays[0].y == pytest.approx(4.0)
    assert phase_view(study, Analysis(name="a", method="peaks"), study.span) is None


@pytest.mark.parametrize("kind", KINDS[:3])
def test_phase_and_delay_agree_with_scipy(kind):
    design = design_filter(ChainParameters(filter_kind=kind, lowpass_hz=5, zero_phase=False))
    cycles = np.linspace(0.005, 0.45, 2000)
    theirs = np.unwrap(np.angle(signal.sosfreqz(design.sections, cycles, fs=1)[1]))
    turns = (design.phase(cycles) - theirs) / (2 * np.pi)
    assert turns == pytest.approx(round(turns[0]), abs=1e-9)
    delays = (signal.group_delay((s[:3], s[3:]), cycles, fs=1)[1] for s in design.sections)
    assert design.delay(cycles) == pytest.approx(sum(delays), rel=1e-6)


@pytest.mark.parametrize("zero_phase", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_the_phase_is_the_shift_of_a_filtered_sinusoid(kind, zero_phase):
    chain = ChainParameters(
        filter_kind=kind, lowpass_hz=8, smooth_width_s=0.4, zero_phase=zero_phase
    )
    design, checked = design_filter(chain), 0
    # At 6 Hz the Hann smoothing has a side lobe, which turns the sinusoid over.
    for cycles in np.array([[0.8], [2.0], [6.0]]) / chain.target_rate_hz:
        angle = 2 * np.pi * cycles * np.arange(3000)
        response = 2 * np.mean((design.apply(np.cos(angle)) * np.exp(-1j * angle))[1000:2000])
        if np.isnan(phase := design.phase(cycles)[0]):
            assert abs(response) < 1e-3
        else:
            assert response / abs(response) == pytest.approx(np.exp(1j * phase), abs=1e-5)
            checked += 1
    assert checked
