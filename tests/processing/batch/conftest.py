import pytest

from pulsescope.processing.batch.pooled import study_files


@pytest.fixture(autouse=True)
def without_pooled_figures(monkeypatch):
    """They take two seconds a batch. A test that needs them calls what this returns."""
    original = study_files._kinds_to_draw
    monkeypatch.setattr(study_files, "_kinds_to_draw", lambda study: [])
    return lambda: monkeypatch.setattr(study_files, "_kinds_to_draw", original)
