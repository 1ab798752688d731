"""A radar's bins and the notes on its echo, wherever results are given. All data are simulated."""

import json
from dataclasses import replace

import numpy as np
import pytest

import pulsescope
from pulsescope.processing.analysis import keys
from pulsescope.processing.analysis.channels.channel_signals import echo_signals
from pulsescope.processing.analysis.channels.echo_notes import echo_notes
from pulsescope.processing.batch.task import Task, score_recording
from pulsescope.processing.dsp.radar import demodulation
from pulsescope.processing.model.progress import SILENT
from pulsescope.processing.model.source import ChannelHeader, Role
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.model.workspace import Analysis
from pulsescope.processing.store.recording_writer import write_recording
from pulsescope.processing.study.study_request import StudyRequest
from support.radar_cubes import Room, moving_person
from support.recordings import beat_device, source_of, study_of

ROUTE = "radar: Range bin 5 (0.50 m) is used, then bin 12 (0.85 m) from 31 s"
ANTENNAS = "4 antennas are combined"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    room, beats_s = moving_person()
    path = tmp_path_factory.mktemp("cube") / "cube.h5"
    write_recording(path, [room.source(first_range_m=0.3, bin_step_m=0.05), beat_device(beats_s)])
    return path


def cloud():
    """A chest of several reflectors, whose I and Q form no arc."""
    room = Room(rate_hz=30, antennas=1, bins=1)
    for _ in range(8):
        room.add(room.chest()[0], 0)
    points = room.frames[:, 0, 0]
    parts = ("I", Role.RADAR_I, points.real), ("Q", Role.RADAR_Q, points.imag)
    return source_of("radar", [(ChannelHeader(name=n, rate_hz=30, role=r), x) for n, r, x in parts])


@pytest.mark.parametrize(
    "words",
    [
        ["estimate", "--method", "matched-filter", "-o", "-"],
        ["evaluate", "--method", "matched-filter", "--method", "topology:low-rate"],
        ["compare", "filters"],
        ["beats", "--signal", "displacement", "-o", "-"],
        ["hrv", "--signal", "displacement"],
    ],
    ids=lambda words: words[0],
)
def test_each_command_gives_each_note_once(command, path, words):
    code, _, errors = command(words[0], path, *words[1:])
    assert (code, errors.count(ROUTE), errors.count(ANTENNAS)) == (0, 1, 1)


def test_the_report_a_batch_and_json_have_the_notes(command, path, tmp_path):
    command("report", path, "--method", "matched-filter", "-o", tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text("utf-8").count(ROUTE) == 1
    task = Task(StudyRequest(path=path), [Analysis(name="matched-filter", method="matched-filter")])
    assert " ".join(score_recording(task, SILENT)[0].notes).count(ROUTE) == 1
    assert ROUTE in " ".join(json.loads(command("hrv", path, "--json")[1])["notes"])


def test_python_reads_and_overrides_the_bins(path):
    with pulsescope.open_recording(path) as recording:
        for result in (recording.estimate("matched-filter"), recording.beats(), recording.hrv()):
            assert sum(note.startswith(ROUTE) for note in result.notes) == 1
        assert np.round(recording.range_bins()).tolist() == [[0, 31, 5], [31, 60, 12]]
        fixed = recording.with_range_bin(5).with_range_bin(12, start=40)
        assert fixed.range_bins("radar") == ((0, 40, 5), (40, 60, 12))
        scored = fixed.evaluate("matched-filter")
        assert "from 40 s, with a short gap at each change. The choice was made by hand." in (
            " ".join(scored.notes)
        )
        saved = scored.provenance["devices"][0]
        assert saved["range_bin"] == 4
        assert saved["bin_stretches"] == [{"start_s": 40, "end_s": 60, "range_bin": 11}]
        assert fixed.with_range_bin(None).range_bins() == recording.range_bins()
        for wrong in (0, 17, 2.5, "3"):
            with pytest.raises(pulsescope.PulsescopeError, match="from 1 to 16"):
                recording.with_range_bin(wrong)
        with pytest.raises(pulsescope.PulsescopeError, match="radars as the device: radar"):
            recording.range_bins("strap")


def test_only_results_from_the_displacement_need_an_arc(tmp_path, monkeypatch):
    study = study_of(tmp_path, cloud())
    channel = study.find("displacement")
    with monkeypatch.context() as patch:
        patch.delattr(demodulation, "demodulate")
        in_phase, _ = echo_signals(study, "radar")
        (brief,) = echo_notes(study, channel)
    assert "its beats do not use it" in brief
    np.testing.assert_array_equal(
        in_phase.read(0, 9), study.stored_signal(study.find("I")).read(0, 9)
    )
    arc, carrier = echo_notes(study, channel, of_arc=True)
    assert "not to be trusted" in arc
    assert "echo needs no arc" in arc
    assert "radians" in carrier


def test_a_choice_of_bin_changes_the_keys_and_moves_with_its_device(tmp_path):
    study = study_of(tmp_path, beat_device([1, 2]), moving_person()[0].source())
    radar, channel = study.workspace.device("radar"), study.find("displacement")
    choices = radar, radar.with_range_bin(3), radar.with_range_bin(3, Span(5, 15))
    studies = [study.edited(study.workspace.with_device(each)) for each in choices]
    assert len({keys.samples_key(each, channel) for each in studies}) == 3
    assert len({keys.cube_key(each, "radar") for each in studies}) == 1
    moved = study.edited(study.workspace.with_device(replace(choices[2], clock=Clock(100))))
    assert "then bin 4 from 105 s, then bin 5 from 115 s" in echo_notes(moved, channel)[0]
