"""Display filters against closed forms, and the looks of lanes in figures."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.analysis.channels.display_edits import with_filter, with_name
from pulsescope.processing.analysis.channels.displayed_signals import displayed_signal
from pulsescope.processing.dsp.envelopes import EnvelopeLevels
from pulsescope.processing.export.figures import rate_figures, timeline_figure, trace_figures
from pulsescope.processing.export.figures.draw_figure import draw_figure
from pulsescope.processing.export.figures.figure_content import FigureContent
from pulsescope.processing.export.figures.figure_options import FigureOptions
from pulsescope.processing.model.display import Display, DisplayFilter, FixedScale
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.progress import SILENT
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.model.workspace import Analysis
from support.recordings import device_of, study_of

RATE_HZ = 500
TIME_S = np.arange(200 * RATE_HZ) / RATE_HZ
INSIDE = slice(20 * RATE_HZ, 180 * RATE_HZ)


def wave(frequency_hz):
    return np.sin(2 * np.pi * frequency_hz * TIME_S)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    hum = wave(50) + 0.3 * wave(150)
    device = device_of("d", RATE_HZ, ECG=wave(10) + hum, PPG=1000 + 5 * wave(1.25))
    return study_of(tmp_path_factory.mktemp("display"), device)


def shown(study, display):
    return study.edited(replace(study.workspace, display=display))


def samples(study, name, **look):
    edited = shown(study, Display().with_channel(f"d/{name}", **look))
    return displayed_signal(edited, study.find(name)).read(0, len(TIME_S))[INSIDE]


def test_the_notch_removes_hum_and_its_overtones_and_nothing_else(study):
    found = samples(study, "ECG", filter=DisplayFilter(notch_hz=50))
    np.testing.assert_allclose(found, wave(10)[INSIDE], atol=1e-3)


def test_the_band_has_the_gain_of_a_butterworth_run_twice_and_no_delay(study):
    found = samples(study, "PPG", filter=DisplayFilter(highpass_hz=1, lowpass_hz=2), inverted=True)
    gain = 1 / (1 + (1 / 1.25) ** 4) / (1 + (1.25 / 2) ** 4)
    np.testing.assert_allclose(found, -5 * gain * wave(1.25)[INSIDE], atol=1e-3)


def test_a_filter_above_half_the_rate_and_a_taken_name_are_refused(study):
    with pytest.raises(PulsescopeError, match="nothing above 250 Hz"):
        with_filter(study, [study.find("ECG")], DisplayFilter(lowpass_hz=300), RATE_HZ)
    with pytest.raises(PulsescopeError, match="another channel"):
        with_name(study, study.find("ECG"), "ppg")


def test_a_renamed_channel_is_found_by_both_names(study):
    renamed = shown(study, with_name(study, study.find("ECG"), " Lead  II "))
    assert renamed.find("Lead II") == renamed.find("ECG") == study.find("ECG")
    assert with_name(renamed, study.find("ECG"), "ECG") == Display()


_NOISE = np.random.default_rng(0).normal(size=1_200_000)
_LEVELS = EnvelopeLevels(ArraySignal(_NOISE, 100))


@given(st.floats(0, 11_000), st.floats(10, 12_000), st.integers(1, 900))
def test_levels_hold_the_true_extremes_of_their_bins(start_s, duration_s, bins):
    found = _LEVELS.envelope(Span(start_s, start_s + duration_s), bins)
    firsts = np.round(found.time_s * 100 - (found.bin_length - 1) / 2).astype(int)
    assert firsts[0] <= start_s * 100
    assert firsts[-1] + found.bin_length >= min((start_s + duration_s) * 100, len(_NOISE))
    assert found.high.tolist() == [_NOISE[at : at + found.bin_length].max() for at in firsts]


def sheet(make, study, analyses=(), **options):
    return make(FigureContent(study, analyses, FigureOptions(**options)), SILENT)


def test_a_figure_has_the_order_heights_scales_names_and_filters_of_the_lanes(study):
    display = Display(order=("d/PPG", "d/ECG")).with_lane(
        "d/PPG", weight=2, scale=FixedScale(-9, 9)
    )
    display = display.with_channel("d/PPG", name="Finger", filter=DisplayFilter(highpass_hz=0.1))
    top, bottom = sheet(trace_figures.traces, shown(study, display), span=Span(100, 102)).rows
    (panel,) = top.panels
    assert (panel.y_label, panel.y_limits, panel.detail) == (
        "Finger (a.u.)",
        (-9, 9),
        "above 0.1 Hz",
    )
    assert panel.layers[0].y.max() == pytest.approx(5, abs=0.01)
    assert top.height_mm == pytest.approx(2 * bottom.height_mm)


def test_an_overlaid_lane_is_read_from_the_right_axis(study):
    overlaid = shown(study, Display().overlaid("d/PPG", "d/ECG", shares_scale=False))
    page = draw_figure(overlaid, (), FigureOptions(span=Span(100, 102)))
    page.draw_without_rendering()
    (axes,) = page.axes
    drawn_px = axes.transData.transform([(100, axes.lines[-1].get_ydata().max())])
    assert axes.child_axes[0].transData.inverted().transform(drawn_px)[0, 1] == pytest.approx(1005)
    assert axes.child_axes[0].get_ylabel() == "PPG (a.u.)"


def test_figures_of_rates_take_the_rate_lanes_scale(study):
    fixed = shown(study, Display().with_lane("rate heart", scale=FixedScale(40, 120, "bpm")))
    analyses = [Analysis(name="fft", method="fft")]
    assert sheet(rate_figures.rate, fixed, analyses).panels[0].y_limits == (40, 120)
    lanes = {p.y_label: p.y_limits for p in sheet(timeline_figure.lanes, fixed, analyses).panels}
    assert lanes["Heart rate (bpm)"] == (40, 120)
