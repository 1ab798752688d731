from contextlib import closing
from dataclasses import replace
from datetime import datetime

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.dsp.sample_statistics import sample_statistics
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.source import Block, ChannelHeader
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.store.recording_writer import write_recording
from pulsescope.processing.store.stored_recording import StoredRecording
from support.recordings import sine_device, source_of

ODD_TEXTS = ["=1+1", "<b>", "$x^", "a/b", "睡眠", ".", ""]


def write_and_open(path, source):
    write_recording(path, [source])
    return closing(StoredRecording(path))


@given(
    seed=st.integers(0, 999),
    length=st.integers(1, 400_000),
    block=st.sampled_from([4099, 65_536, 100_001]),
    bins=st.integers(1, 300),
    counts=st.booleans(),
)
def test_the_pyramid_agrees_with_the_samples(tmp_path_factory, seed, length, block, bins, counts):
    rng = np.random.default_rng(seed)
    raw = rng.integers(-3000, 3000, length).astype(np.int16 if counts else np.float32)
    hole = slice(*np.sort(rng.integers(0, length, 2)))
    raw[hole] = -32768 if counts else np.nan
    header = ChannelHeader(name="x", rate_hz=100, gain=-0.5, offset=7, missing=-32768)
    values = raw.astype(float) * -0.5 + 7
    values[hole] = np.nan
    path = tmp_path_factory.mktemp("pyramid") / "r.h5"
    span = Span(*np.sort(rng.uniform(-1, length / 100 + 1, 2)))
    with write_and_open(path, source_of("d", [(header, raw)], block=block)) as recording:
        signal = recording.devices[0].signals[0]
        np.testing.assert_array_equal(signal.read(0, length), values)
        envelope, (start, stop) = signal.envelope(span, bins), signal.indices(span)
    size = envelope.bin_length
    firsts = np.round(envelope.time_s * 100 - (size - 1) / 2).astype(int)
    np.testing.assert_array_equal(
        envelope.low, [np.fmin.reduce(values[i : i + size]) for i in firsts]
    )
    np.testing.assert_array_equal(
        envelope.high, [np.fmax.reduce(values[i : i + size]) for i in firsts]
    )
    assert firsts[0] <= start
    assert firsts[-1] + size >= stop
    assert len(firsts) <= 2 * bins + 4


def test_a_long_pause_reads_as_a_gap_and_takes_no_room(tmp_path):
    blocks = [Block(0, 0, 0, np.ones(70_000)), Block(0, 0, 100_000_000, np.full(70_000, 3.0))]
    source = source_of("d", [(ChannelHeader(name="x", rate_hz=600.615), [])])
    with write_and_open(
        tmp_path / "r.h5", replace(source, blocks=lambda _: iter(blocks))
    ) as recording:
        signal = recording.devices[0].signals[0]
        assert (signal.rate_hz, signal.sample_count) == (600.615, 140_000)
        assert np.isnan(signal.read(70_000, 70_010)).all()
    assert (tmp_path / "r.h5").stat().st_size < 6e6


def test_statistics_leave_gaps_out_and_survive_a_large_offset(tmp_path):
    samples = 1e9 + np.tile([-1.0, np.nan, 1.0], 400_000)
    source = source_of("d", [(ChannelHeader(name="x", rate_hz=1), samples)], block=1 << 18)
    with write_and_open(tmp_path / "r.h5", source) as recording:
        signal = recording.devices[0].signals[0]
        found = sample_statistics(signal, 0, signal.length)
        assert (found.mean, found.population_sd) == pytest.approx((1e9, 1), rel=1e-12)


def test_any_text_can_be_a_name(tmp_path):
    channels = [(ChannelHeader(name=t, unit=t, rate_hz=1), np.zeros(3)) for t in ODD_TEXTS]
    scenes = tuple(Scene(0, 1, text) for text in ODD_TEXTS)
    start = datetime.fromisoformat("2024-01-01T23:00:00.5+09:00")
    source = source_of("a/b", channels, scenes=scenes, notes=tuple(ODD_TEXTS), start=start)
    with write_and_open(tmp_path / "r.h5", source) as recording:
        assert recording.devices[0].header == source.devices[0]


def test_a_recording_from_a_newer_version_is_refused(tmp_path):
    write_recording(tmp_path / "r.h5", [sine_device()])
    with h5py.File(tmp_path / "r.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(PulsescopeError, match="newer Pulsescope"):
        StoredRecording(tmp_path / "r.h5")
