from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pulsescope.processing.methods.method import Inputs
from pulsescope.processing.methods.method_registry import find_method
from pulsescope.processing.methods.spot.ampd import multiscale_peaks
from pulsescope.processing.model.errors import ParameterError
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.simulation.waveforms import ppg_waveform
from support.data import needs_data
from support.datasets import capnobase
from support.touches import capnobase_touches

HARMONIC, XCORR, AMPD = map(find_method, ("spot-harmonic", "spot-xcorr", "spot-ampd"))
every_method = pytest.mark.parametrize("method", [HARMONIC, XCORR, AMPD], ids=lambda m: m.name)
TRIAL = Span(2.0, 13.0)


def touch(rate_bpm=77.7, rate_hz=50.0, step=3.0):
    """14 s of a strictly even pulse, with a landing at the start of `TRIAL`."""
    time_s = np.arange(round(14 * rate_hz)) / rate_hz
    pulse = ppg_waveform(time_s, np.arange(-2.2, 16, 60 / rate_bpm))
    noise = np.random.default_rng(0).normal(0, 0.005, len(time_s))
    return pulse + noise + step * (time_s >= 2) * np.exp(-np.abs(time_s - 2) / 0.4)


def inputs(*channels, rate_hz=50.0, trials=(TRIAL,)):
    return Inputs(signals=tuple(ArraySignal(each, rate_hz) for each in channels), trials=trials)


def estimate(method, given, preset="default", **changes):
    return method.estimate(given, method.parameters(preset, changes))


@every_method
@pytest.mark.parametrize("rate_hz", [20.0, 60.0, 600.615])
def test_an_even_pulse_is_measured_at_any_sampling_rate(method, rate_hz):
    series = estimate(method, inputs(touch(rate_hz=rate_hz), rate_hz=rate_hz))
    assert series.rate_bpm == pytest.approx([77.7], abs=0.3 if method is HARMONIC else 1.5)
    assert (series.kind, series.start_s[0], series.end_s[0]) == ("trials", 2, 5)
    assert 0.3 < series.confidence[0] <= 1


@pytest.mark.parametrize(
    ("rate_bpm", "duration_s"), [(38, 5), (48, 3), (90, 3), (140, 3), (190, 3)]
)
def test_the_harmonic_fit_makes_no_octave_error(rate_bpm, duration_s):
    series = estimate(HARMONIC, inputs(touch(rate_bpm, step=9)), duration_s=duration_s)
    assert series.rate_bpm == pytest.approx([rate_bpm], abs=0.7)


@pytest.mark.parametrize("method", [XCORR, AMPD], ids=lambda m: m.name)
def test_the_papers_settings_measure_a_clean_pulse_to_a_sample(method):
    series = estimate(method, inputs(touch(100, step=0)), "paper", duration_s=5)
    assert 60 / series.rate_bpm == pytest.approx([0.6], abs=0.02)


@every_method
@pytest.mark.parametrize("rate_hz", [50.0, 256.0])
def test_only_the_first_seconds_count(method, rate_hz):
    samples = touch(rate_hz=rate_hz)
    cut = np.where(Span(2, 5).contains(np.arange(len(samples)) / rate_hz), samples, 1e6)
    for preset in method.presets:
        whole, alone = (
            estimate(method, inputs(each, rate_hz=rate_hz), preset) for each in (samples, cut)
        )
        assert whole.rate_bpm[0] == alone.rate_bpm[0]
        assert whole.confidence[0] == alone.confidence[0]


@every_method
def test_unit_level_and_polarity_do_not_matter(method):
    upright_bpm = estimate(method, inputs(touch()), polarity="upright").rate_bpm
    for polarity in ("auto", "inverted"):
        series = estimate(method, inputs(2.5 - 1e-4 * touch()), polarity=polarity)
        assert series.rate_bpm == pytest.approx(upright_bpm, abs=1e-4)


@every_method
def test_the_clearest_channel_is_taken_unless_one_is_named(method):
    noise = np.random.default_rng(1).normal(0, 1, 700)
    given = inputs(50 * noise, np.zeros(700), touch(110) + 0.1 * noise, touch(80))
    assert estimate(method, given).rate_bpm == pytest.approx([80], abs=2)
    assert estimate(method, given, channel=3).rate_bpm == pytest.approx([110], abs=4)
    with pytest.raises(ParameterError, match="channel is 5"):
        estimate(method, given, channel=5)


@every_method
def test_a_trial_that_cannot_be_measured_keeps_an_empty_row(method):
    gap, flat = touch(), touch()
    gap[150:170], flat[130:] = np.nan, 1.0
    for given in (
        inputs(gap),
        inputs(flat),
        inputs(touch(), trials=(Span(2, 4),)),
        inputs(touch(), trials=(Span(12, 30),)),
        inputs(touch(rate_hz=4), rate_hz=4),
    ):
        series = estimate(method, given)
        assert_array_equal([series.rate_bpm, series.confidence], [[np.nan], [0]])
        assert series.reason
        assert method.inspect(given, method.parameters(), 3.0) == ()
    assert "no trials" in estimate(method, inputs(touch(), trials=())).reason


@every_method
def test_a_converter_that_only_toggles_its_last_bit_gives_no_estimate(method):
    assert np.isnan(estimate(method, inputs(np.arange(700) % 2)).rate_bpm[0])


@every_method
def test_one_missing_sample_is_bridged(method):
    samples = touch()
    samples[190] = np.nan
    assert estimate(method, inputs(samples)).rate_bpm == pytest.approx([77.7], abs=1.5)


@every_method
def test_noise_or_a_bare_landing_gives_no_estimate(method):
    random = np.random.default_rng(0)
    trials = tuple(Span(at, at + 4) for at in range(0, 80, 4))
    decay = np.tile(10 * np.exp(-np.arange(200) / 20), 20)
    for samples in (random.normal(size=4000), decay + random.normal(0, 0.1, 4000), decay):
        rate_bpm = estimate(method, inputs(samples, trials=trials)).rate_bpm
        assert np.isfinite(rate_bpm).mean() <= 0.1


@every_method
def test_rows_are_in_order_and_limited_to_the_span(method):
    given = inputs(touch(), trials=(Span(8, 13), Span(2, 7)))
    whole, late = estimate(method, given), estimate(method, replace(given, span=Span(6, 20)))
    assert whole.start_s.tolist() == [2, 8]
    assert late.rate_bpm.tolist() == [whole.rate_bpm[1]]


@every_method
def test_each_slider_end_works_or_is_explained(method):
    for spec in method.parameters().specs():
        for value in (spec.low, spec.high) if spec.kind in (int, float) else ():
            try:
                series = estimate(method, inputs(touch()), **{spec.name: value})
            except ParameterError as error:
                assert error.field in ("channel", "max_bpm")
            else:
                assert 0 <= series.confidence[0] <= 1


@every_method
def test_the_inspector_draws_the_nearest_trial(method):
    plots = method.inspect(inputs(touch()), method.parameters(), 0.0)
    assert plots[0].title.startswith("Channel 1")
    for curve in (curve for plot in plots for curve in plot.curves):
        assert len(curve.x) == len(curve.y) > 0
    if method is HARMONIC:
        assert plots[-1].pick_x == estimate(method, inputs(touch())).rate_bpm[0]


def test_multiscale_peaks_pass_over_ripples():
    index = np.arange(400)
    samples = np.cos(2 * np.pi * (index - 50) / 100) + 0.2 * np.cos(2 * np.pi * index / 10)
    assert multiscale_peaks(samples, 199, near_ends=False).tolist() == [50, 150, 250, 350]
    assert multiscale_peaks(samples, 80, near_ends=True).tolist() == [50, 150, 250, 350]


@needs_data
def test_capnobase_with_simulated_landings_is_measured_in_three_seconds():
    touches = capnobase_touches(capnobase.names(), 10)
    reference_bpm = touches.reference_bpm(3)
    for method, limit_bpm, coverage in ((XCORR, 2, 0.9), (AMPD, 3, 0.9), (HARMONIC, 1, 0.95)):
        series = estimate(method, touches.inputs)
        error_bpm = np.abs(series.rate_bpm - reference_bpm)
        assert np.isfinite(error_bpm).mean() >= coverage
        assert np.nanmean(error_bpm) <= limit_bpm
    sure = series.confidence > 0.9
    assert np.nanmean(error_bpm[sure]) < np.nanmean(error_bpm[~sure]) / 1.5
