"""Scoring a study through the averaging of a simulated monitor."""

from dataclasses import replace

import numpy as np
import pytest

from pulsescope.processing.analysis.comparison import compare
from pulsescope.processing.analysis.configuration.averaging_choice import averaging_in_use
from pulsescope.processing.analysis.monitor_averaging import estimate_averaging
from pulsescope.processing.analysis.scores import Scorer
from pulsescope.processing.export.provenance import provenance
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.time.averaging import Averaging
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.model.workspace import Analysis, BeatEdits
from support.monitors import monitor_device, monitor_readings, wandering_beats_s
from support.recordings import beat_device, device_of, study_of

BEATS_S, TRUE = wandering_beats_s(300), Averaging(8, 6)
MONITOR = monitor_device(monitor_readings(BEATS_S, TRUE).rate_bpm)
PEAKS = Analysis(name="peaks", method="peaks")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("monitor"), beat_device(BEATS_S), MONITOR)


def estimated(study):
    return estimate_averaging(study, study.find("Pulse"))


def through(study, averaging):
    return study.edited(replace(study.workspace, averaging={"oximeter/Pulse": averaging}))


def mae(study):
    return Scorer(compare(study, PEAKS)).score().rates.mae


def test_only_the_rounding_remains_and_the_values_are_told(study):
    scored = through(study, estimated(study).fit.averaging)
    assert mae(scored) < 0.25 < 2 < mae(study)
    assert "a mean over 8 s, 6 s late (estimated from beats)" in " ".join(
        compare(scored, PEAKS).notes
    )
    assert f"the MAE of peaks is {mae(study):.2f}." in " ".join(compare(scored, PEAKS).notes)
    told = {"shape": "mean", "length_s": 8, "delay_s": 6, "estimated_from": "strap/beats"}
    assert provenance(scored, [PEAKS])["analyses"][0]["averaging"] == told


def test_an_alignment_that_absorbs_the_delay_does_not_count_it_twice(study):
    scored = through(study, estimated(study).fit.averaging)
    aligned = scored.edited(scored.workspace.with_clock("oximeter", Clock(-6)))
    assert averaging_in_use(aligned, aligned.find("Pulse")).delay_s == 0
    assert mae(aligned) == pytest.approx(mae(scored))
    assert estimated(aligned).fit.averaging.delay_s == 0
    assert "alignment has absorbed" in estimated(aligned).summary
    assert "already absorbed" in " ".join(compare(through(aligned, TRUE), PEAKS).notes)


@pytest.mark.parametrize("averaging", [TRUE, Averaging(15, 20, exponential=True)])
def test_a_stretch_has_the_values_of_the_whole(study, averaging):
    scored, span = through(study, averaging), Span(200, 220)
    whole, part = compare(scored, PEAKS), compare(scored, PEAKS, span)
    np.testing.assert_allclose(part.error_bpm, whole.error_bpm[span.contains(whole.series.time_s)])


def test_estimates_lost_beside_a_gap_are_told_and_lower_the_coverage(study):
    edits = {"strap/beats": BeatEdits(excluded=(Span(100, 110),))}
    holed = study.edited(replace(study.workspace, beat_edits=edits))
    plain, averaged = compare(holed, PEAKS), compare(through(holed, TRUE), PEAKS)
    lost = np.isnan(averaged.series.rate_bpm).sum() - np.isnan(plain.series.rate_bpm).sum()
    assert f"loses {lost} of" in " ".join(averaged.notes)
    assert Scorer(averaged).score().rates.coverage < Scorer(plain).score().rates.coverage


def test_the_tracker_serves_where_no_beat_is_usable(tmp_path):
    time_s = np.arange(300 * 30) / 30
    phase = 2 * np.pi * np.interp(time_s, BEATS_S, np.arange(len(BEATS_S)))
    ppg = np.sin(phase) + 0.4 * np.sin(2 * phase)
    opened = study_of(tmp_path, device_of("finger", 30, PPG=ppg), MONITOR)
    edits = {"finger/PPG": BeatEdits(excluded=(Span(0, 300),))}
    found = estimated(opened.edited(replace(opened.workspace, beat_edits=edits)))
    assert "tracker" in found.details
    assert (found.fit.averaging.length_s, found.fit.averaging.delay_s) == pytest.approx(
        (8, 6), abs=1
    )


def test_a_monitor_alone_is_refused(tmp_path):
    with pytest.raises(PulsescopeError, match="no channel shows the heartbeats"):
        estimated(study_of(tmp_path, MONITOR))
