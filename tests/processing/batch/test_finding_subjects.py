"""Who counts, and with which work. All recordings here are simulated."""

import os
import pickle
import shutil
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import savemat

from pulsescope.processing.batch.plan import BatchPlan
from pulsescope.processing.batch.subject_state import subject_state
from pulsescope.processing.batch.subjects import Subject, find_subjects
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.readers import source_files
from pulsescope.processing.readers.common.read_options import ReadOptions
from pulsescope.processing.store.stored_recording import StoredRecording
from pulsescope.processing.study.devices import with_recording
from pulsescope.processing.study.import_sources import import_together
from pulsescope.processing.study.open_study import open_stored
from pulsescope.processing.study.saving.workspace_file import WorkspaceFile
from support.data import DATA, needs_data

AT_25_HZ = ReadOptions(rate_hz=25)


def write_table(path, *columns, timed=True):
    """The samples are seeded by the file's name and folder, so that no two files are copies."""
    path.parent.mkdir(parents=True, exist_ok=True)
    time_s = np.arange(250) / 25
    noise = np.random.default_rng(list("/".join(path.parts[-3:]).encode())).normal(0, 0.01, 250)
    values = [time_s] * timed + [np.sin(7 * time_s) + noise for _ in columns]
    header = ",".join(["time [s]"] * timed + list(columns))
    np.savetxt(path, np.column_stack(values), "%.4f", ",", header=header, comments="")
    return path


def write_intervals(path):
    intervals = np.random.default_rng(list(path.parent.name.encode() + path.name.encode()))
    np.savetxt(path, intervals.integers(800, 900, 30), "%d", header="RR [ms]", comments="")
    return path


def write_session(folder):
    return write_table(folder / "PPG.csv", "ppg"), write_intervals(folder / "RR.txt")


def save_work(sources, recording, label="rest", options=None):
    import_together(sources, options or ReadOptions(), recording)
    study, file = open_stored(recording)
    study.close()
    file.save(study.workspace.with_scenes([Scene(0, 5, label)]))
    return file.path


def names(*paths, **given):
    return [subject.name for subject in find_subjects(paths, **given).subjects]


def opened(*paths, **given):
    """The scene labels, number of devices and notes of the only subject."""
    plan = BatchPlan(recordings=paths, methods=("yin",), **given)
    (subject,) = plan.subjects()
    with pickle.loads(pickle.dumps(plan.request_for(subject.path))).open() as study:
        labels = [scene.label for scene in study.workspace.scenes]
        return labels, len(study.workspace.devices), " ".join([*plan.subject_notes(), *study.notes])


def test_a_person_counts_once_with_their_work_whichever_files_are_given(tmp_path):
    source = write_table(tmp_path / "a.csv", "ppg", "ecg")
    workspace = save_work([source], tmp_path / "a.h5")
    shutil.copy(workspace, tmp_path / "a.pulsescope.0.3.0.bak")
    import_together([source], ReadOptions(), tmp_path / "a 2.h5")
    write_table(tmp_path / "rates.csv", "ppg")
    (tmp_path / "rates.csv.provenance.json").write_text("{}")
    (tmp_path / "out" / ".finished").mkdir(parents=True)
    (tmp_path / "out" / "summary.csv").write_text("recording,mae\na,1\n")
    everything = sorted(tmp_path.iterdir())
    for given in ([source], [workspace], [tmp_path / "a.h5"], [tmp_path], everything):
        assert opened(*given)[:2] == (["rest"], 1)
    assert names(*everything) == ["a.csv"]
    assert all(path.name in opened(*everything)[2] for path in everything)


def test_links_and_copies_count_once_and_the_one_with_work_stays(tmp_path):
    first, other = (write_table(tmp_path / name, "ppg", "ecg") for name in ("a.csv", "c.csv"))
    copy = shutil.copy(first, tmp_path / "b.csv")
    os.link(first, tmp_path / "d.csv")
    assert names(tmp_path) == ["a.csv", "c.csv"]
    save_work([copy], tmp_path / "b.h5")
    assert names(tmp_path) == ["b.csv", "c.csv"]
    assert "identical copy of it: a.csv, d.csv" in " ".join(find_subjects([tmp_path]).notes)
    assert names(first, other) == ["a.csv", "c.csv"]


def test_a_second_device_in_someones_workspace_is_no_person(tmp_path):
    ppg, ecg = write_table(tmp_path / "x1.csv", "ppg"), write_table(tmp_path / "y2.csv", "ecg")
    save_work([ppg], tmp_path / "x1.h5")
    import_together([ecg], ReadOptions(), tmp_path / "y2.h5")
    study, file = open_stored(tmp_path / "x1.h5")
    with closing(with_recording(study, StoredRecording(tmp_path / "y2.h5"))) as both:
        file.save(both.workspace)
    for given in ([ecg], [tmp_path / "y2.h5"], [ppg, ecg], list(tmp_path.iterdir())):
        assert opened(*given)[:2] == (["rest"], 2)


def test_two_sensors_that_share_a_reference_both_stay(tmp_path):
    ecg = write_table(tmp_path / "ecg.csv", "ecg")
    for hand in ("left", "right"):
        save_work([write_table(tmp_path / f"{hand}.csv", "ppg"), ecg], tmp_path / f"{hand}.h5")
    assert names(*sorted(tmp_path.glob("*.h5"))) == ["left.h5", "right.h5"]


def test_imports_of_different_files_of_one_name_are_different_people(tmp_path):
    for name in ("ann", "bob"):
        shutil.move(write_table(tmp_path / f"{name}.csv", "ppg", "ecg"), tmp_path / "data.csv")
        save_work([tmp_path / "data.csv"], tmp_path / f"{name}.h5", name)
    assert sorted(names(*tmp_path.iterdir())) == ["ann.h5", "data.csv"]
    assert opened(tmp_path / "data.csv")[0] == ["bob"]


def test_of_several_workspaces_the_given_or_else_the_latest_is_used(tmp_path):
    source = write_table(tmp_path / "a.csv", "ppg", "ecg")
    older = save_work([source], tmp_path / "a.h5", "older")
    os.utime(older, (1e9, 1e9))
    save_work([source], tmp_path / "again.h5", "newer")
    labels, _, notes = opened(*tmp_path.iterdir())
    assert labels == ["newer"]
    assert "a.pulsescope is not used" in notes
    assert opened(source, older)[0] == ["older"]


def test_an_import_in_another_folder_is_found_if_it_is_given(tmp_path):
    source = write_table(tmp_path / "raw" / "a.csv", "ppg", "ecg")
    (tmp_path / "work").mkdir()
    save_work([source], tmp_path / "work" / "ann.h5")
    assert opened(source, tmp_path / "work" / "ann.h5")[0] == ["rest"]
    assert opened(tmp_path)[0] == ["rest"]


def test_saved_work_is_used_if_the_import_options_agree(tmp_path):
    source = write_table(tmp_path / "a.csv", "ppg", "ecg", timed=False)
    workspace = save_work([source], tmp_path / "a.h5", options=AT_25_HZ)
    for path in (source, workspace):
        assert opened(path, read_options=AT_25_HZ)[0] == ["rest"]
    assert opened(source, read_options=replace(AT_25_HZ, separator=","))[0] == ["rest"]
    labels, _, notes = opened(source, workspace, read_options=ReadOptions(rate_hz=50))
    assert (labels, "read with the options given now" in notes) == ([], True)
    labels, _, notes = opened(workspace, read_options=ReadOptions(rate_hz=50))
    assert (labels, "used as it was imported" in notes) == (["rest"], True)


def test_a_source_that_changed_since_its_import_counts_once_and_says_so(tmp_path):
    source = write_table(tmp_path / "a.csv", "ppg", "ecg")
    save_work([source], tmp_path / "a.h5")
    shutil.move(write_table(tmp_path / "new.csv", "ppg", "ecg"), source)
    labels, _, notes = opened(*tmp_path.iterdir())
    assert (labels, "has changed since" in notes) == ([], True)


def test_a_damaged_workspace_is_an_error_and_not_passed_over(tmp_path):
    source = write_table(tmp_path / "a.csv", "ppg", "ecg")
    save_work([source], tmp_path / "a.h5").write_text("{")
    with pytest.raises(PulsescopeError, match="not a sound workspace"):
        opened(*tmp_path.iterdir())


def test_a_folder_of_devices_is_one_subject_and_a_folder_of_those_a_study(tmp_path):
    for name in ("s1", "s2"):
        write_session(tmp_path / name)
    write_table(tmp_path / "s3" / "PPG.csv", "ppg")
    assert names(tmp_path) == names(*sorted(tmp_path.iterdir())) == ["s1", "s2", "s3"]
    assert names(tmp_path / "s1", tmp_path / "s1" / "RR.txt") == ["s1"]
    assert names(tmp_path, unit="folder") == [tmp_path.name]
    assert names(tmp_path / "s1", unit="file") == ["PPG.csv", "RR.txt"]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"left": "ppg", "right": "ppg", "chest": "ecg"}, ["study"]),
        ({"watch/a": "ppg", "holter/b": "ecg"}, ["study"]),
        ({"ann": "ppg", "bob": "ppg"}, ["ann.csv", "bob.csv"]),
        ({"ann": "ppg ecg", "bob": "ppg ecg resp"}, ["ann.csv", "bob.csv"]),
        ({"ann": "ppg ecg", "bob": "ppg"}, ["ann.csv", "bob.csv"]),
        ({"1_a": "ppg", "1_b": "ecg", "10_a": "ppg", "10_b": "ecg"}, ["10_a.csv", "1_a.csv"]),
    ],
)
def test_what_a_folder_holds_decides_what_it_is(tmp_path, files, expected):
    for name, columns in files.items():
        write_table(tmp_path / "study" / f"{name}.csv", *columns.split())
    assert names(tmp_path / "study") == expected


def test_two_hands_with_one_list_of_beats_are_one_session(tmp_path):
    for name in ("left", "right_hand"):
        write_table(tmp_path / "ann" / f"{name}.csv", "ppg")
    write_intervals(tmp_path / "ann" / "strap.txt")
    assert names(tmp_path / "ann") == ["ann"]


def test_a_reference_goes_to_its_own_recording_only(tmp_path):
    for name in ("s1_run", "s1_walk", "s2_run"):
        write_table(tmp_path / f"{name}_ppg.csv", "ppg")
    for name in ("s1_walk", "s2_run", "s2_walk", "s3_run"):
        write_intervals(tmp_path / f"{name}_rr.txt")
    subjects, notes = find_subjects([tmp_path])
    companions = [[path.name for path in each.companions] for each in subjects]
    assert companions == [[], ["s1_walk_rr.txt"], ["s2_run_rr.txt"]]
    assert "fit no one recording: s2_walk_rr.txt, s3_run_rr.txt." in " ".join(notes)


def test_rates_without_times_are_not_read_at_the_waveforms_rate(tmp_path):
    write_table(tmp_path / "DATA_1.csv", "ppg", "ecg", timed=False)
    savemat(tmp_path / "BPM_1.mat", {"BPM0": np.linspace(60, 90, 150)})
    _, devices, notes = opened(tmp_path, read_options=AT_25_HZ)
    assert (devices, "BPM_1.mat belongs to DATA_1.csv" in notes) == (1, True)


@pytest.mark.parametrize("imported", ["both files", "one file", "the folder"])
def test_a_folder_is_opened_with_the_work_on_its_files(tmp_path, imported):
    folder = tmp_path / "s1"
    ppg, intervals = write_session(folder)
    (subject,) = find_subjects([folder]).subjects
    state = subject_state(subject)
    assert (state.imported, state.devices, state.sources) == (False, 2, (folder,))
    sources = {"both files": [ppg, intervals], "one file": [ppg], "the folder": [folder]}[imported]
    workspace = save_work(sources, sources[0].with_suffix(".h5"))
    for given in ([folder], [tmp_path], [ppg, intervals], sorted(folder.iterdir())):
        assert opened(*given)[:2] == (["rest"], 2)
    state = subject_state(subject)
    assert (state.stored, state.scenes) == (workspace, 1)
    assert state.awaits_alignment == (imported != "one file")


def test_a_study_that_was_once_imported_as_one_recording_keeps_its_people(tmp_path):
    folder = write_table(tmp_path / "study" / "a.csv", "ppg", "ecg").parent
    write_table(folder / "b.csv", "ppg", "ecg")
    save_work([folder], tmp_path / "study.h5")
    assert names(folder) == ["a.csv", "b.csv"]
    assert opened(folder / "a.csv")[:2] == ([], 1)
    assert opened(folder, subject_unit="folder")[:2] == (["rest"], 2)


def test_work_inside_a_folder_changes_what_is_resumed(tmp_path):
    sources = write_session(tmp_path / "s1")
    plan = BatchPlan(recordings=(tmp_path / "s1",), methods=("yin",))
    request = plan.request_for(tmp_path / "s1")
    states = [request.file_state()]
    file = WorkspaceFile(save_work(sources, tmp_path / "s1" / "PPG.h5"))
    states.append(request.file_state())
    file.save(file.load().with_scenes([]))
    assert len({ascii(state) for state in [*states, request.file_state()]}) == 3
    assert replace(plan, align=False).request_for(tmp_path / "s1") != request


def test_finding_imported_subjects_reads_no_source_in_full(tmp_path, monkeypatch):
    for name in ("a", "b"):
        save_work([write_table(tmp_path / f"{name}.csv", "ppg", "ecg")], tmp_path / f"{name}.h5")
    monkeypatch.setattr(source_files, "source_sha256", None)
    assert [subject_state(each).scenes for each in find_subjects([tmp_path]).subjects] == [1, 1]


def test_a_ready_list_keeps_its_people_and_counts_each_recording_once(tmp_path):
    source = write_table(tmp_path / "a.csv", "ppg", "ecg")
    first = Subject(name="first", path=source, person="Ann", group="young")
    again = Subject(name="again", path=save_work([source], tmp_path / "a.h5"), person="Bob")
    assert BatchPlan(listed_subjects=(first, again), methods=("yin",)).subjects() == [first]


@needs_data
@pytest.mark.parametrize(
    ("folder", "count"), [("welltory", 10), ("spc2015", 13), ("mitdb", 22), ("bidmc", 2)]
)
def test_public_data_sets_have_the_right_number_of_subjects(folder, count):
    options = ReadOptions(rate_hz=125)
    whole = names(DATA / folder, options=options)
    assert (len(whole), whole) == (
        count,
        names(*sorted((DATA / folder).iterdir()), options=options),
    )
