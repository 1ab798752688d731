from datetime import datetime, timedelta

import numpy as np
import pytest

from pulsescope.processing.model.errors import OptionNeededError, PulsescopeError
from pulsescope.processing.model.results.beat_sequence import BadStretch, BeatSequence, Fault
from support.reading import pulse, read, spikes, table, write

RR_MS = np.random.default_rng(0).normal(950, 60, 80).round().astype(int)
BEATS_S = np.cumsum([0, *RR_MS]) / 1000


def events(tmp_path, text, name="export.txt", **options):
    found = read(write(tmp_path, text, name), **options)
    assert not found.channels
    return found.device.events[0]


def intervals_ms(listed):
    bad = tuple(BadStretch(span.start_s, span.end_s, Fault.GAP) for span in listed.bad)
    return BeatSequence(listed.time_s, bad).intervals_s() * 1000


@pytest.mark.parametrize(
    "text",
    [
        table("", RR_MS),
        table("RR-interval [ms]", RR_MS),
        table("", RR_MS / 1000),
        table("IBI", RR_MS / 1000).replace(".", ","),
        table("n;rr", range(80), RR_MS, separator=";"),
        " ".join(map(str, RR_MS)),
        ",".join(map(str, RR_MS)) + "\n",
        table("", BEATS_S),
        table("time_s", BEATS_S),
        table("beat (ms)", BEATS_S * 1000),
        table("time_s,interval_s", BEATS_S, ["", *RR_MS / 1000]),
    ],
    ids=range(11),
)
def test_intervals_and_beat_times_give_the_same_beats(tmp_path, text):
    listed = events(tmp_path, text)
    np.testing.assert_allclose(listed.time_s, BEATS_S, atol=1e-9)
    assert (listed.kind, listed.bad) == ("beats", ())


@pytest.mark.parametrize("shape", [pulse, spikes])
def test_a_waveform_in_the_range_of_intervals_is_not_taken_for_them(tmp_path, shape):
    noise = np.random.default_rng(0).normal(0, 3, 3000)
    counts = (600 + 200 * shape(np.arange(3000) / 100) + noise).round()
    with pytest.raises(OptionNeededError, match="--rate"):
        read(write(tmp_path, table("", counts)))


def test_the_user_decides_what_a_bare_column_holds(tmp_path):
    assert read(write(tmp_path, table("", RR_MS)), kind="signal", rate_hz=4).delivered == [80]
    listed = events(tmp_path, table("", [800] * 10), kind="intervals")
    np.testing.assert_allclose(listed.time_s, np.arange(11) * 0.8)


def test_sample_numbers_need_the_rate(tmp_path):
    text = table("breaths [sample no]", [189, 476, 737, 1100])
    with pytest.raises(OptionNeededError, match="--rate"):
        events(tmp_path, text)
    listed = events(tmp_path, text, rate_hz=125)
    assert (listed.kind, listed.time_s[0]) == ("breaths", 189 / 125)


def test_whole_numbers_that_could_be_samples_or_milliseconds_are_asked_about(tmp_path):
    with pytest.raises(OptionNeededError, match="--time-unit"):
        events(tmp_path, table("peaks", np.cumsum(RR_MS)))


def test_intervals_after_lost_beats_are_realigned_by_their_time_stamps(tmp_path):
    kept = np.r_[0:30, 50:80]
    start = datetime(2024, 3, 15, 9)
    arrivals = [start + timedelta(seconds=np.ceil(time_s)) for time_s in BEATS_S[1:][kept]]
    text = table("Phone timestamp;RR-interval [ms]", arrivals, RR_MS[kept], separator=";")
    listed = events(tmp_path, text)
    np.testing.assert_allclose(intervals_ms(listed), [*RR_MS[:30], np.nan, *RR_MS[50:]])
    assert listed.time_s[-1] - listed.time_s[0] == pytest.approx(BEATS_S[-1], abs=0.2)


def test_empatica_intervals_do_not_span_the_beats_left_out(tmp_path):
    text = "1560279825.000000, IBI\n10.0,0.8\n10.9,0.9\n20.0,0.7\n"
    listed = events(tmp_path, text, "IBI.csv")
    np.testing.assert_allclose(intervals_ms(listed), [800, 900, np.nan, 700])


def test_annotations_as_text_give_only_their_beats(tmp_path):
    text = """      Time   Sample #  Type  Sub Chan  Num\tAux
    0:00.000        0     "    0    0    0\t## time resolution: 256
    0:00.543      139     N    0    1    0
    0:01.000      256     +    0    1    0\t(AFIB
    0:01.172      300     V    0    1    0
"""
    assert events(tmp_path, text).time_s.tolist() == [139 / 256, 300 / 256]


def test_beat_times_out_of_order_are_refused(tmp_path):
    with pytest.raises(PulsescopeError, match="backwards at entry 3"):
        events(tmp_path, "1.0\n2.1\n1.5\n3.0\n", kind="beats")


def test_a_held_interval_column_beside_a_waveform_is_a_channel(tmp_path):
    time_s = np.arange(800) / 100
    found = read(write(tmp_path, table("time,ecg,rr", time_s, spikes(time_s), RR_MS.repeat(10))))
    assert (found.roles, found.device.events) == (["ecg", "other"], ())


def test_100_000_beats_open(tmp_path):
    assert len(events(tmp_path, table("rr", np.tile(RR_MS, 1250))).time_s) == 100_001
