"""A stretch of a channel: its clock, its look and its beats."""

from dataclasses import replace

import numpy as np
import pytest

from pulsescope.processing.analysis.channels.stretch_measures import (
    stretch_spectrum,
    stretch_statistics,
)
from pulsescope.processing.charts.stretch_spectrum import stretch_spectrum_chart
from pulsescope.processing.model.display import DisplayFilter
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.span import Span
from support.recordings import beat_device, device_of, study_of

TIME_S = np.arange(25_000) / 250
SAMPLES = 5 + np.sin(2 * np.pi * 1.25 * TIME_S) + 2 * np.sin(2 * np.pi * 50 * TIME_S)


@pytest.fixture
def study(tmp_path):
    beats = beat_device([1, 2, 3, 3.5, 4, 9, 10], bad=(Span(5, 8),))
    opened = study_of(tmp_path, device_of("a", 250, ACC=SAMPLES), beats)
    yield opened
    opened.close()


def test_both_ends_count_on_the_shared_timeline_and_the_rest_is_missing(study):
    study = study.edited(study.workspace.with_clock("a", Clock(10.1)))
    inside, half = (
        stretch_statistics(study, study.find("ACC"), span).samples
        for span in (Span(11.1, 12.1), Span(0.1, 20.096))
    )
    assert (inside.count, inside.mean) == (251, pytest.approx(SAMPLES[250:501].mean()))
    assert (half.count, half.missing_share) == (2500, 0.5)
    whole = stretch_statistics(study, study.find("ACC"), study.device_span("a")).samples
    assert (whole.count, whole.missing) == (len(SAMPLES), 0)


def test_the_numbers_are_of_the_displayed_signal_and_say_so(study):
    channel, span = study.find("ACC"), Span(10, 90)
    recorded = stretch_spectrum(study, channel, span)
    assert (recorded.signal, recorded.welch.peak_hz(0, 99)) == ("as recorded", pytest.approx(50))
    display = study.workspace.display.with_channel(
        channel.id, inverted=True, filter=DisplayFilter(notch_hz=50)
    )
    study = study.edited(replace(study.workspace, display=display))
    found = stretch_statistics(study, channel, span)
    assert found.signal == "inverted, display filter 50 Hz notch"
    assert [found.samples.mean, found.samples.sd] == pytest.approx([-5, 0.5**0.5], abs=1e-3)
    assert stretch_spectrum(study, channel, span).welch.peak_hz(0, 99) == pytest.approx(1.25)


def test_a_dense_chart_keeps_the_height_of_a_narrow_line(study):
    spectrum = stretch_spectrum(study, study.find("ACC"), Span(0, 99))
    (line,) = stretch_spectrum_chart(spectrum, (0, np.inf), log=True).layers
    # Under a Hann window, a sine's power is spread over 1.5 bins.
    assert line.y.max() == pytest.approx(10 * np.log10(2 / (1.5 / 60)), abs=1e-3)
    assert len(line.y) < len(spectrum.welch.density) / 2


def test_the_mean_rate_leaves_out_intervals_in_bad_signal(study):
    beats = study.find("beats")
    found = stretch_statistics(study, beats, Span(2, 10))
    assert (found.beats, found.mean_rate_bpm, found.samples) == (6, 80, None)
    assert "3 s of bad signal. The mean rate omits 1 of 5 intervals" in found.note
    assert np.isnan(stretch_statistics(study, beats, Span(0, 1.5)).mean_rate_bpm)
    with pytest.raises(PulsescopeError, match="no waveform"):
        stretch_spectrum(study, beats, Span(2, 10))
