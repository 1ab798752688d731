import pytest

from pulsescope.processing.export.shown_tables import shown_column
from pulsescope.processing.model.number_format import measure_with_unit


@pytest.mark.parametrize(
    ("measure", "value", "text"),
    [
        ("n", 43049, "43,049"),
        ("coverage", 0.9974, "99.7%"),
        ("gpe_0.10", 2.5, "2.5%"),
        ("bias", -0.256, "−0.26 bpm"),
        ("bias", -0.001, "0.00 bpm"),
        ("loa_high_ci_low", 3, "+3.00 bpm"),
        ("median_mae", 0.5, "0.50 bpm"),
        ("lf_ms2", 1234.5678, "1,235 ms²"),
        ("hf_ms2", 0.21, "0.2 ms²"),
        ("rmssd_ms", float("nan"), "–"),
    ],
)
def test_each_measure_has_its_format(measure, value, text):
    assert measure_with_unit(measure, value) == text


def test_people_read_a_methods_title_and_their_own_names():
    written = ["fft", "yin:paper", "yin: mine", "Wrist"]
    assert shown_column("method", written) == ["Spectral peak", "YIN (paper)", "yin: mine", "Wrist"]
