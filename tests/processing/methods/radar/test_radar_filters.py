"""The paper's filters, and what both radar methods must do alike."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pulsescope.processing.dsp.filtering.filter_chain import design_filter
from pulsescope.processing.methods.method import Inputs
from pulsescope.processing.methods.pipeline import apply_filter_chain
from pulsescope.processing.methods.radar import matched_filter, topology
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from support.data import needs_data
from support.radar import HEARTLESS, RATE_HZ, heartless, iwr6843, paper_metrics, plain_chest, run
from support.sliders import slider_settings

BEATS_S = simulated_rhythm(150, 70).time_s
CHEST = plain_chest(BEATS_S, 150, "two pulses")
both = pytest.mark.parametrize(
    "method", [topology.METHOD, matched_filter.METHOD], ids=lambda method: method.name
)


@pytest.mark.parametrize(
    ("preset", "peak_hz"),
    [("filter1", 1.21), ("filter2", 3.60), ("filter3", 7.25), ("filter4", 8.48)],
)
def test_each_filter_peaks_where_its_closed_form_does(preset, peak_hz):
    frequency_hz = np.arange(0.5, 15, 0.01)
    gain = design_filter(topology.METHOD.parameters(preset)).gain(frequency_hz / RATE_HZ)
    assert frequency_hz[gain.argmax()] == pytest.approx(peak_hz, rel=0.01)


@both
@pytest.mark.parametrize("span", [Span(0, 7), Span(55, 60), Span(60, 66), Span(100, 200)])
def test_a_span_gives_the_rows_of_a_whole_run(method, span):
    unsmoothed = {"median_frames": 1} if method is topology.METHOD else {}
    whole, part = (run(method, CHEST, span=s, **unsmoothed) for s in (Span(0, 150), span))
    assert len(part) and part.kind == "intervals"
    assert np.all(np.diff(whole.time_s) >= 0)
    np.testing.assert_array_equal(part.rate_bpm, whole.rate_bpm[span.contains(whole.time_s)])


@both
def test_no_interval_crosses_a_gap_and_the_rest_stay_right(method):
    samples = CHEST.read(0, 9000)
    samples[3000:3040], samples[5000:6000] = np.nan, 0.0
    series = run(method, ArraySignal(1e6 * samples, RATE_HZ))
    for start, stop in ((3000, 3040), (5000, 6000)):
        assert not np.any((series.start_s < stop / RATE_HZ) & (series.end_s > start / RATE_HZ))
    metrics = paper_metrics(series, BEATS_S[BEATS_S < 68])
    assert metrics.ar_all > 0.97 and metrics.ar_1 > 0.7


@both
@pytest.mark.parametrize("kind", HEARTLESS)
def test_nothing_is_found_without_a_heartbeat(method, kind):
    series = run(method, heartless(kind, 60))
    assert not len(series) and series.reason


@both
@pytest.mark.parametrize("samples", [[], [1.0], np.arange(50), np.ones(3000), [np.nan] * 3000])
def test_next_to_no_signal_gives_a_reason_and_draws_nothing(method, samples):
    signal, parameters = ArraySignal(np.array(samples, float), RATE_HZ), method.parameters()
    assert run(method, signal).reason
    inputs = apply_filter_chain(Inputs(signals=(signal,)), parameters)
    assert method.inspect(inputs, parameters, 5.0) == ()
    assert all(len(curve.x) == len(curve.y) for curve in method.marks(inputs, parameters))


@both
def test_a_displacement_at_12_hz_is_timed_between_its_samples(method):
    signal = plain_chest(BEATS_S, 60, "smooth pulse", rate_hz=12)
    metrics = paper_metrics(run(method, signal), BEATS_S[BEATS_S < 60])
    # Whole samples would give 83 ms / √6 = 34 ms.
    assert metrics.ar > 0.9 and metrics.rmse_untrimmed_ms < 20


@needs_data
@both
@pytest.mark.parametrize(("sample", "ecg_bpm"), [(1, 79), (3, 90), (6, 83)])
def test_a_real_60_ghz_waveform_gives_the_rate_of_its_ecg(method, sample, ecg_bpm):
    series = run(method, iwr6843(sample)[0])
    assert np.median(series.rate_bpm) == pytest.approx(ecg_bpm, abs=5)


@both
@settings(max_examples=60)
@given(data=st.data())
def test_sliders_at_their_ends_work_or_are_refused(method, data):
    parameters = data.draw(slider_settings(method.parameters()))
    inputs = apply_filter_chain(
        Inputs(signals=(ArraySignal(CHEST.read(0, 1300), RATE_HZ),)), parameters
    )
    series = method.estimate(inputs, parameters)
    assert np.all(series.rate_bpm > 0) and np.all(
        (series.confidence >= 0) & (series.confidence <= 1)
    )
    assert len(series) or series.reason
