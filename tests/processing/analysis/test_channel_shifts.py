"""A channel that was recorded late, and is shifted back, gives the results of one that was not."""

from dataclasses import replace

import numpy as np
import pytest

from pulsescope.processing.analysis import keys
from pulsescope.processing.analysis.channels import channel_beats
from pulsescope.processing.analysis.channels.channel_trials import found_trials, trials_for
from pulsescope.processing.analysis.comparison import compare
from pulsescope.processing.analysis.configuration.configure import configure
from pulsescope.processing.analysis.configuration.reference_choice import are_unaligned
from pulsescope.processing.analysis.estimation import method_inputs
from pulsescope.processing.export.provenance import provenance
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.scenes import Trial
from pulsescope.processing.model.workspace import Analysis
from pulsescope.processing.series.measurement import measure_series
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from pulsescope.processing.simulation.waveforms import ecg_waveform, ppg_waveform
from support.recordings import beat_device, device_of, study_of

RATE_HZ, LATE_S = 125, 4.0
TIME_S = np.arange(90 * RATE_HZ) / RATE_HZ
BEATS_S = simulated_rhythm(90, 70, seed=0).time_s
HISS = np.random.default_rng(0).normal(0, 0.002, len(TIME_S))
CHANNELS = {
    "ECG": ecg_waveform(TIME_S, BEATS_S) + HISS,
    "PPG": ppg_waveform(TIME_S, BEATS_S, delay_s=0.3) + HISS,
    "acc": np.sin(TIME_S**2 / 20) + HISS,
}
TRACKER, PEAKS = (Analysis(name=each, method=each) for each in ("tracker", "peaks"))


def study_with(folder, late=None, channels=CHANNELS):
    recorded = {
        name: np.roll(samples, round(LATE_S * RATE_HZ) * (name == late))
        for name, samples in channels.items()
    }
    study = study_of(folder, device_of("m", RATE_HZ, **recorded), beat_device(BEATS_S))
    return shifted(study, f"m/{late}", -LATE_S) if late else study


def shifted(study, channel_id, by_s):
    return study.edited(study.workspace.with_shift(channel_id, by_s))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return study_with(tmp_path_factory.mktemp("original"))


@pytest.fixture(scope="module", params=list(CHANNELS))
def mended(request, tmp_path_factory):
    return study_with(tmp_path_factory.mktemp("late"), request.param)


def inner(time_s, values):
    return values[(time_s > 20) & (time_s < 70)]


@pytest.mark.parametrize(("channel_id", "change_ms"), [("m/PPG", 100), ("m/ECG", -100)])
def test_a_shift_changes_the_arrival_time_by_as_much(original, channel_id, change_ms):
    before, after = (
        measure_series(study, "pulse-arrival", study.find("PPG")).values
        for study in (original, shifted(original, channel_id, 0.1))
    )
    assert np.isfinite(before).sum() > 90
    np.testing.assert_allclose(after, before + change_ms, atol=1e-6)


def test_arrival_times_are_those_of_the_original(original, mended):
    wanted, found = (measure_series(s, "pulse-arrival", s.find("PPG")) for s in (original, mended))
    np.testing.assert_allclose(
        inner(found.time_s, found.values), inner(wanted.time_s, wanted.values), atol=2
    )


@pytest.mark.parametrize("method", ["peaks", "tracker"])
def test_rates_and_references_are_those_of_the_original(original, mended, method):
    wanted, found = (compare(s, Analysis(name="a", method=method)) for s in (original, mended))
    for values in (lambda c: c.series.time_s, lambda c: c.series.rate_bpm, lambda c: c.error_bpm):
        np.testing.assert_allclose(
            inner(found.series.time_s, values(found)),
            inner(wanted.series.time_s, values(wanted)),
            atol=0.05,
        )
    assert found.delay_s == pytest.approx(wanted.delay_s, abs=0.002)


def test_the_tracker_and_the_pulse_detector_get_the_motion_of_the_same_moment(mended, monkeypatch):
    given, ppg = [], mended.find("PPG")
    monkeypatch.setattr(channel_beats, "find_beats", lambda *arguments: given.extend(arguments[-1]))
    monkeypatch.setattr(channel_beats.RESULTS, "get", lambda _, compute: compute())
    channel_beats.unedited_beats(mended, ppg)
    unfiltered = replace(configure(mended, TRACKER), parameters=configure(mended, PEAKS).parameters)
    given += method_inputs(mended, unfiltered).motion
    first = round(mended.clock(ppg).to_device(30.0) * RATE_HZ)
    assert len(given) == 2
    for axis in given:
        np.testing.assert_allclose(
            axis.read(first, first + 99), CHANNELS["acc"][3750:3849], atol=1e-5
        )


def test_only_a_shift_between_the_channels_is_computed_again(original):
    def key(study):
        return keys.detection_key(study, study.find("PPG"))

    one = shifted(original, "m/PPG", 0.5)
    assert key(one) != key(original)
    assert key(shifted(one, "m/acc", 0.5)) == key(original)
    assert key(one.edited(one.workspace.with_clock("m", Clock(3, 100)))) == key(one)


def test_trials_are_found_and_read_where_the_shifted_channel_is_shown(tmp_path):
    touch = np.where((TIME_S > 30) & (TIME_S < 45), CHANNELS["PPG"] + 5, HISS)
    study = study_with(tmp_path, "PPG", {"PPG": touch})
    (trial,) = found_trials(study, [ppg := study.find("PPG")])
    assert (trial.start_s, trial.end_s) == pytest.approx((30, 45), abs=1.5)
    study = study.edited(replace(study.workspace, trials=(Trial(30, 45),), trial_device="m"))
    assert trials_for(study, [ppg]) == (Trial(30 + LATE_S, 45 + LATE_S),)


def test_a_shift_aligns_no_device_and_is_recorded(original):
    study = shifted(original, "m/PPG", 0.1)
    assert are_unaligned(study, study.find("PPG"), study.find("beats"))
    assert provenance(study)["shifts_s"] == {"m/PPG": 0.1}
    assert compare(study, PEAKS).signal_span.start_s == 0.1
