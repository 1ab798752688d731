"""A list of subjects keeps opening, whole. Its file here is never written again."""

import json
import shutil
from pathlib import Path

import pytest

from pulsescope.processing.batch.subject_list_file import (
    LIST_FORMAT_VERSION,
    ListedSubject,
    SubjectList,
    list_path_for,
    load_subject_list,
    save_subject_list,
)
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.workspace import Analysis
from pulsescope.processing.system.home_folder import home_folder

HERE = Path(__file__).resolve().parent
FIRST = HERE / "subjects-1" / "tiny.pulsescope-subjects"


def test_a_version_1_list_opens_whole():
    assert (HERE / f"subjects-{LIST_FORMAT_VERSION}").is_dir()
    folder = FIRST.parent
    tuned = Analysis(
        name="Mine", method="yin", settings={"threshold": 0.2}, signals=("finger/PPG",), colour=1
    )
    assert load_subject_list(FIRST) == SubjectList(
        results=str(folder / "pulsescope results"),
        subjects=(
            ListedSubject(name="tiny.h5", path=str(HERE / "1" / "tiny.h5")),
            ListedSubject(
                name="=1+1",
                path=str(folder / "b" / "PPG.csv"),
                companions=(str(folder / "b" / "RR.txt"),),
                person="指",
                group="control",
                left_out=True,
            ),
        ),
        rate_hz=125,
        align=False,
        analyses=(tuned,),
        reference="radar/beats",
        min_confidence=0.25,
        removed=(str(folder / "c.csv"),),
    )


def test_a_list_moves_with_its_folder(tmp_path):
    def listed(folder):
        subject = ListedSubject(name="a", path=str(folder / "a"), companions=(str(folder / "b"),))
        return SubjectList(results=str(folder / "results"), subjects=(subject,))

    old, new = tmp_path.resolve() / "old", tmp_path.resolve() / "new"
    save_subject_list(old / FIRST.name, listed(old))
    shutil.move(old, new)
    assert load_subject_list(new / FIRST.name) == listed(new)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 99}, "newer Pulsescope"),
        ({"format": "other"}, "lacks the format's name"),
        ({"subjects": [{"name": "a", "path": "a"}] * 2}, "two subjects have one name"),
        ({"subjects": [{"name": "a"}]}, "incomplete"),
        ({"rate_hz": "fast"}, "'rate_hz' cannot be fast"),
        ({"rate_hz": -1}, "not above 0 Hz"),
        (None, "not a sound list of subjects"),
    ],
)
def test_a_damaged_or_newer_list_is_refused_with_its_cause(tmp_path, change, cause):
    text, path = FIRST.read_text(), tmp_path / FIRST.name
    path.write_text(json.dumps(json.loads(text) | change) if change else text[:99])
    with pytest.raises(PulsescopeError, match=cause):
        load_subject_list(path)


def test_the_list_of_a_read_only_folder_is_kept_elsewhere(tmp_path, monkeypatch):
    assert list_path_for(tmp_path).parent == tmp_path.resolve()
    monkeypatch.setattr(
        "pulsescope.processing.batch.subject_list_file.is_writable", lambda _: False
    )
    one, other = (list_path_for(tmp_path / name / "data") for name in "ab")
    assert one != other
    assert one.is_relative_to(home_folder())
