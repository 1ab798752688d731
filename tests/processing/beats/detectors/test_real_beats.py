"""Quick checks on labelled recordings, which stop the accuracy report's figures from sliding."""

import numpy as np
import pandas as pd
import pytest

from pulsescope.processing.model.source import Role
from support.beat_matching import BeatScore, score_beats
from support.data import DATA, needs_data
from support.datasets import bidmc, capnobase, mitdb, spc2015
from support.datasets.rated import frame_rates_bpm
from support.heartbeats import beats_of, score_outside

pytestmark = needs_data


def test_mitdb_beats_are_found_and_timed():
    loose = tight = BeatScore()
    for record in map(mitdb.load, mitdb.names()):
        found_s = beats_of(record.ecg, record.rate_hz).time_s
        loose += score_outside(found_s, record.beats_s, record.flutter, 0.15)
        tight += score_outside(found_s, record.beats_s, record.flutter, 0.025)
    assert loose.f1 > 0.996
    assert tight.f1 > 0.95


@pytest.mark.parametrize("name", ["106", "119", "201"])
def test_arrhythmia_is_not_called_noise(name):
    assert beats_of(mitdb.load(name).ecg, mitdb.RATE_HZ).usable_intervals().mean() > 0.99


def test_capnobase_pulses_are_found_either_way_up():
    score = BeatScore()
    for number, record in enumerate(capnobase.records()):
        found_s = beats_of((-1) ** number * record.ppg, record.rate_hz, Role.PPG).time_s
        score += score_outside(found_s, record.pulses_s, record.ppg_artefacts, 0.05)
    assert score.f1 > 0.998


def test_an_ecg_with_saturated_tips_gives_the_rate_while_running():
    record = spc2015.load("DATA_08_TYPE02")
    beats = beats_of(record.ecg, record.rate_hz)
    rates_bpm = frame_rates_bpm(beats.time_s, len(record.ecg) / record.rate_hz)
    assert beats.bad == ()
    assert np.abs(rates_bpm - record.reference_bpm).max() < 2


def test_breaths_agree_with_the_labels_of_bidmc():
    for record in bidmc.records():
        found_s = beats_of(record.resp, record.rate_hz, Role.RESP).time_s
        assert score_beats(found_s, record.breaths_s[0], 1.0).f1 > 0.97


def test_a_pulse_that_falls_as_fast_as_it_rises_is_marked_on_its_crests():
    samples = pd.read_csv(DATA / "formats" / "heartpy" / "data3.csv")["hr"].to_numpy()
    beats = beats_of(samples, 100.0, Role.PPG)
    assert np.mean(samples[np.round(100 * beats.time_s).astype(int)] > samples.mean()) > 0.95
