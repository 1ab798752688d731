import numpy as np
import pandas as pd
import pytest

from support.reading import read, table, write

TIME_S = np.arange(200) / 50
ECHO = np.round(0.5 + np.exp(3j * np.sin(TIME_S) + 0.3j), 4)
FORMS = {
    "Python": str,
    "bare": lambda z: f"{z.real}{z.imag:+}j",
    "MATLAB": lambda z: f"{z.real}{z.imag:+}i",
    "spaced": lambda z: f"{z.real} {'-+'[int(z.imag >= 0)]} {abs(z.imag)}i",
    "savetxt": lambda z: f" ({z.real:.18e}{z.imag:+.18e}j)",
    "old savetxt": lambda z: f"({z.real:E}+{z.imag:E}j)",
    "j first": lambda z: f"{z.real}{'-+'[int(z.imag >= 0)]}j{abs(z.imag)}",
    "quoted": lambda z: f'"{z}"',
}


def echoes(found):
    assert found.roles == ["radar_i", "radar_q"] * (len(found.roles) // 2)
    return np.array(found.values[::2]) + 1j * np.array(found.values[1::2])


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_way_to_write_a_complex_number_is_read(tmp_path, form):
    first, second = (list(map(form, each.tolist())) for each in (ECHO, -ECHO))
    alone = read(write(tmp_path, table("", first)), rate_hz=50)
    assert alone.names == ["I", "Q"]
    np.testing.assert_allclose(echoes(alone), [ECHO])
    for separator in ",\t ":
        timed = table(
            separator.join(["time", "a", "b"]), TIME_S, first, second, separator=separator
        )
        found = read(write(tmp_path, timed))
        assert (found.names, found.rates_hz[0]) == (["a I", "a Q", "b I", "b Q"], 50)
        np.testing.assert_allclose(echoes(found), [ECHO, -ECHO])


def test_a_spreadsheets_short_forms_and_decimal_commas_are_read(tmp_path):
    cells = [FORMS["MATLAB"](z).replace(".", ",") for z in ECHO.tolist()]
    cells[:5] = ["3", "2,5i", "1-i", "", "NaN+NaNi"]
    text = "Sampling rate: 50 Hz\n" + table("echo [V];ppg", cells, [7] * 200, separator=";")
    found = read(write(tmp_path, text))
    assert (found.names, found.channels[1].unit) == (["echo I", "echo Q", "ppg"], "V")
    expected = [3, 2.5j, 1 - 1j, np.nan, np.nan, *ECHO[5:]]
    np.testing.assert_allclose(found.values[0] + 1j * found.values[1], expected)


def test_tables_of_numpy_and_pandas_are_read(tmp_path):
    bins = np.outer(ECHO, np.arange(1, 25))
    np.savetxt(tmp_path / "numpy.txt", bins)
    pd.DataFrame(bins).to_csv(tmp_path / "pandas.csv")
    np.savetxt(tmp_path / "row.csv", [ECHO], delimiter=",")
    for name, expected in (("numpy.txt", bins.T), ("pandas.csv", bins.T), ("row.csv", [ECHO])):
        np.testing.assert_allclose(echoes(read(tmp_path / name, rate_hz=50)), expected)


@pytest.mark.parametrize(
    "heading",
    [
        "I,Q",
        "i,q",
        "I_data,Q_data",
        "Idata,Qdata",
        "real,imag",
        "Real,Imaginary",
        "re,im",
        "Re(z),Im(z)",
        "inphase,quadrature",
        "In-phase,Quad",
        "I1,Q1,I2,Q2",
        "rx1_i,rx1_q,rx2_i,rx2_q",
        "RX1I,RX1Q",
        "radar_I,radar_Q",
        "chI,chQ",
        "CHI,CHQ",
        "adc_i,adc_q",
        "IFI,IFQ",
        "iq_real,iq_imag",
        "I[mV],Q[mV]",
        "RealPart,ImagPart",
    ],
)
@pytest.mark.parametrize("timed", [False, True])
def test_i_and_q_are_known_by_their_usual_names(tmp_path, heading, timed):
    counts = np.round(ECHO * 500)
    pairs = (heading.count(",") + 1) // 2
    columns = [TIME_S] * timed + [counts.real.astype(int), counts.imag.astype(int)] * pairs
    found = read(write(tmp_path, table("time," * timed + heading, *columns)), rate_hz=50)
    np.testing.assert_array_equal(echoes(found), [counts] * pairs)


@pytest.mark.parametrize("heading", ["I,II", "lead I,Q", "I,V", "ECG I,ECG Q", "PI,PQ"])
def test_the_lead_i_is_no_radar(tmp_path, heading):
    found = read(write(tmp_path, table(heading, ECHO.real, ECHO.real)), rate_hz=50)
    assert "radar_i" not in found.roles


def test_a_declared_separator_and_a_cut_last_number_give_no_samples(tmp_path):
    text = "sep=;\n" + table("time;echo", TIME_S, ECHO.tolist(), separator=";") + "4.0;0.14"
    np.testing.assert_allclose(echoes(read(write(tmp_path, text))), [[*ECHO, np.nan]])
