"""Sensors that share a table, and numbers that must not be dropped or misnamed in silence."""

import json

import numpy as np
import pytest

from pulsescope.processing.model.errors import OptionNeededError, PulsescopeError
from support.reading import pulse, read, spikes, table, write

UNIX_MS = 1_710_500_000_000
SENSORS = {
    "ppg": (0.0, 50, np.round(pulse(np.arange(1500) / 50), 4)),
    "acc": (0.085, 12.5, np.round(9.8 + np.sin(np.arange(370)), 4)),
    "hr": (2.0, 1, 70.0 + np.arange(28) % 5),
}
ROWS = sorted(
    (round(UNIX_MS + 1000 * (first_s + n / rate_hz)), name, value)
    for name, (first_s, rate_hz, values) in SENSORS.items()
    for n, value in enumerate(values)
)


def assert_each_at_its_rate(found):
    assert sorted(found.names) == sorted(SENSORS)
    for name, rate_hz, values in zip(found.names, found.rates_hz, found.values, strict=True):
        first_s, true_hz, expected = SENSORS[name]
        assert rate_hz == pytest.approx(true_hz)
        np.testing.assert_array_equal(values, [*[np.nan] * round(first_s * true_hz), *expected])


@pytest.mark.parametrize("order", ["by time", "by kind", "in packets"])
def test_a_long_table_gives_a_channel_for_each_kind(tmp_path, order):
    keys = {
        "by time": lambda r: r[0],
        "by kind": lambda r: r[1],
        "in packets": lambda r: (r[0] // 1000, r[1]),
    }
    rows = [(*row, {"hr": "bpm"}.get(row[1], "au")) for row in sorted(ROWS, key=keys[order])]
    found = read(write(tmp_path, table("time,kind,value,unit", *zip(*rows, strict=True))))
    assert_each_at_its_rate(found)
    assert found.device.start.timestamp() == pytest.approx(UNIX_MS / 1000, abs=1e-3)
    assert found.channels[found.names.index("hr")].unit == "bpm"


@pytest.mark.parametrize("merged", [False, True])
def test_sensors_with_columns_of_their_own_get_their_own_rates(tmp_path, merged):
    rows = {}
    for number, (stamp, name, value) in enumerate(ROWS):
        rows.setdefault((stamp, 0 if merged else number), {})[name] = value
    lines = [
        ",".join(map(str, [key[0], *(row.get(n, "") for n in SENSORS)]))
        for key, row in rows.items()
    ]
    assert_each_at_its_rate(read(write(tmp_path, table("time,ppg,acc,hr", lines))))


def test_numbered_kinds_are_told_apart(tmp_path):
    rows = [(stamp, list(SENSORS).index(name), value) for stamp, name, value in ROWS]
    found = read(write(tmp_path, table("time,sensor id,value", *zip(*rows, strict=True))))
    assert found.rates_hz == pytest.approx([50, 12.5, 1])


def test_intervals_among_the_kinds_become_beats(tmp_path):
    rr_ms = 800 + np.arange(30) % 7 * 10
    beats = [(UNIX_MS + end, "RR", each) for end, each in zip(rr_ms.cumsum(), rr_ms, strict=True)]
    found = read(
        write(tmp_path, table("time,type,value", *zip(*sorted(ROWS + beats), strict=True)))
    )
    np.testing.assert_allclose(np.diff(found.device.events[0].time_s) * 1000, rr_ms)


def test_without_times_the_given_rate_is_the_fastest_sensors(tmp_path):
    ppg = SENSORS["ppg"][2]
    path = write(
        tmp_path, table("ppg,hr", ppg, ["" if n % 50 else 70 + n % 7 for n in range(1500)])
    )
    with pytest.raises(OptionNeededError, match="--rate"):
        read(path)
    found = read(path, rate_hz=50)
    assert (found.rates_hz, found.delivered) == ([50, 1], [1500, 30])
    assert "not used" not in found.notes


@pytest.mark.parametrize("name", ["activity", "type"])
@pytest.mark.parametrize("run", [100, 500])
def test_a_label_of_activity_does_not_split_a_signal(tmp_path, name, run):
    labels = np.array(["rest", "walk"])[np.arange(1500) // run % 2]
    text = table(f"time,{name},ppg", np.arange(1500) / 50, labels, SENSORS["ppg"][2])
    assert read(write(tmp_path, text)).delivered == [1500]


@pytest.mark.parametrize("share", [0.07, 0.3])
def test_samples_missing_at_random_stay_in_place(tmp_path, share):
    ppg = SENSORS["ppg"][2]
    holed = np.where(np.random.default_rng(0).random(1500) < share, np.nan, ppg)
    found = read(write(tmp_path, table("time,red,ir", np.arange(1500) / 50, ppg, holed)))
    np.testing.assert_array_equal(found.values, [ppg, holed])


def test_a_file_whose_numbers_mostly_lie_outside_its_table_is_refused(tmp_path):
    text = (
        " ".join(map(str, range(900)))
        + "\n"
        + table("a b", [3, 1, 2] * 9, [5, 9, 7] * 9, separator=" ")
    )
    with pytest.raises(PulsescopeError, match="Most of its numbers"):
        read(write(tmp_path, text), rate_hz=50)


def test_a_siemens_log_gives_its_samples_without_the_marks(tmp_path):
    counts = (2000 + 500 * SENSORS["ppg"][2]).astype(int)
    words = ["1 2 40 280 5002 LOGVERSION 102 6002", *np.insert(counts, [40, 90], 5000), 5003]
    footer = "\nPULS Freq Per: 72 833\nLogStartMDHTime:  86390000\nLogStopMDHTime:   20000\n6003\n"
    found = read(write(tmp_path, " ".join(map(str, words)) + footer, "scan.puls"))
    assert (found.rates_hz, found.roles) == ([50], ["ppg"])
    np.testing.assert_array_equal(found.values[0], counts)


@pytest.mark.parametrize("off", [0, 1, 2])
def test_a_labchart_channel_that_is_off_does_not_shift_the_titles(tmp_path, off):
    columns = [np.full(200, "NaN") if n == off else np.arange(200) % 9 + 10 * n for n in range(3)]
    head = "Interval=\t0.01 s\nChannelTitle=\tA\tB\tC"
    found = read(write(tmp_path, table(head, np.arange(200) / 100, *columns, separator="\t")))
    firsts = {name: values[0] for name, values in zip(found.names, found.values, strict=True)}
    assert firsts == {name: 10 * n for n, name in enumerate("ABC") if n != off}


def test_bids_recordings_are_placed_by_their_start_times(tmp_path):
    for name, start_s in (("ecg", -1.5), ("resp", -9)):
        settings = {"Columns": [name], "SamplingFrequency": 50, "StartTime": start_s}
        write(tmp_path, json.dumps(settings), f"sub-1_recording-{name}_physio.json")
        write(tmp_path, table("", SENSORS["ppg"][2]), f"sub-1_recording-{name}_physio.tsv")
    write(tmp_path, "onset\tduration\ttrial_type\n1.0\t0.5\tgo\n2.1\t0.5\tgo\n", "sub-1_events.tsv")
    assert [device.offset_s for device in read(tmp_path).devices] == [-1.5, -9]


TIME_S = np.arange(3000) / 100


@pytest.mark.parametrize(
    "column",
    [np.where(np.arange(3000) % 80 == 0, 11, 10), np.arange(3000) % 80, np.arange(3000) // 80 * 16],
    ids=["length", "sawtooth", "staircase"],
)
def test_bookkeeping_is_not_taken_for_a_heart(tmp_path, column):
    found = read(write(tmp_path, table("time,a,b", TIME_S, column, spikes(TIME_S))))
    assert found.roles == ["other", "ecg"]


@pytest.mark.parametrize(
    ("name", "values", "rate_hz", "unsure"),
    [
        ("ecg.csv", np.random.default_rng(0).normal(size=3000), 100, True),
        ("data.csv", np.random.default_rng(0).normal(size=3000), 100, True),
        ("data.csv", 36.5 + np.sin(TIME_S) / 5, 1, True),
        ("data.csv", 70 + 5 * np.sin(TIME_S), 1, False),
        ("data.csv", pulse(TIME_S), 100, False),
        ("ecg.csv", spikes(TIME_S), 100, False),
    ],
)
def test_a_role_without_a_heartbeat_is_marked_unsure(tmp_path, name, values, rate_hz, unsure):
    (channel,) = read(write(tmp_path, table("", values), name), rate_hz=rate_hz).channels
    assert (channel.role != "other", channel.role_is_unsure) == (True, unsure)


@pytest.mark.parametrize(
    ("name", "unit", "role"),
    [
        ("a.csv", " [dps]", "other"),
        ("a.csv", " (uT)", "other"),
        ("Gyroscope.csv", "", "other"),
        ("a.csv", " [mg]", "acc"),
    ],
)
def test_only_acceleration_is_an_accelerometer(tmp_path, name, unit, role):
    axes = np.random.default_rng(0).normal(size=(3, 3000))
    found = read(write(tmp_path, table(f"time,X{unit},Y{unit},Z{unit}", TIME_S, *axes), name))
    assert found.roles == [role] * 3


@pytest.mark.parametrize("between", ["", -1])
def test_rare_intervals_do_not_displace_the_waveform_beside_them(tmp_path, between):
    rr_ms = [between if row % 80 else 800 for row in range(3000)]
    found = read(write(tmp_path, table("time,ecg,rr", TIME_S, spikes(TIME_S), rr_ms)))
    assert (found.roles[0], found.delivered[0], len(found.device.events)) == (
        "ecg",
        3000,
        between == "",
    )


def test_lights_that_take_turns_are_separate_channels(tmp_path):
    led = np.arange(3000) % 2 + 1
    found = read(write(tmp_path, table("time,led,value", TIME_S, led, 1000 * led + pulse(TIME_S))))
    assert (found.names, found.rates_hz, found.roles) == (["led 1", "led 2"], [50, 50], ["ppg"] * 2)


@pytest.mark.parametrize(
    "header",
    [
        "Time ECG (s)\tECG\tTime PPG (s)\tPPG",
        "LabVIEW Measurement\nChannels\t2\nX_Value\tECG\tX_Value\tPPG",
    ],
)
def test_tables_side_by_side_keep_their_own_clocks(tmp_path, header):
    slow = [[*each, *[""] * 2250] for each in (2 + TIME_S[::4], pulse(TIME_S[::4]))]
    found = read(write(tmp_path, table(header, TIME_S, spikes(TIME_S), *slow, separator="\t")))
    assert (found.names, found.rates_hz, found.delivered) == (
        ["ECG", "PPG"],
        [100, 25],
        [3000, 750],
    )
    assert [device.offset_s for device in found.devices] == [0, 2]


def test_the_shorter_of_two_tables_may_stand_on_the_left(tmp_path):
    slow = [[*each, *[""] * 2250] for each in (TIME_S[::4], pulse(TIME_S[::4]))]
    header = "Time PPG (s),PPG,Time ECG (s),ECG"
    found = read(write(tmp_path, table(header, *slow, TIME_S, spikes(TIME_S))))
    assert (found.names, found.rates_hz) == (["PPG", "ECG"], [25, 100])
    assert found.delivered == [750, 3000]


def test_labview_without_times_gives_its_step(tmp_path):
    header = (
        "LabVIEW Measurement\nX_Columns\tNo\nSamples\t3000\nDelta_X\t0.01\nX_Value\tECG\tComment"
    )
    found = read(
        write(tmp_path, table(header, [""] * 3000, spikes(TIME_S), separator="\t"), "a.lvm")
    )
    assert (found.names, found.rates_hz, found.delivered) == (["ECG"], [100], [3000])


def test_a_labview_row_with_surplus_numbers_is_reported(tmp_path):
    header = "LabVIEW Measurement\nX_Value\tECG\tComment"
    values = list(map(str, spikes(TIME_S)))
    values[1500] += "\t\t7"
    found = read(write(tmp_path, table(header, TIME_S, values, separator="\t"), "a.lvm"))
    assert "Rows with too many cells, taken as missing: 1," in found.notes
