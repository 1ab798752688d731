"""Each part of `by-scene` is checked and scored as the same analysis would be alone."""

import json
import shlex
from dataclasses import replace

import numpy as np
import pytest

from pulsescope.processing.analysis.by_scene_choice import choose_by_scene
from pulsescope.processing.analysis.comparison import compare
from pulsescope.processing.analysis.configuration.analysis_names import analyses_from_names
from pulsescope.processing.analysis.scores import Scorer
from pulsescope.processing.export.provenance import as_command
from pulsescope.processing.methods.by_scene import follow_relabelling
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.model.workspace import Analysis, Workspace
from pulsescope.processing.simulation.radar import simulated_radar
from pulsescope.processing.store.recording_writer import write_recording
from pulsescope.processing.study.open_study import open_study
from support.recordings import beat_device, sine_device, study_of

RADAR_AND_ECG = ("--set", "default=matched-filter", "--set", "Moving=peaks")


@pytest.fixture(scope="module")
def radar(tmp_path_factory):
    path = tmp_path_factory.mktemp("radar") / "radar.h5"
    write_recording(path, [simulated_radar(3)])
    return path


@pytest.fixture(scope="module")
def ecg_only(radar):
    """The same without the list of true beats, so that the ECG is the only possible reference."""
    source, path = simulated_radar(3), radar.with_name("ecg only.h5")
    devices = tuple(replace(device, events=()) for device in source.devices)
    write_recording(path, [replace(source, devices=devices)])
    return path


@pytest.fixture
def evaluate(command):
    def run(path, method, *options):
        code, output, notes = command("evaluate", path, "--method", method, *options, "--json")
        assert code == 0, notes
        rows = json.loads(output)["results"]
        return {row["scene"]: row | {"method": ""} for row in rows}, notes

    return run


def by_scene(**settings):
    return Analysis(name="mixed", method="by-scene", settings=settings)


def test_each_label_has_the_rows_of_its_own_method(short_day_file):
    study = open_study(short_day_file)
    settings = {"Sleep": "yin:paper", "Sleep.median_frames": "1", "default": "ncf"}
    series, sleep = compare(study, by_scene(**settings)).series, study.workspace.scenes[1]
    paper = Analysis(name="", method="yin", preset="paper", settings={"median_frames": 1})
    for inside, part in ((True, paper), (False, Analysis(name="", method="ncf"))):
        alone = compare(study, part).series
        np.testing.assert_array_equal(
            series.rate_bpm[sleep.contains(series.time_s) == inside],
            alone.rate_bpm[sleep.contains(alone.time_s) == inside],
        )


@pytest.mark.parametrize("method", ["yin:paper", "peaks"])
def test_a_scene_has_every_metric_of_its_method_alone(evaluate, short_day_file, method):
    combined, _ = evaluate(short_day_file, "by-scene", "--set", f"Sleep={method}")
    assert combined["Sleep"] == evaluate(short_day_file, method)[0]["Sleep"]
    assert combined["Hard exercise"] == evaluate(short_day_file, "tracker")[0]["Hard exercise"]
    assert "rmse_ms" not in combined["all"]


def test_a_part_that_reads_the_ecg_is_not_scored_against_it(evaluate, radar):
    combined, notes = evaluate(radar, "by-scene", *RADAR_AND_ECG)
    assert combined["Moving"] == evaluate(radar, "peaks")[0]["Moving"]
    assert combined["Moving"]["mae"] > 0
    assert "in Moving reads ECG and is scored against true beats" in notes


def test_a_part_that_is_made_its_own_reference_says_so(evaluate, ecg_only):
    _, notes = evaluate(ecg_only, "by-scene", *RADAR_AND_ECG, "--reference", "ECG")
    assert "by-scene in Moving is scored against its own signal" in notes


def test_the_copied_command_leaves_each_part_its_reference(radar, command, evaluate):
    analysis = by_scene(default="matched-filter", Moving="peaks")
    words = shlex.split(as_command(open_study(radar), analysis, radar))[1:]
    copied = json.loads(command(*words, "--json")[1])["results"][0]
    assert copied["mae"] == evaluate(radar, "by-scene", *RADAR_AND_ECG)[0]["all"]["mae"]


def test_a_part_without_a_reference_is_refused_as_it_would_be_alone(ecg_only, command):
    code, _, error = command("evaluate", ecg_only, "--method", "by-scene", *RADAR_AND_ECG)
    assert (code, "no reference to score by-scene in Moving against" in error) == (2, True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--set", "Sleep=fft:breathing"], "in Sleep gives a breathing rate"),
        (["--choose-from", "yin", "--choose-from", "fft:breathing"], "gives a breathing rate"),
        (["--set", "Sleep=topology"], "by-scene in Sleep: topology needs a channel"),
    ],
)
def test_a_part_that_does_not_fit_is_refused_by_name(command, short_day_file, options, cause):
    code, output, error = command("evaluate", short_day_file, "--method", "by-scene", *options)
    assert (code, output) == (2, "")
    assert cause in error


def test_breathing_in_all_parts_is_scored_against_breathing(evaluate, radar):
    parts = "--set", "default=fft:breathing", "--set", "Moving=distribution:breathing"
    combined, _ = evaluate(radar, "by-scene", *parts)
    assert combined["Moving"] == evaluate(radar, "distribution:breathing")[0]["Moving"]


def test_pooled_parts_count_each_row_once_and_the_first_label_wins_an_overlap(tmp_path):
    study = study_of(tmp_path, sine_device(), beat_device(np.arange(141) * 60 / 70))
    study = study.edited(study.workspace.with_scenes([Scene(20, 60, "a"), Scene(40, 80, "b")]))
    comparison = compare(study, by_scene(a="peaks", b="tracker", default="tracker"))
    scorer = Scorer(comparison)
    assert [scorer.score([Span(*s)]).rates.n for s in ((20, 60), (60, 80))] == [48, 10]
    whole = scorer.score().rates
    assert whole.n == 57 - 20 + 48
    # Of 84 frames and reference intervals, only one at the edge of the scene may lack an estimate.
    assert whole.coverage >= 83 / 84
    assert whole.bias == pytest.approx(2, abs=0.05)


def test_a_choice_from_the_scores_is_not_scored_where_it_was_made(short_day_file):
    study = open_study(short_day_file)
    chosen = choose_by_scene(
        study, by_scene(), analyses_from_names(study, ["yin:paper", "tracker"])
    )
    assert chosen.settings["Hard exercise"] == "tracker"
    comparison = compare(study, chosen)
    scored_s = comparison.series.time_s[comparison.scored_rows()]
    assert len(scored_s) > 100
    for scene in study.workspace.scenes:
        assert not Span(scene.start_s, scene.middle_s).contains(scored_s).any()


def test_a_choice_from_the_scores_keeps_what_the_user_set(command, short_day_file):
    settings = "--set", "default=ncf", "--set", "default.hop_s=3", "--set", "Sleep=music"
    candidates = "--choose-from", "yin", "--choose-from", "tracker"
    line = "evaluate", short_day_file, "--method", "by-scene", *settings, *candidates, "--json"
    (record,) = json.loads(command(*line)[1])["provenance"]["analyses"]
    parts = {part["name"]: part for part in record["scenes"]}
    assert (parts["default"]["method"], parts["default"]["parameters"]["hop_s"]) == ("ncf", 3)
    assert (parts["Sleep"]["method"], parts["Hard exercise"]["method"]) == ("music", "tracker")


@pytest.mark.parametrize(
    ("others", "new_label", "settings", "told"),
    [
        ([], "x", {"x": "yin", "x.hop_s": 1, "b": "ncf"}, False),
        (["a"], "x", {"a": "yin", "a.hop_s": 1, "x": "yin", "x.hop_s": 1, "b": "ncf"}, False),
        (["b"], "b", {"a": "yin", "a.hop_s": 1, "b": "ncf"}, True),
        (["c"], "c", {"a": "yin", "a.hop_s": 1, "b": "ncf"}, True),
    ],
)
def test_a_relabelled_scene_keeps_its_method_or_the_user_is_told(others, new_label, settings, told):
    analysis = by_scene(**{"a": "yin", "a.hop_s": 1, "b": "ncf"})
    rest = [Scene(5, 6, label) for label in others]
    before = Workspace(analyses=(analysis,)).with_scenes([Scene(0, 1, "a"), *rest])
    after = before.with_scenes([Scene(0, 1, new_label), *rest])
    followed, messages = follow_relabelling(before, after, "a", new_label)
    kept = [item for item in followed.analyses[0].settings.items() if item[0] != "default"]
    assert (kept, bool(messages)) == (list(settings.items()), told)
