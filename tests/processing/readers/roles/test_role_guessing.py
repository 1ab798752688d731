import numpy as np
import pytest

from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.source import Role
from pulsescope.processing.readers.common.raw_data import RawChannel
from pulsescope.processing.readers.roles.role_names import role_from_name
from support.reading import pulse, read, spikes, table, write

TIME_S = np.arange(2000) / 100
NOISE = np.random.default_rng(0).normal(0, 1, (3, 2000))
NAMES = {
    "ppg": "ppg1|Pleth|BVP|rawPPG|wrist_ppg|IR|Green|SEEMOO_PPG_A13_UNCAL|脈波",
    "ecg": "ECG|MLII|ecg_lead2|tfm_ecg1|aVR|V5|II|EKG - ERS100C|Lead I",
    "acc": "acc_x|AccY|rawAcc|accelerometer z|ax",
    "radar_i": "radar_i|radar_I|RadarI",
    "radar_q": "radar_q|Q_raw",
    "displacement": "displacement_mm",
    "resp": "RESP|respiration|Thorax|co2",
    "rate": "HR|bpm_ecg|Pulse 1|heart_rate|HeartRate",
    "spo2": "SpO2|PLETH_SPO2|SaO2|Oxygen saturation",
    "other": "Packet_number|ECG_T_Offsets|ppg_gain|SpO2 Reminder|PPG_IBI|ECG counter|EEG "
    "Fpz-Cz|gyro_x|Red Drv 1|resp_rate|EMG chest|PPG "
    "ambient",
}


@pytest.mark.parametrize("role", NAMES)
def test_roles_are_guessed_from_names_in_any_case(role):
    for name in NAMES[role].split("|"):
        for spelling in (name, name.upper(), name.lower()):
            assert role_from_name(RawChannel(name=spelling)) == role, spelling


def roles(tmp_path, header, *columns, rate_hz=100):
    return read(write(tmp_path, table(header, *columns)), rate_hz=rate_hz).roles


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("R,G,B", ["ppg"] * 3),
        ("x,y,z", ["acc"] * 3),
        ("I,Q,temp", ["radar_i", "radar_q", "other"]),
        ("I,II,V", ["ecg"] * 3),
    ],
)
def test_single_letters_are_read_by_their_neighbours(tmp_path, header, expected):
    assert roles(tmp_path, header, *NOISE) == expected


def test_unnamed_channels_are_identified_from_their_samples(tmp_path):
    gravity = 0.1 * NOISE + [[0], [0.6], [-0.8]]
    found = roles(tmp_path, "", spikes(TIME_S), 500 + 90 * pulse(TIME_S), *gravity)
    assert found == ["ecg", "ppg", "acc", "acc", "acc"]


def test_a_nameless_pair_is_radar_only_if_it_is_in_quadrature(tmp_path):
    phase = 6 * np.sin(2 * np.pi * 0.25 * TIME_S)
    assert roles(tmp_path, "", TIME_S, np.cos(phase), np.sin(phase)) == ["radar_i", "radar_q"]
    assert roles(tmp_path, "", TIME_S, pulse(TIME_S), 2 * pulse(TIME_S)) == ["ppg", "ppg"]
    assert roles(tmp_path, "", TIME_S, spikes(TIME_S), pulse(TIME_S) / 4) == ["ecg", "ppg"]


@pytest.mark.parametrize("name", ["hr", "Pulse"])
@pytest.mark.parametrize(("middle", "size"), [(512, 200), (64, 25), (0, 1)])
def test_a_waveform_named_like_a_rate_is_ppg(tmp_path, name, middle, size):
    assert roles(tmp_path, name, middle + size * pulse(TIME_S)) == ["ppg"]


@pytest.mark.parametrize(("name", "rate_hz"), [("", 1), ("", 100), ("ppg", 1), ("value", 60)])
def test_bpm_values_loaded_as_a_waveform_are_a_rate(tmp_path, name, rate_hz):
    bpm = (72 + 6 * np.sin(np.arange(2000) / 150) + 0.4 * NOISE[0]).round()
    assert roles(tmp_path, name, bpm, rate_hz=rate_hz) == ["rate"]


def test_a_flat_or_noisy_ppg_keeps_its_role(tmp_path):
    assert roles(tmp_path, "ppg1,ppg2", np.full(2000, 100), 100 + NOISE[0]) == ["ppg", "ppg"]


def test_channels_are_picked_by_name_in_any_case_or_by_position(tmp_path):
    path = write(tmp_path, table("time,a,b [mV],c", TIME_S, *NOISE))
    chosen = (("A", Role.RESP), ("b [mV]", Role.ACC), ("3", Role.ECG))
    found = read(path, roles=chosen, names=(("a", "belt"),))
    assert (found.names, found.roles) == (["belt", "b", "c"], ["resp", "acc", "ecg"])
    with pytest.raises(PulsescopeError, match="1 a, 2 b, 3 c"):
        read(path, roles=(("d", Role.PPG),))


def test_the_role_is_guessed_from_a_new_name(tmp_path):
    found = read(write(tmp_path, table("a,b", *NOISE[:2])), rate_hz=50, names=(("2", "ECG"),))
    assert found.roles[1] == "ecg"
