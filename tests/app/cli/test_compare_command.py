"""`compare`: its presets, and several subjects."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pulsescope.processing.simulation.radar import simulated_radar
from pulsescope.processing.store.recording_writer import write_recording
from support.recordings import ecg_and_ppg


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compare")
    for name, interval_s in (("slow", 1.1), ("fast", 0.6)):
        write_recording(folder / f"{name}.h5", [ecg_and_ppg(beats_s=np.arange(0, 120, interval_s))])
    for study in ("both", "damaged"):
        (folder / study).mkdir()
        for name in ("slow.h5", "fast.h5"):
            shutil.copy(folder / name, folder / study)
    (folder / "damaged" / "cut.h5").write_bytes((folder / "slow.h5").read_bytes()[:999])
    write_recording(folder / "radar.h5", [simulated_radar(0.3, motion=0)])
    (folder / "trials.csv").write_text("start,end\n10,18\n30,38\n")
    (folder / "people.csv").write_text("recording,person\nslow.h5,ann\nfast.h5,ann\n")
    return folder


@pytest.fixture
def compare(command, files, tmp_path, monkeypatch):
    monkeypatch.chdir(files)

    def run(line, code=0):
        found, _, errors = command("compare", *line.split(), "-o", tmp_path / "t.csv")
        assert found == code, errors
        record = json.loads((tmp_path / "t.csv.provenance.json").read_text())
        return pd.read_csv(tmp_path / "t.csv"), record, errors

    return run


@pytest.mark.parametrize(("flag", "preset"), [("", "default"), ("--preset paper", "paper")])
def test_a_row_is_what_evaluate_gives_with_that_preset(compare, command, flag, preset):
    table, record, notes = compare(f"slow.h5 durations --trials trials.csv {flag}")
    assert {*table.preset, record["preset"], *(a["preset"] for a in record["analyses"])} == {preset}
    assert ("spot-harmonic" in set(table.method)) is (preset == "default")
    assert ("spot-harmonic has no preset paper" in notes) is (preset == "paper")
    line = f"evaluate slow.h5 --trials trials.csv --method spot-xcorr:{preset} --set duration_s=4"
    expected = json.loads(command(*line.split(), "--json")[1])["results"][0]
    row = table.query("method == 'spot-xcorr' and duration_s == 4").iloc[0]
    assert [row.n, row.bias, row.rms] == pytest.approx(
        [expected[key] for key in ("n", "bias", "rms")], abs=1e-4
    )


@pytest.mark.parametrize(("flag", "shortest_s"), [("", 0.6), ("--preset default", 0.4)])
def test_the_five_filters_stay_under_every_preset(compare, flag, shortest_s):
    table, record, _ = compare(f"radar.h5 filters {flag}")
    assert list(table.h1_s) == [0.82, 0.27, 0.13, 0.11, 1.285]
    assert {each["parameters"]["shortest_s"] for each in record["analyses"]} == {shortest_s}


def test_a_table_of_people_joins_baselines_and_a_failure_is_named(compare):
    line = "{} durations --trials trials.csv --preset paper"
    apart, record, notes = compare(line.format("damaged"), code=1)
    assert "cut.h5 is left out" in notes and list(record["failures"]) == ["cut.h5"]
    joined = compare(line.format("--people people.csv both"))[0]
    # 55 and 100 bpm are both over 20 bpm from their common mean.
    rows = [t.query("method == 'spot-xcorr' and duration_s == 5").iloc[0] for t in (apart, joined)]
    assert [(row.people, row.n, row.kept) for row in rows] == [(2, 4, 1), (1, 4, 0)]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("slow.h5 durations --preset best", "no preset 'best'. It has: default, paper."),
        ("both filters", "No subject could be scored. fast.h5 is left out: topology"),
        ("both durations --preset paper --trials trials.csv -o both/fast.h5", "the inputs"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_lost(command, files, monkeypatch, line, message):
    monkeypatch.chdir(files)
    before = Path("both/fast.h5").read_bytes()
    code, _, errors = command("compare", *line.split())
    assert code == 2 and message in errors and Path("both/fast.h5").read_bytes() == before
