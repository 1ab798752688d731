"""A bug or a missing library is not blamed on the file."""

import sys

import pytest

from pulsescope.processing.readers.formats import edf
from support.sample_files import write_samples


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    return write_samples(tmp_path_factory.mktemp("samples"))


@pytest.mark.parametrize("error", [AttributeError, ValueError, KeyError])
def test_a_bug_is_logged_as_one(samples, command, monkeypatch, private_home, error):
    def fail(_):
        raise error("a bug")

    monkeypatch.setattr(edf, "_start", fail)
    code, _, message = command("info", samples / "e.edf")
    assert (code, "damaged" in message, "e.edf" in message) == (1, False, True)
    assert "a bug" in (private_home / "errors.log").read_text()


def test_a_missing_library_is_named_and_logged(samples, command, monkeypatch, private_home):
    monkeypatch.delitem(sys.modules, "pulsescope.processing.readers.formats.xdf", raising=False)
    monkeypatch.setitem(sys.modules, "pyxdf", None)
    code, _, message = command("info", samples / "f.xdf")
    assert (code, "damaged" in message, "pyxdf" in message) == (2, False, True)
    assert "pyxdf" in (private_home / "errors.log").read_text()
