"""Files of every format version keep opening, whole. The files here are never written again."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from pulsescope.processing.analysis.channels.channel_beats import shared_beats
from pulsescope.processing.analysis.channels.radar_echo import bins_in_use
from pulsescope.processing.analysis.configuration.configure import configure
from pulsescope.processing.model.display import (
    ChannelLook,
    Display,
    DisplayFilter,
    FixedScale,
    LaneLook,
)
from pulsescope.processing.model.results.beat_sequence import BeatClass
from pulsescope.processing.model.time.averaging import Averaging
from pulsescope.processing.model.time.scenes import Scene, Trial
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.model.workspace import BinStretch, DetectorSettings, HrvSettings, View
from pulsescope.processing.store import hdf5_schema
from pulsescope.processing.store.stored_recording import StoredRecording
from pulsescope.processing.study.open_study import open_study
from pulsescope.processing.study.saving import workspace_file

HERE = Path(__file__).parent
PPG = np.where(np.arange(200) == 5, np.nan, 1 + np.arange(200) / 2)


@pytest.fixture
def first():
    with closing(open_study(HERE / "1" / "tiny.pulsescope")) as study:
        yield study


def test_there_is_a_file_for_each_version():
    for version, suffix in (
        (hdf5_schema.FORMAT_VERSION, "h5"),
        (workspace_file.FORMAT_VERSION, "pulsescope"),
    ):
        assert all(any(HERE.glob(f"{each}/*.{suffix}")) for each in range(1, version + 1))


def test_a_version_1_recording_opens_whole(first):
    ppg, finger = first.find("PPG"), first.stored("finger").header
    assert (ppg.role, ppg.unit, ppg.rate_hz, ppg.samples) == ("ppg", "µV", 20.5, 200)
    np.testing.assert_array_equal(first.stored_signal(ppg).read(0, 200), PPG)
    assert first.stored_signal(ppg).envelope(Span(0, 10), 1).high.tolist() == [64.5, 100.5]
    np.testing.assert_array_equal(first.stored_signal(first.find("I")).read(0, 3), [1.5, np.nan, 3])
    assert first.start.isoformat() == "2024-05-31T23:59:58+09:00"
    assert (finger.scenes, finger.notes, finger.simulated) == (
        (Scene(0, 4, "睡眠"),),
        ("a note",),
        True,
    )
    assert first.events(first.find("beats")).bad == (Span(3, 4),)


def test_a_version_1_workspace_opens_whole(first):
    workspace, beats = first.workspace, shared_beats(first, first.find("beats"))
    assert beats.time_s == pytest.approx([1.525, 3.1, 3.575, 4.525])
    assert [stretch.fault for stretch in beats.bad] == ["excluded"]
    assert (workspace.device("radar").carrier_hz, workspace.device("radar").range_bin) == (79e9, 0)
    assert (first.find("I").role, workspace.reference, workspace.min_confidence) == (
        "other",
        "radar/beats",
        0.25,
    )
    assert (workspace.scenes[1], workspace.trials) == (Scene(4, 8, "=1+1"), (Trial(1, 2, True),))
    assert workspace.hrv == HrvSettings(channel="radar/beats", hf_high_hz=0.5, drop_ectopic=True)
    assert workspace.view == View(
        span=Span(1, 3),
        channels=("finger/PPG",),
        selected_analysis=1,
        clock_time=False,
        intervals=True,
        spectrogram=False,
    )
    mine, mixed = workspace.analyses
    tuned, asleep = configure(first, mine).parameters, configure(first, mixed, 1.0).parameters
    assert (tuned.frame_s, tuned.invert, tuned.filter_kind, tuned.median_frames) == (
        8,
        True,
        "bessel",
        12,
    )
    assert (mine.visible, mine.colour, asleep.hop_s, mixed.chosen_on) == (
        False,
        2,
        1,
        (Span(0, 2),),
    )


def test_a_version_2_workspace_opens_whole(first):
    """It is the workspace of version 1, with a value for each new entry."""
    with closing(open_study(HERE / "2" / "tiny.pulsescope")) as study:
        workspace, beats = study.workspace, shared_beats(study, study.find("beats"))
    assert beats.reviewed(BeatClass.ECTOPIC).tolist() == [False, True, False, False]
    assert workspace.detectors == {
        "finger/PPG": DetectorSettings(preset="dog", settings={"polarity": "down"})
    }
    assert workspace.hrv == replace(
        first.workspace.hrv,
        correct=True,
        detrend=True,
        detrend_lambda=300,
        compared="finger/PPG",
        window_s=120,
        step_s=30,
    )
    assert workspace.analyses[1] == first.workspace.analyses[1]
    assert workspace.analyses[0] == replace(first.workspace.analyses[0], delay_s=0.25)
    assert (workspace.devices, workspace.scenes, workspace.view) == (
        first.workspace.devices,
        first.workspace.scenes,
        first.workspace.view,
    )


def test_a_version_3_workspace_opens_whole(first):
    with closing(open_study(HERE / "3" / "cube.pulsescope")) as study:
        radar, used = study.workspace.device("radar"), bins_in_use(study, "radar")
        assert study.workspace.view.channels == ("/range/radar",)
    assert (radar.range_bin, radar.bin_stretches) == (0, (BinStretch(0.5, 1.25, 2),))
    assert used == (BinStretch(0, 0.5, 0), BinStretch(0.5, 1.25, 2), BinStretch(1.25, 2, 0))
    assert first.workspace.device("radar").bin_stretches == ()


def test_a_version_4_workspace_opens_whole(first):
    """It has the recording of version 2, and a value for each new entry."""
    with closing(open_study(HERE / "4" / "tiny.pulsescope")) as study:
        workspace, beats = study.workspace, shared_beats(study, study.find("beats"))
        assert study.find("指 =1").id == "finger/PPG"
    assert beats.time_s[0] == pytest.approx(1.525 + 0.125, abs=0.01)
    assert workspace.shifts_s == {"radar/beats": 0.125}
    assert workspace.averaging == {"radar/I": Averaging(8, 5.5, True, "finger/PPG", 4.75)}
    assert workspace.scenes[-1] == Scene(9, 9, "cough")
    band = DisplayFilter(highpass_hz=0.5, lowpass_hz=8, notch_hz=5)
    assert workspace.display == Display(
        channels={
            "finger/PPG": ChannelLook(name="指 =1", inverted=True, filter=band, with_analysis=True)
        },
        lanes={
            "finger/PPG": LaneLook(scale=FixedScale(-2, 3, "µV"), weight=2.5),
            "radar/beats": LaneLook(onto="finger/PPG", shares_scale=True),
        },
        order=("error", "finger/PPG"),
    )
    older = first.workspace
    assert (older.display, older.shifts_s, older.averaging) == (Display(), {}, {})


def test_a_version_2_recording_opens_whole():
    with closing(StoredRecording(HERE / "2" / "tiny.h5")) as recording:
        header, signals = recording.devices[0].header, recording.devices[0].signals
        assert [signal.read(0, 3).tolist() for signal in signals] == [[97, 98, 96], [1, 2, 3]]
    assert header.offset_s == -2.5
    assert [(c.role, c.role_is_unsure) for c in header.channels] == [("spo2", False), ("ppg", True)]


def test_a_version_3_recording_opens_whole():
    with closing(StoredRecording(HERE / "3" / "cube.h5")) as recording:
        header, cube = recording.devices[0].header, recording.devices[0].cube
        np.testing.assert_array_equal(cube.read(0, 40), np.arange(240).reshape(40, 2, 3) * (1 - 2j))
    assert (header.name, header.carrier_hz, cube.header.name) == ("radar", 60e9, "echo")
    assert (cube.rate_hz, cube.length, cube.frame_count) == (20, 40, 40)
    assert (cube.layout.first_range_m, cube.layout.bin_step_m) == (0.25, 0.05)


def test_the_documented_way_to_read_a_recording_with_h5py_alone(monkeypatch):
    page = (HERE.parents[1] / "docs" / "reference" / "file-formats.md").read_text("utf-8")
    example, names = page.split("```python\n")[1].split("```")[0], {"h5py": h5py}
    monkeypatch.chdir(HERE / "1")
    exec(example.replace("night.h5", "tiny.h5"), names)
    np.testing.assert_array_equal(names["values"], PPG)
    assert names["time_s"][41] == 2
