"""Equal keys mean equal results, and edits that change no result change no key."""

from dataclasses import fields, replace

import numpy as np
import pytest

from pulsescope.processing.analysis import keys
from pulsescope.processing.analysis.comparison import compare
from pulsescope.processing.analysis.diagnostics import filtered_envelopes
from pulsescope.processing.analysis.hrv_analysis import hrv_by_scene
from pulsescope.processing.analysis.result_cache import RESULTS
from pulsescope.processing.analysis.scores import score_scenes
from pulsescope.processing.model.display import Display
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.results.beat_sequence import BeatClass
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.averaging import Averaging
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.scenes import Scene, Trial
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.model.workspace import (
    Analysis,
    BeatEdits,
    DetectorSettings,
    HrvSettings,
    ReviewedBeat,
    View,
    Workspace,
)
from pulsescope.processing.series.measurement import measure_series
from pulsescope.processing.simulation.day import simulated_day
from pulsescope.processing.simulation.radar import simulated_radar
from support.monitors import monitor_device
from support.recordings import study_of
from support.screen import plain

ANALYSES = [
    Analysis(name=method, method=method, settings=settings)
    for method, settings in (
        ("tracker", {}),
        ("peaks", {}),
        ("spot-ampd", {}),
        ("topology", {}),
        ("by-scene", {"Sleep": "fft"}),
    )
]
EXCLUDED = BeatEdits(excluded=(Span(20, 30),))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    monitor = monitor_device(70 + 5 * np.sin(np.arange(72) / 4))
    sources = simulated_day(0.02), simulated_radar(1), monitor
    opened = study_of(tmp_path_factory.mktemp("keys"), *sources)
    workspace = replace(opened.workspace, trials=(Trial(10, 16),), trial_device="chest")
    return opened.edited(workspace.with_clock("radar", Clock()))


def changes(workspace):
    """Other values for each field of the workspace that a result can depend on."""
    devices = [
        workspace.with_device(replace(device, **change)).devices
        for device in workspace.devices[1:-1]
        for change in ({"clock": Clock(0.4, 500)}, {"carrier_hz": 24e9})
    ]
    return {
        "devices": devices,
        "roles": [{"nail/PPG": Role.ECG}, {"chest/ECG": Role.OTHER}, {"nail/acc x": Role.OTHER}],
        "shifts_s": [{"nail/PPG": 0.3}, {"nail/acc x": 4.0}, {"chest/ECG": -0.2}],
        "averaging": [{"oximeter/Pulse": each} for each in (Averaging(8, 5), Averaging(4, 5))],
        "display": [Display().with_channel("nail/PPG", name="Nail", inverted=True)],
        "scenes": [(Scene(0, 40, "Sleep"),), (*workspace.scenes, Scene(900, 910, "Later"))],
        "trials": [(Trial(30, 36),), (Trial(10, 16, excluded=True),)],
        "trial_device": ["nail", None],
        "beat_edits": [
            {"nail/PPG": EXCLUDED},
            {"chest/ECG": EXCLUDED},
            {
                "chest/ECG": BeatEdits(
                    classes=tuple(
                        ReviewedBeat(at_s / 10, BeatClass.ECTOPIC) for at_s in range(200, 212)
                    )
                )
            },
        ],
        "detectors": [
            {"chest/ECG": DetectorSettings(settings={"polarity": "down"})},
            {"nail/PPG": DetectorSettings(preset="dog")},
        ],
        "reference": ["nail/PPG", "chest/true beats"],
        "breathing_reference": ["nail/PPG"],
        "min_confidence": [0.97],
        "hrv": [
            HrvSettings(channel="nail/PPG"),
            HrvSettings(drop_ectopic=True),
            HrvSettings(detrend=True, window_s=30),
            HrvSettings(compared="nail/PPG"),
        ],
    }


def results_by_key(study):
    def outcome(work):
        try:
            return plain(work())
        except PulsescopeError as error:
            return str(error)

    def compared(analysis):
        found = compare(study, analysis)
        return found.series, found.reference_bpm, found.left_out, found.notes

    RESULTS.clear()
    ppg, scenes = study.find("nail/PPG"), study.workspace.scenes
    results = {
        keys.hrv_key(study): outcome(lambda: hrv_by_scene(study)),
        **{
            keys.series_key(study, name, ppg): outcome(lambda n=name: measure_series(study, n, ppg))
            for name in ("interval", "sdnn_ms")
        },
    }
    for each in ANALYSES:
        results[keys.comparison_key(study, each)] = outcome(lambda a=each: compared(a))
        results[keys.scores_key(study, each)] = outcome(
            lambda a=each: score_scenes(compare(study, a), scenes)
        )
        results[keys.diagnostics_key(study, each, 25)] = outcome(
            lambda a=each: filtered_envelopes(study, a, Span(20, 30), 50)
        )
    return results


def test_every_field_of_the_workspace_is_tried(study):
    untried = {each.name for each in fields(Workspace)} - changes(study.workspace).keys()
    assert untried == {"recordings", "analyses", "view"}


def test_an_edit_that_keeps_a_key_keeps_its_result(study):
    known, kept = results_by_key(study), 0
    for name, values in changes(study.workspace).items():
        for value in values:
            # An averaging applies only while its channel is the reference.
            needed = {"reference": "oximeter/Pulse"} if name == "averaging" else {}
            edited = study.edited(replace(study.workspace, **{name: value}, **needed))
            for key, result in results_by_key(edited).items():
                kept += key in known
                np.testing.assert_equal(result, known.setdefault(key, result), f"{name}={value}")
    assert kept > 100


def test_edits_that_do_not_concern_an_analysis_keep_its_key(study):
    tracker = ANALYSES[0]
    key = keys.comparison_key(study, tracker)
    for change in (
        {"view": View(span=Span(1, 2))},
        {"scenes": ()},
        {"trials": ()},
        {"hrv": HrvSettings(drop_ectopic=True)},
        {"beat_edits": {"nail/PPG": EXCLUDED}},
        {"averaging": {"oximeter/Pulse": Averaging(8, 5)}},
        {"shifts_s": {"oximeter/Pulse": 2.0}},
        {"display": Display().with_channel("nail/PPG", inverted=True)},
    ):
        assert keys.comparison_key(study.edited(replace(study.workspace, **change)), tracker) == key


def test_a_renamed_reference_is_named_in_the_notes(study):
    unaligned = replace(study.workspace, reference="oximeter/Pulse").with_shift(
        "oximeter/Pulse", 1e3
    )
    before = study.edited(unaligned)
    display = Display().with_channel("oximeter/Pulse", name="Finger clip")
    after, peaks = study.edited(replace(unaligned, display=display)), ANALYSES[1]
    assert keys.comparison_key(after, peaks) != keys.comparison_key(before, peaks)
    assert compare(after, peaks).notes[0].startswith("Finger clip has no usable reference")
