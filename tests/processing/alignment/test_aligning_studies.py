"""Choosing channels and evidence, and what moves with a device."""

import json
from dataclasses import replace

import numpy as np
import pytest

from pulsescope.processing.analysis.device_alignment import (
    aligned_shift_s,
    apply_alignment,
    channels_to_align,
    suggest_clock,
)
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.model.workspace import BeatEdits
from pulsescope.processing.readers.common.read_options import ReadOptions
from pulsescope.processing.simulation.waveforms import ppg_waveform
from pulsescope.processing.store.recording_writer import write_recording
from pulsescope.processing.study import import_location
from pulsescope.processing.study.devices import awaits_alignment, with_moved_device
from pulsescope.processing.study.import_sources import import_files
from pulsescope.processing.study.open_study import open_stored
from support.data import DATA, needs_data
from support.recordings import beat_device, device_of, sine_device, study_of

LATER_S = 7.0
BROUGHT = (Scene(2, 2, "Button"), Scene(5, 9, "Walk"))


def wandering_beats_s(seed):
    noise = np.random.default_rng(seed).normal(size=(2, 300))
    slow = np.convolve(noise[0], np.hanning(15), "same")
    return np.cumsum(0.8 + 0.02 * slow + 0.01 * noise[1])


def camera_and_strap(strap_seed=0):
    """Only the second colour has a pulse. The strap shows each beat `LATER_S` later."""
    time_s = np.arange(220 * 50) / 50
    noise = np.random.default_rng(1).normal(size=len(time_s))
    pulse = ppg_waveform(time_s, wandering_beats_s(0), delay_s=0.0) + 0.002 * noise
    camera = device_of("camera", 50, PPG1=noise, PPG2=pulse)
    return camera, beat_device(wandering_beats_s(strap_seed) + LATER_S)


def test_the_command_finds_the_clearest_channel_and_moves_the_files_scenes(command, tmp_path):
    camera, _ = camera_and_strap()
    strap = beat_device(wandering_beats_s(0) + LATER_S, scenes=BROUGHT)
    write_recording(path := tmp_path / "two.h5", [camera, strap])
    code, output, _ = command("align", path, "--json", "--apply")
    found = json.loads(output)
    assert (code, found["ambiguous"]) == (0, False)
    assert found["offset_s"] == pytest.approx(LATER_S, abs=0.3)
    assert "beats of PPG2 and strap/beats" in found["reason"]
    study = open_stored(path)[0]
    starts_s = [scene.start_s + found["offset_s"] for scene in study.workspace.scenes]
    study.close()
    assert starts_s == pytest.approx([2, 5])


def test_a_named_channel_is_kept_and_three_devices_need_names(tmp_path):
    study = study_of(tmp_path, *camera_and_strap())
    assert [c.name for c in channels_to_align(study, "PPG1", None)] == ["PPG1", "beats"]
    assert [c.name for c in channels_to_align(study, "beats", None)] == ["beats", "PPG2"]
    (other := tmp_path / "other").mkdir()
    three = study_of(other, *(beat_device([1, 2], name) for name in "abc"))
    with pytest.raises(PulsescopeError, match="more than two devices"):
        channels_to_align(three, None, None)


@pytest.mark.parametrize("strap_seed", [0, 5])
def test_without_usable_beats_the_rates_align_only_the_same_heart(tmp_path, strap_seed):
    study = study_of(tmp_path, *camera_and_strap(strap_seed))
    edits = {"camera/PPG2": BeatEdits(excluded=(Span(0, 220),))}
    study = study.edited(replace(study.workspace, beat_edits=edits))
    found = suggest_clock(study, study.find("PPG2"), study.find("beats"))
    assert "rates of PPG2" in found.reason
    assert found.ambiguous == bool(strap_seed)
    assert strap_seed or found.offset_s == pytest.approx(LATER_S, abs=1)


@pytest.mark.parametrize("names", [("PPG", "beats"), ("beats", "PPG")])
def test_an_alignment_holds_between_shifted_channels(tmp_path, names):
    study = study_of(tmp_path, sine_device(), beat_device([1, 2, 100]))
    shifted = study.workspace.with_shift("finger/PPG", 0.4).with_shift("strap/beats", -3)
    study = study.edited(shifted)
    signal, reference = map(study.find, names)
    after = study.edited(apply_alignment(study, signal, reference, Clock(5, 300)))
    alone = shifted.with_shift(signal.id, aligned_shift_s(study, signal, reference, Clock(5)))
    for each, expected_s in ((after, 1005.3), (study.edited(alone), 1005)):
        own_s = each.clock(reference).to_device(each.clock(signal).to_shared(1000.0))
        assert own_s == pytest.approx(expected_s)
    assert (after.workspace.shifts_s, after.workspace.devices[0].clock) == (
        shifted.shifts_s,
        Clock(),
    )


def test_only_a_devices_own_unedited_scenes_follow_it(tmp_path):
    shared = Scene(20, 30, "Rest")
    study = study_of(
        tmp_path, sine_device(scenes=(shared,)), beat_device([1, 2], scenes=(*BROUGHT, shared))
    )
    assert awaits_alignment(study, "strap")
    edited, own = Scene(5, 10, "Walk"), Scene(40, 50, "Mine")
    study = study.edited(study.workspace.with_scenes([BROUGHT[0], edited, shared, own]))
    for clock in (Clock(0.1, 123), Clock(100)):
        study = study.edited(with_moved_device(study, "strap", clock))
    assert study.workspace.scenes == (edited, shared, own, Scene(102, 102, "Button"))
    assert not awaits_alignment(study, "strap")


def test_imports_from_read_only_folders_are_named_after_them(tmp_path, monkeypatch):
    monkeypatch.setattr(import_location, "is_writable", lambda _: False)
    for number, subject in enumerate(("anna", "ben")):
        (source := tmp_path / subject / "PPG.csv").parent.mkdir()
        source.write_text("ppg\n" + "".join(f"{n % 40 + number}\n" for n in range(500)))
        path, notes = import_location.import_beside([(source, ReadOptions(rate_hz=50))])
        assert import_location.recording_title(path) == f"{subject} PPG"
        assert not any("differs" in note for note in notes)


@needs_data
@pytest.mark.parametrize("strap", ["subject_01", "subject_09"])
def test_a_camera_whose_beats_are_all_doubtful_fits_only_its_own_strap(tmp_path, strap):
    files = DATA / "welltory/subject_01/PPG.csv", DATA / "welltory" / strap / "RR.txt"
    import_files([(file, ReadOptions()) for file in files], tmp_path / "two.h5")
    study = open_stored(tmp_path / "two.h5")[0]
    found = suggest_clock(study, *channels_to_align(study, None, None))
    study.close()
    assert found.ambiguous == (strap != "subject_01")
    # The two devices of each subject were started at about the same time.
    assert found.ambiguous or 0 < found.offset_s < 3
