import csv
import math
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.export.csv_file import write_csv
from pulsescope.processing.export.result_tables import clock_times, scenes_table, trials_table
from pulsescope.processing.model.time.scenes import Scene, Trial
from pulsescope.processing.study.open_study import open_study
from pulsescope.processing.study.overrides import with_shared_trials, with_tables

LABELS = ["=1+1", "<b>", "$x^", "a/b", "睡眠", "'=x", "-", "@home", 'say "a, b"', "x;y", "12", "NA"]
scenes = st.lists(
    st.builds(
        lambda start_ms, length_ms, label: Scene(
            start_ms / 1e3, (start_ms + length_ms) / 1e3, label
        ),
        st.integers(0, 600_000),
        st.integers(1, 100_000),
        st.sampled_from(LABELS),
    ),
    min_size=1,
    max_size=6,
)


@given(scenes)
def test_written_scenes_and_trials_read_back_the_same(short_day_file, tmp_path_factory, written):
    folder, study = tmp_path_factory.mktemp("tables"), open_study(short_day_file)
    trials = tuple(Trial(s.start_s, s.end_s, s.label == "-") for s in written)
    edited = study.edited(with_shared_trials(study, trials).with_scenes(written))
    write_csv(folder / "scenes.csv", scenes_table(edited))
    write_csv(folder / "trials.csv", trials_table(edited))
    read = with_tables(study, folder / "scenes.csv", folder / "trials.csv").workspace
    assert sorted(read.scenes) == sorted(written)
    assert read.trials == edited.workspace.trials


def test_missing_values_are_empty_and_text_never_becomes_a_formula(tmp_path):
    write_csv(tmp_path / "t.csv", {"=a": np.array([-1.5, math.nan]), "b": ["=1+1", None]})
    with (tmp_path / "t.csv").open(encoding="utf-8") as file:
        assert list(csv.reader(file)) == [["'=a", "b"], ["-1.5", "'=1+1"], ["", ""]]


@pytest.mark.parametrize("zone", ["", "+09:00"])
def test_clock_times_keep_the_recordings_zone(zone):
    start = datetime.fromisoformat(f"2704-12-31T23:59:59{zone}")
    assert clock_times(start, np.array([1.25])).tolist() == [f"2705-01-01T00:00:00.250000{zone}"]


def test_no_date_is_invented_for_a_source_that_had_only_clock_times():
    assert clock_times(datetime(1985, 1, 1, 23), np.array([3601.0])).tolist() == ["00:00:01.000000"]
