"""The commands of docs/guides/papers.md, run as they are printed, on tiny simulated data."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pulsescope.processing.batch import runner
from pulsescope.processing.model.source import ChannelHeader, EventList, Role
from pulsescope.processing.simulation.fingertip import simulated_fingertip
from pulsescope.processing.simulation.radar import simulated_radar
from pulsescope.processing.store.recording_writer import write_recording
from support.data import ROOT
from support.recordings import ecg_and_ppg, source_of

GUIDE = (ROOT / "docs" / "guides" / "papers.md").read_text("utf-8")
BLOCKS = re.findall(r"```sh\n(.*?)```", GUIDE, re.DOTALL)


class InThisProcess:
    """Saves the seconds that starting a batch's workers takes."""

    def run(self, work, tasks, progress):
        yield from enumerate(work(task, progress) for task in tasks)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(runner, "LocalExecutor", lambda _: InThisProcess())


@pytest.fixture
def follow(command):
    def run(block):
        for line in block.replace("\\\n", "").splitlines():
            program, *words = shlex.split(line)
            code, _, errors = command(*words)
            assert (program, code) == ("pulsescope", 0), f"{line}\n{errors}"
            output = Path(words[words.index("-o") + 1])
            assert output.exists()
            if output.suffix == ".svg":
                assert "<text" in output.read_text("utf-8")

    return run


def write_people(folder, sources):
    Path(folder).mkdir()
    for number, source in enumerate(sources, 1):
        write_recording(Path(folder, f"p{number}.h5"), [source])


def provenance_of(name):
    return json.loads(Path(f"{name}.provenance.json").read_text("utf-8"))


def test_each_paper_has_one_block_of_commands():
    assert len(BLOCKS) == 4


def test_the_thesis(follow):
    write_recording(Path("day.h5"), [ecg_and_ppg()])
    follow(BLOCKS[0])
    table = pd.read_csv("pitch.csv")
    assert list(table.method) == ["ncf", "cepstrum", "yin", "music"]
    assert (table.n >= 2).all() and table.rms.min() < 5
    assert table.mse.to_numpy() == pytest.approx(table.rms**2, rel=1e-3)
    used = {
        (a["preset"], a["parameters"]["reference_rate"])
        for a in provenance_of("pitch.csv")["analyses"]
    }
    assert used == {("paper", "resampled")}
    assert "resampled)" in Path("rates.svg").read_text("utf-8")
    assert "One forward pass" in Path("phase.svg").read_text("utf-8")


def test_the_spot_paper(follow):
    write_people("touches", map(simulated_fingertip, (0, 1)))
    follow(BLOCKS[1])
    table = pd.read_csv("spot.csv")
    assert set(table.method) == {"spot-xcorr", "spot-ampd"} and set(table.preset) == {"paper"}
    assert set(table.people) == {2} and set(table.scene) == {"all", "Rest", "After exercise"}
    pooled = table.query("method == 'spot-xcorr' and scene == 'all'").set_index("duration_s")
    assert pooled.n[5] >= 18 and pooled.kept_rms[5] < 5
    # The batch scores each person by another path, from which the pooled errors follow.
    people = pd.read_csv("spot/summary.csv").query("scene == 'all'")
    for duration_s, own in people.groupby("duration_s"):
        row = pooled.loc[duration_s]
        expected = np.average(own[["bias", "mse"]], axis=0, weights=own.n)
        assert [row.n, row.bias, row.rms**2] == pytest.approx([own.n.sum(), *expected], rel=1e-3)
    named = re.findall(r"`(pooled-\S+)`", GUIDE)
    assert len(named) == 2 and all(Path("spot", name).exists() for name in named)
    record = provenance_of("spot.csv")
    assert (record["preset"], record["simulated"], len(record["subjects"])) == ("paper", True, 2)


def test_the_rapid_paper(follow):
    time_s = np.arange(4000) / 100
    wave = np.sin(0.5 * np.pi * time_s)
    pd.DataFrame({"time": time_s, "resp": wave})[:1000].to_csv("sine.csv", index=False)
    header = ChannelHeader(name="belt", rate_hz=100, role=Role.RESP)
    breaths = EventList(name="breaths", kind="breaths", time_s=np.arange(1, 40, 4.0))
    write_recording(Path("breathing.h5"), [source_of("belt", [(header, wave)], events=(breaths,))])
    follow(BLOCKS[2])
    rates = pd.read_csv("frequency.csv").rate_bpm
    assert len(rates) == 1000 - 21 and rates.to_numpy() == pytest.approx(15, abs=1e-3)
    scores = pd.read_csv("rapid.csv")
    assert len(scores) == 3 and (scores.mae < 0.2).all()


def test_the_radar_paper(follow):
    write_people("chest", (simulated_radar(0.4, seed=seed, motion=0) for seed in (0, 1)))
    follow(BLOCKS[3])
    table = pd.read_csv("radar.csv")
    mean = table[table.subject == "mean"].set_index("filter")
    direct = table[table.subject != "mean"].groupby("filter")[["ar_1", "rmse_ms"]].mean()
    assert len(table) == 15 and set(table.preset) == {"paper"}
    assert mean[direct.columns].to_numpy() == pytest.approx(
        direct.to_numpy(), rel=1e-3, nan_ok=True
    )
    assert mean.ar["filter3"] > 0.7 and mean.rmse_ms["filter3"] < 30
