"""Quick checks on labelled recordings, which stop the accuracy report's figures from sliding."""

import numpy as np
import pandas as pd
import pytest

from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.span import Span
from support.beat_matching import BeatScore, score_beats
from support.data import DATA, needs_data
from support.datasets import bidmc, capnobase, field, mitdb, pulse_sets, spc2015, welltory
from support.datasets.rate_sets import SETS
from support.datasets.rated import frame_rates_bpm
from support.heartbeats import beats_of, hrv_of, rmssd_ms, score_outside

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
        score += score_outside(found_s, record.pulses_s, record.ppg_artefacts, 0.1)
    assert score.f1 > 0.999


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


@pytest.mark.parametrize(
    ("folder", "least_f1"), [("paced", 0.997), ("cpsc2019", 0.96), ("animals", 0.99)]
)
def test_hard_ecgs_are_read(folder, least_f1):
    score = BeatScore()
    for name, case in field.labelled_ecgs(folder).items():
        preset = name.partition("_")[0] if folder == "animals" else "human"
        found_s = beats_of(case.samples, case.rate_hz, preset=preset).time_s
        score += score_outside(found_s, case.true_s, case.left_out, field.TOLERANCES_S[folder])
    assert score.f1 > least_f1


def test_the_mark_does_not_hop_between_r_and_s_in_a_runner():
    record = spc2015.load("DATA_02_TYPE02")
    assert hrv_of(beats_of(record.ecg, record.rate_hz), [Span(140, 144)]).rmssd_ms < 6


def test_a_phone_cameras_pulses_vary_about_as_a_chest_straps_beats_do():
    """The first subject's pulses are so faint that they get a note."""
    found = [
        beats_of(each.colours[0].read(0, each.colours[0].length), 30, Role.PPG)
        for each in welltory.records()
    ]
    ratios = [
        hrv_of(beats).rmssd_ms / rmssd_ms(each.strap_s)
        for beats, each in zip(found, welltory.records(), strict=True)
    ]
    assert np.median(ratios) < 1.3
    assert [len(beats.notes) for beats in found] == [1] + [0] * 9
    assert np.nanmean(found[0].intervals_s()) == pytest.approx(
        np.diff(welltory.records()[0].strap_s).mean(), rel=0.03
    )


def test_trusted_pulses_are_right_in_running_and_are_kept_in_daily_life():
    error_bpm, _ = pulse_sets.trusted_frames(
        [r for name in ("Cup", "Galaxy on foot, alone") for r in SETS[name]()]
    )
    assert np.mean(error_bpm > 10) < 0.02
    assert pulse_sets.trusted_frames(SETS["Padua a"]() + SETS["Padua b"]())[1] > 0.85


def test_each_pulse_is_scored_against_its_own_heartbeat():
    correlations = [pulse_sets.paired(*each).pearson_r for each in pulse_sets.padua_sitting()]
    assert np.median(correlations) > 0.95
    late = pulse_sets.paired(*pulse_sets.with_ecg(bidmc.records()[0]))
    assert late.delay_s == pytest.approx(0.65, abs=0.05)
    assert late.pearson_r > 0.5
