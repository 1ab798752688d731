"""Every `paper` preset runs on the signals that its paper measures."""

import numpy as np
import pytest

from pulsescope.processing.analysis.comparison import compare
from pulsescope.processing.analysis.configuration.configure import configure
from pulsescope.processing.methods.method_registry import METHOD_NAMES, find_method
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.source import ChannelHeader, EventList, Role
from pulsescope.processing.model.workspace import Analysis
from support.data import needs_data
from support.datasets import bidmc, capnobase
from support.recordings import source_of, study_of

PAPER = Analysis(name="paper", method="distribution", preset="paper")
MEASURED = {"distribution": ("resp", "ppg", "displacement"), "topology": ("displacement",)}


def breathing_study(folder, samples, rate_hz, breaths_s):
    header = ChannelHeader(name="RESP", rate_hz=rate_hz, role=Role.RESP)
    breaths = EventList(name="breaths", kind="breaths", time_s=breaths_s)
    return study_of(folder, source_of("belt", [(header, samples)], events=(breaths,)))


def test_no_paper_preset_is_refused_on_its_own_signal(tmp_path):
    roles = (Role.RESP, Role.PPG, Role.DISPLACEMENT)
    channels = [(ChannelHeader(name=r.value, rate_hz=100, role=r), np.ones(100)) for r in roles]
    study = study_of(tmp_path, source_of("all", channels))
    published = [name for name in METHOD_NAMES if "paper" in find_method(name).presets]
    assert len(published) >= 9
    for method in published:
        for name in MEASURED.get(method, ("ppg",)):
            analysis = Analysis(name=method, method=method, preset="paper", signals=(name,))
            quantity = configure(study, analysis).quantity
            assert quantity == ("breathing" if name == "resp" else "heart")
    limited = Analysis(
        name="a",
        method="distribution",
        preset="paper",
        settings={"limit_range": True},
        signals=("resp",),
    )
    with pytest.raises(PulsescopeError, match="set to look for a heart rate"):
        configure(study, limited)


@pytest.mark.parametrize("rate_bpm", [6.0, 15.0, 40.0])
def test_a_sinusoid_is_scored_against_breaths_and_is_exact(tmp_path, rate_bpm):
    wave = np.sin(2 * np.pi * rate_bpm / 60 * np.arange(3000) / 100)
    comparison = compare(
        breathing_study(tmp_path, wave, 100, np.arange(0, 31, 60 / rate_bpm)), PAPER
    )
    assert comparison.rate_unit == "breaths/min" and len(comparison.scored_rows()) > 2900
    assert np.nanmedian(np.abs(comparison.error_bpm)) < 1e-3


@needs_data
@pytest.mark.parametrize("name", ["bidmc", "capnobase"])
def test_real_breathing_gives_the_papers_equation(tmp_path, name):
    """The samples are given at the paper's 100 Hz, so that none is resampled."""
    if name == "bidmc":
        record = bidmc.load(bidmc.names()[0])
        wave, rate_hz, breaths_s = record.resp, 125, record.breaths_s[0]
    else:
        record = capnobase.load(capnobase.names()[0])
        wave, rate_hz, breaths_s = record.co2, 300, record.breaths_s
    wave = np.interp(np.arange(3000) / 100, np.arange(len(wave)) / rate_hz, wave)
    comparison = compare(breathing_study(tmp_path, wave, 100, breaths_s), PAPER)
    sigma_s, squares = 20.5 * 0.01 / 16, (0.01 * (np.arange(22) - 10.5)) ** 2
    p = np.exp(-squares / (2 * sigma_s**2))
    with np.errstate(all="ignore"):
        ratio = np.correlate(wave, squares * p) / np.correlate(wave, p)
        expected_bpm = 60 * np.sqrt(sigma_s**2 - ratio) / sigma_s**2 / (2 * np.pi)
    rows = (expected_bpm > 1) & (np.abs(np.correlate(wave, p)) > 1e-3)
    rows &= np.ptp(np.lib.stride_tricks.sliding_window_view(wave, 22), axis=1) > 1e-6
    assert rows.sum() > 500 and len(comparison.scored_rows()) > 1000
    assert comparison.series.rate_bpm[rows] == pytest.approx(expected_bpm[rows], rel=1e-3)
