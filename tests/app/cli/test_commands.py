import io
import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from pulsescope.app.cli import beat_commands
from pulsescope.processing.model.source import ChannelHeader, Role
from pulsescope.processing.simulation.fingertip import simulated_fingertip
from pulsescope.processing.store.recording_writer import write_recording
from support.data import DATA, needs_data
from support.recordings import source_of


def printed(command, *arguments):
    code, output, errors = command(*arguments, "--json")
    assert code == 0, errors
    return json.loads(output)


def in_new_process(code, **environment):
    kept = {
        k: v
        for k, v in os.environ.items()
        if k not in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")
    }
    script = f"import sys\nfrom pulsescope.app.cli import run\n{code}"
    return subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=kept | environment
    )


@pytest.fixture
def bare_column(tmp_path):
    path = tmp_path / "finger.csv"
    np.savetxt(path, np.sin(2 * np.pi * 1.2 * np.arange(3600) / 60), "%.5f")
    return path


def test_help_loads_no_numerics_and_no_qt():
    done = in_new_process(
        "run(['--help'])\nprint({'numpy', 'scipy', 'PySide6'} & set(sys.modules))"
    )
    assert done.stdout.endswith("set()\n")
    assert "evaluate" in done.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(
    ("before", "environment", "remedy"),
    [
        ("", {}, "no display"),
        ("", {"QT_QPA_PLATFORM": "absent"}, "apt install"),
        ("sys.modules['PySide6.QtGui'] = None", {"QT_QPA_PLATFORM": "offscreen"}, "apt install"),
    ],
)
def test_a_window_that_cannot_start_says_what_to_do(before, environment, remedy):
    done = in_new_process(f"{before}\nsys.exit(run(['demo']))", **environment)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert remedy in done.stderr


def test_info_has_the_documented_keys(command, short_day):
    described = printed(command, "info", short_day, "--stats")
    assert described["simulated"]
    first = described["channels"][0]
    assert list(first) == ["name", "device", "role", "unit", "rate_hz", "samples", "mean", "std"]
    assert (first["name"], first["role"], first["rate_hz"]) == ("PPG", "ppg", 256)
    assert "Simulated data" in command("info", short_day)[1]


def test_evaluate_agrees_with_the_rows_that_estimate_writes(command, short_day, tmp_path):
    options = short_day, "--method", "ncf", "--set", "frame_s=12"
    assert command("estimate", *options, "-o", tmp_path / "r.csv")[0] == 0
    rows, scores = (
        pd.read_csv(tmp_path / "r.csv"),
        printed(command, "evaluate", *options)["results"],
    )
    assert list(rows) == [
        "time_s",
        "rate_bpm",
        "confidence",
        "reference_bpm",
        "scene",
        "clock_time",
    ]
    assert [score["scene"] for score in scores] == ["all", *rows.scene.unique()]
    error = (rows.rate_bpm - rows.reference_bpm).dropna()
    assert (scores[0]["n"], scores[0]["mae"]) == (len(error), pytest.approx(error.abs().mean()))
    assert (
        list(scores[0]["gpe"]) == list(scores[0]["fpe"]) == ["0.10", "0.15", "0.20", "0.25", "0.50"]
    )
    record = json.loads((tmp_path / "r.csv.provenance.json").read_text())
    assert record["analyses"][0]["parameters"]["frame_s"] == 12


def test_beats_are_those_that_were_simulated(command, short_day, tmp_path):
    command("beats", short_day, "-o", tmp_path / "found.csv")
    command("beats", short_day, "--signal", "TRUE BEATS", "-o", tmp_path / "true.csv")
    found, true = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("found", "true"))
    assert list(found) == ["time_s", "interval_s", "clock_time"]
    off_s = np.abs(found.time_s.to_numpy()[:, None] - true.time_s.to_numpy()).min(axis=0)
    assert np.mean(off_s < 0.01) > 0.99


def test_hrv_is_given_for_the_whole_and_each_scene(command, short_day):
    values = printed(command, "hrv", short_day)
    means_ms = {scene["scene"]: scene["mean_nn_ms"] for scene in values["scenes"]}
    assert means_ms["Hard exercise"] < values["mean_nn_ms"] < means_ms["Sleep"]


def test_no_beats_is_a_result_with_a_reason(command, tmp_path):
    flat = ChannelHeader(name="ECG", rate_hz=250, role=Role.ECG), np.zeros(5000)
    write_recording(tmp_path / "flat.h5", [source_of("d", [flat])])
    code, output, errors = command("beats", tmp_path / "flat.h5", "-o", "-")
    assert (code, output) == (0, "time_s,interval_s\n")
    assert errors.startswith("Note: ")


def test_a_source_is_analysed_without_writing_beside_it(command, bare_column):
    code, output, _ = command(
        "estimate", bare_column, "--rate", 60, "--role", "1=ppg", "--method", "yin", "-o", "-"
    )
    assert (code, float(output.splitlines()[1].split(",")[1])) == (0, pytest.approx(72, abs=0.05))
    assert list(bare_column.parent.iterdir()) == [bare_column]


def test_lost_frames_do_not_shift_beats_and_the_user_is_told(command, tmp_path):
    time_s = np.delete(np.arange(3600) / 30, np.random.default_rng(1).choice(3500, 12) + 50)
    pulse = np.exp(2 * np.cos(2 * np.pi * time_s / 0.8))
    pd.DataFrame({"time_s": time_s, "ppg": pulse}).to_csv(tmp_path / "camera.csv", index=False)
    _, output, errors = command("beats", tmp_path / "camera.csv", "-o", "-")
    beats_s = pd.read_csv(io.StringIO(output)).time_s[1:-1]
    assert beats_s.tolist() == pytest.approx((beats_s / 0.8).round() * 0.8, abs=0.02)
    assert "even grid" in errors
    assert "replaces the" in command("hrv", tmp_path / "camera.csv", "--rate", 60)[2]


def test_a_respiration_channel_gives_a_breathing_rate(command, tmp_path):
    time_s = np.arange(6000) / 50
    columns = {
        "resp": np.sin(2 * np.pi * 0.3 * time_s),
        "ecg": np.exp(30 * np.cos(7 * time_s) - 30),
    }
    pd.DataFrame({"time_s": time_s, **columns}).to_csv(path := tmp_path / "a.csv", index=False)
    rows = pd.read_csv(io.StringIO(command("estimate", path, "--method", "fft", "-o", "-")[1]))
    assert (rows.rate_bpm.median(), "reference_bpm" in rows) == (pytest.approx(18, abs=0.1), False)
    assert "preset breathing" in command("evaluate", path, "--method", "yin", "--signal", "resp")[2]


def test_a_radar_is_aligned_to_an_ecg_by_its_beats(command, tmp_path):
    command("demo", "--kind", "radar", "--hours", 0.06, "-o", path := tmp_path / "radar.h5")
    found = printed(command, "align", path, "--signal", "displacement", "--reference", "ECG")
    assert (found["ambiguous"], found["offset_s"]) == (False, pytest.approx(-0.11, abs=0.1))


def test_among_several_sources_a_rate_goes_to_the_one_that_lacks_it(command, bare_column, tmp_path):
    timed = tmp_path / "chest.csv"
    timed.write_text("time_s,lead\n" + "".join(f"{n / 250},{n % 7}\n" for n in range(2500)))
    options = "--rate", 60, "--role", "lead=ecg", "--role", "2=resp"
    assert command("import", timed, bare_column, *options, "-o", tmp_path / "r.h5")[0] == 0
    channels = printed(command, "info", tmp_path / "r.h5")["channels"]
    assert [(c["device"], c["role"], c["rate_hz"]) for c in channels] == [
        ("chest", "ecg", pytest.approx(250)),
        ("finger", "resp", 60),
    ]


def test_import_keeps_typed_scenes_and_never_discards_a_workspace(command, bare_column, tmp_path):
    (tmp_path / "scenes.txt").write_text("23:59:40 – 00:00:20  Sleep\n", "utf-8")
    target, start = ("-o", tmp_path / "r.h5"), ("--start", "2024-01-01T23:59:30")
    assert (
        command(
            "import",
            bare_column,
            "--rate",
            60,
            *start,
            "--scenes",
            tmp_path / "scenes.txt",
            *target,
        )[0]
        == 0
    )
    scenes = json.loads((tmp_path / "r.pulsescope").read_text())["scenes"]
    assert scenes == [{"start_s": 10, "end_s": 50, "label": "Sleep"}]
    assert "--force" in command("import", bare_column, "--rate", 30, *target)[2]
    assert (
        "r (earlier).pulsescope"
        in command("import", bare_column, "--rate", 30, *target, "--force")[2]
    )
    assert json.loads((tmp_path / "r (earlier).pulsescope").read_text())["scenes"] == scenes


def test_an_applied_alignment_lowers_the_error(command, tmp_path):
    write_recording(path := tmp_path / "touch.h5", [simulated_fingertip()])
    before = printed(command, "evaluate", path, "--method", "spot-harmonic")["results"][0]
    found = printed(command, "align", path, "--signal", "ppg1", "--reference", "pleth", "--apply")
    after = printed(command, "evaluate", path, "--method", "spot-harmonic")["results"][0]
    assert not found["ambiguous"]
    assert after["n"] == 10
    assert after["mae"] < min(1, before["mae"] / 2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--method", "yon"], "no method 'yon'"),
        (["--method", "yin", "--set", "treshold=1"], "Did you mean threshold"),
        (["--method", "yin", "--set", "frame_s=long"], "frame_s must be a number"),
        (["--method", "yin", "--set", "frame_s"], "KEY=VALUE"),
        (["--method", "yin", "--set", "highpass_hz=19"], "half the target rate"),
        (["--method", "yin", "--preset", "best"], "no preset 'best'"),
        (["--method", "yin", "--signal", "99"], "no channel '99'"),
        (["--method", "yin", "--reference", "acc x"], "cannot be the reference"),
        (["--method", "yin", "--role", "PPG=pulse"], "no role 'pulse'"),
        (["--method", "yin", "--rate", "100"], "already imported"),
        (["--method", "topology"], "role displacement"),
        (["--method", "by-scene", "--set", "Nap=yin"], "No scene is labelled 'Nap'"),
    ],
)
def test_bad_usage_gets_one_message_and_writes_nothing(command, short_day, arguments, cause):
    code, output, errors = command(
        "estimate", short_day, *arguments, "-o", short_day.with_suffix(".csv")
    )
    assert (code, output, errors.count("\n")) == (2, "", 1)
    assert cause in errors
    assert list(short_day.parent.iterdir()) == [short_day]


@pytest.mark.parametrize("name", ["a.csv", "a.edf", "a.mat", "a.hea", "a.h5", "a.pulsescope"])
@pytest.mark.parametrize(
    "content", [b"", bytes(range(256)) * 9, "cut"], ids=["empty", "wrong", "cut"]
)
def test_an_empty_wrong_or_cut_file_is_refused_by_name(
    command, short_day_file, tmp_path, name, content
):
    (path := tmp_path / name).write_bytes(
        short_day_file.read_bytes()[:9000] if content == "cut" else content
    )
    for arguments in (["import", path, "-o", tmp_path / "out.h5"], ["info", path], [path]):
        code, output, errors = command(*arguments)
        assert (code, output, errors.count("\n")) == (2, "", 1), errors
        assert name in errors
    assert list(tmp_path.iterdir()) == [path]


def test_a_bad_scene_table_leaves_no_recording_behind(command, bare_column, tmp_path):
    (tmp_path / "s.csv").write_text("start,end,label\n5,soon,Sleep\n")
    code, _, errors = command(
        "import", bare_column, "--rate", 60, "--scenes", tmp_path / "s.csv", "-o", tmp_path / "r.h5"
    )
    assert (code, "s.csv" in errors) == (2, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["finger.csv", "s.csv"]


def test_an_output_never_replaces_an_input(command, short_day, bare_column):
    assert "one of the inputs" in command("beats", short_day, "-o", short_day)[2]
    assert "not a demo" in command("demo", "--hours", 0.05, "-o", bare_column)[2]


def test_an_unexpected_error_is_logged_not_printed(command, short_day, monkeypatch, private_home):
    monkeypatch.setattr(beat_commands, "_print_tables", None)
    code, _, errors = command("hrv", short_day)
    assert (code, "Traceback" in errors, "errors.log" in errors) == (1, False, True)
    assert "Traceback" in (private_home / "errors.log").read_text()


def test_methods_lists_every_parameter_with_its_help(command):
    described = {method["name"]: method for method in printed(command, "methods")["methods"]}
    assert {"tracker", "by-scene", "yin", "spot-xcorr", "topology", "distribution"} <= set(
        described
    )
    assert described["yin"]["presets"]["paper"]["filter_order"] == 30
    assert all(each["help"] for method in described.values() for each in method["parameters"])
    assert "threshold = " in command("methods", "yin")[1]


def test_a_screenshot_needs_no_display(short_day):
    picture = short_day.with_suffix(".png")
    arguments = ["screenshot", str(short_day), "--from", "18:03", "--to", "200", "-o", str(picture)]
    done = in_new_process(f"sys.exit(run({arguments!r}))")
    assert (done.returncode, done.stderr) == (0, "")
    from matplotlib.image import imread

    pixels = imread(picture)[..., :3]
    assert pixels.shape[:2] == (768, 1366)
    assert np.sum(np.abs(pixels * 255 - (0, 0x72, 0xB2)).max(axis=2) < 30) > 1000
    assert sorted(path.suffix for path in short_day.parent.iterdir()) == [".h5", ".png"]


@needs_data
def test_the_default_is_right_on_a_real_recording(command):
    scores = printed(command, "evaluate", DATA / "bidmc" / "bidmc_01_Signals.csv")["results"]
    assert (scores[0]["coverage"], scores[0]["mae"] < 1) == (1, True)
