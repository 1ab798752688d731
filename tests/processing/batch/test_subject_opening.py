"""Aligning a subject, and carrying analyses over to it. All recordings here are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from pulsescope.processing.alignment.verdict import empty_suggestion
from pulsescope.processing.batch import subject_opening
from pulsescope.processing.batch.plan import BatchPlan
from pulsescope.processing.batch.subject_opening import AlignmentState, analysis_for, open_subject
from pulsescope.processing.model.errors import ParameterError, PulsescopeError
from pulsescope.processing.model.source import ChannelHeader, Role
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.model.workspace import Analysis
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from pulsescope.processing.simulation.waveforms import ppg_waveform
from pulsescope.processing.store.recording_writer import write_recording
from pulsescope.processing.study.open_study import open_stored
from pulsescope.processing.study.open_with_work import tuned_workspace
from pulsescope.processing.study.study_request import StudyRequest
from support.recordings import beat_device, device_of, sine_device, source_of, study_of

BEATS_S = simulated_rhythm(120, 70, seed=0).time_s


def pulse_device(name="finger"):
    return device_of(name, 50, PPG=ppg_waveform(np.arange(6000) / 50, BEATS_S, delay_s=0.0))


def outcome(path, device="strap", **given):
    with open_subject(StudyRequest(path=path, **given)) as subject:
        offset_s = subject.study.workspace.device(device).clock.offset_s
        return subject.alignment, offset_s, " ".join(subject.study.notes)


@pytest.mark.parametrize("strap_first", [False, True])
def test_a_sure_suggestion_is_applied_and_nothing_is_written(tmp_path, strap_first):
    devices = [pulse_device(), beat_device(BEATS_S[BEATS_S > 7] - 7)]
    write_recording(tmp_path / "s.h5", devices[::-1] if strap_first else devices)
    state, offset_s, _ = outcome(tmp_path / "s.h5", "finger" if strap_first else "strap")
    assert state is AlignmentState.SUGGESTED
    assert offset_s == pytest.approx(-7 if strap_first else 7, abs=0.3)
    assert outcome(tmp_path / "s.h5", align=False)[:2] == (AlignmentState.ONE_CLOCK, 0)
    assert [path.name for path in tmp_path.iterdir()] == ["s.h5"]


def test_an_unsure_subject_is_flagged_and_a_saved_alignment_stays(tmp_path):
    path = tmp_path / "s.h5"
    write_recording(path, [pulse_device(), beat_device(np.arange(0, 100, 0.8))])
    state, offset_s, notes = outcome(path)
    assert (state, offset_s, "is unsure" in notes) == (AlignmentState.UNSURE, 0, True)
    study, file = open_stored(path)
    study.close()
    file.save(study.workspace.with_clock("strap", Clock(3.0)))
    assert outcome(path)[:2] == (AlignmentState.SAVED, 3.0)


def test_a_device_that_no_score_depends_on_flags_nobody(tmp_path):
    both = device_of("monitor", 50, PPG=np.zeros(500), ECG=np.zeros(500))
    write_recording(tmp_path / "s.h5", [both, beat_device(np.arange(0, 9, 0.8))])
    assert outcome(tmp_path / "s.h5")[0] is AlignmentState.ONE_CLOCK
    assert outcome(tmp_path / "s.h5", reference="strap/beats")[0] is AlignmentState.UNSURE


@pytest.mark.parametrize(
    ("seconds", "found_s", "expected"),
    [(120, 6, ("one clock", 0)), (120, 50, ("suggested", -50)), (90, 6, ("suggested", -6))],
)
def test_a_monitor_of_the_same_length_is_not_moved_by_its_lag(
    tmp_path, monkeypatch, seconds, found_s, expected
):
    found = replace(empty_suggestion(""), offset_s=found_s, ambiguous=False)
    monkeypatch.setattr(subject_opening, "suggest_clock", lambda *_: found)
    readings = ChannelHeader(name="HR", rate_hz=1, role=Role.RATE), np.full(seconds, 70.0)
    write_recording(tmp_path / "s.h5", [pulse_device(), source_of("strap", [readings])])
    assert outcome(tmp_path / "s.h5")[:2] == expected


def test_a_tuned_analysis_finds_its_channels_under_other_device_names(tmp_path):
    study = study_of(tmp_path, sine_device("s2_wrist"), sine_device("s2_finger"))
    tuned = Analysis(
        name="Mine", method="yin", settings={"frame_s": 9.0}, signals=("s1_finger/PPG",), colour=4
    )
    assert analysis_for(study, tuned) == replace(tuned, signals=("s2_finger/PPG",))
    for unclear in ("s1_ear/PPG", "s1_finger/green"):
        with pytest.raises(PulsescopeError, match="no channel"):
            analysis_for(study, replace(tuned, signals=(unclear,)))
    study.close()


def test_what_belongs_to_the_tuned_recording_stays_with_it(tmp_path):
    study = study_of(tmp_path, sine_device())
    everywhere = Analysis(name="Mixed", method="by-scene", settings={"running": "fft"})
    tuned = replace(everywhere, chosen_on=(Span(0, 30),), delay_s=0.2)
    assert analysis_for(study, tuned) == everywhere
    assert analysis_for(study.edited(study.workspace.with_new_analysis(tuned)), tuned) == tuned
    study.close()


def test_the_reference_is_carried_over_unless_the_subject_has_its_own(tmp_path):
    path = tmp_path / "s.h5"
    write_recording(path, [sine_device(), beat_device([1, 2], "strap2"), sine_device("ear2")])
    request = StudyRequest(path=path, usual_references=("strap1/beats", "belt/resp"))
    with request.open() as study:
        assert study.workspace.reference == "strap2/beats"
        assert "belt/resp" in study.notes[0]
    study, file = open_stored(path)
    study.close()
    with pytest.raises(PulsescopeError, match="no saved analysis"):
        tuned_workspace(path)
    shown, hidden = (
        Analysis(name="a", method="yin"),
        Analysis(name="b", method="fft", visible=False),
    )
    file.save(replace(study.workspace, reference="ear2/PPG", analyses=(shown, hidden)))
    assert tuned_workspace(file.path).analyses == (shown,)
    with request.open() as study:
        assert study.workspace.reference == "ear2/PPG"


def test_tuned_analyses_run_beside_methods_and_can_be_swept(tmp_path):
    tuned = Analysis(name="fft", method="yin", preset="paper", settings={"hop_s": 3.0})
    plan = BatchPlan(
        recordings=(tmp_path,),
        analyses=(tuned,),
        methods=("fft",),
        sweeps={"threshold": (0.1, 0.2)},
    )
    runs = plan.runs()
    assert [(run.analysis.name, run.setting) for run in runs] == [
        ("fft", "threshold=0.1"),
        ("fft", "threshold=0.2"),
        ("fft:default", ""),
    ]
    assert runs[1].analysis == replace(tuned, settings={"hop_s": 3.0, "threshold": 0.2})
    assert runs[2].analysis.colour == 1
    with pytest.raises(ParameterError, match="treshold"):
        replace(plan, methods=(), settings={"treshold": 1}).runs()
