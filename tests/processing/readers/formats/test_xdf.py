import numpy as np
import pytest

from pulsescope.processing.model.time.scenes import Scene
from support.reading import read, write, xdf_bytes

ROWS = np.arange(4000)
COUNTS = ROWS % 97


def read_xdf(tmp_path, *streams, **options):
    return read(write(tmp_path, xdf_bytes(*streams), "a.xdf"), **options)


@pytest.mark.parametrize("lost", [3, 40, 400])
@pytest.mark.parametrize("jitter_s", [0, 0.002])
def test_a_dropout_is_a_gap(tmp_path, lost, jitter_s):
    kept = np.delete(ROWS, range(900, 900 + lost))
    time_s = 500 + kept / 100 + np.random.default_rng(0).uniform(0, jitter_s, len(kept))
    found = read_xdf(tmp_path, time_s, COUNTS[kept], 100)
    assert found.rates_hz == [100]
    np.testing.assert_array_equal(found.values[0][kept], COUNTS[kept])


def test_steady_stamps_correct_the_nominal_rate_and_the_user_corrects_both(tmp_path):
    streams = ROWS / 100, COUNTS, 100, (ROWS / 128, COUNTS, 135, "ECG", "<channels> </channels>")
    assert read_xdf(tmp_path, *streams).rates_hz == [100, pytest.approx(128)]
    assert read_xdf(tmp_path, *streams, rate_hz=130).rates_hz == [100, 130]


@pytest.mark.parametrize("kind", ["Markers", "misc"])
def test_numbers_without_a_rate_are_marks(tmp_path, kind):
    found = read_xdf(tmp_path, ROWS / 100, COUNTS, 100, ([2.0, 2.0, 30.5], [7, 8, 7], 0, kind, ""))
    assert found.names == ["PPG"]
    assert found.device.scenes == (Scene(2, 2, "7"), Scene(2, 2, "8"), Scene(30.5, 30.5, "7"))


def test_a_stream_of_intervals_is_a_list_of_beats(tmp_path):
    rr_ms = 800 + np.arange(40) % 7 * 10
    found = read_xdf(tmp_path, ROWS / 100, COUNTS, 100, (rr_ms.cumsum() / 1000, rr_ms, 0, "RR", ""))
    np.testing.assert_allclose(np.diff(found.devices[1].events[0].time_s) * 1000, rr_ms)
