import numpy as np
import pytest

from pulsescope.processing.methods.method import Inputs
from pulsescope.processing.methods.peaks import METHOD
from pulsescope.processing.methods.pipeline import run_method
from pulsescope.processing.model.results.beat_sequence import BadStretch, BeatSequence, Fault
from pulsescope.processing.model.time.span import Span
from support.signals import sine

SIGNALS = (sine(1, 30, 100),)
BEATS = BeatSequence(np.delete(np.arange(30) + 0.25, 10), (BadStretch(20.5, 20.6, Fault.GAP),))


def run(beats=BEATS, **options):
    return run_method(METHOD, Inputs(signals=SIGNALS, beats=beats, **options), METHOD.parameters())


def test_each_interval_gives_one_unsmoothed_rate():
    series = run()
    assert series.kind == "intervals"
    assert series.rate_bpm[8:11].tolist() == [60, 30, 60]
    assert series.time_s[9] == 10.25
    assert series.confidence[8] == 1
    assert series.confidence[9] < 0.1


def test_an_interval_across_a_bad_stretch_has_no_rate():
    series = run()
    assert series.time_s[np.isnan(series.rate_bpm)].tolist() == [20.75]
    assert series.confidence[np.isnan(series.rate_bpm)].tolist() == [0]


def test_a_span_gives_the_rows_of_the_whole():
    part, whole = run(span=Span(9, 12)), run()
    assert part.time_s.tolist() == [10.25, 11.75]
    assert part.confidence.tolist() == whole.confidence[9:11].tolist()


def test_the_detectors_reason_is_passed_on():
    series = run(BeatSequence(np.empty(0), reason="Only noise."))
    assert (len(series), series.reason) == (0, "Only noise.")


def test_the_inspector_shows_the_beats_on_the_wave():
    inputs = Inputs(signals=SIGNALS, beats=BEATS)
    (plot,) = METHOD.inspect(inputs, METHOD.parameters(), 5.0)
    assert plot.curves[1].x.tolist() == [-1.75, -0.75, 0.25, 1.25]
    assert plot.curves[1].y == pytest.approx(1)
    assert METHOD.inspect(inputs, METHOD.parameters(), 99.0) == ()


def test_the_inspector_has_nothing_to_show_for_a_list_of_beats():
    assert METHOD.inspect(Inputs(signals=(), beats=BEATS), METHOD.parameters(), 5.0) == ()
