import pytest

from support.fuzzing import read_mutations
from support.sample_files import write_samples

NAMES = [
    "a.csv",
    "b.txt",
    "c.csv.gz",
    "d.zip",
    "e.edf",
    "f.xdf",
    "g.mat",
    "h.npy",
    "i.npz",
    "j.wav",
    "k.h5",
    "l.xlsx",
    "m.ecg",
    "n.fit",
    "o.tdms",
    "p.parquet",
    "rr.txt",
    "rec.hea",
    "rec.atr",
    "rec.dat",
    "packets.csv",
    "long.csv",
    "turns.csv",
    "strap.csv",
    "holter.txt",
    "polar.hrm",
    "labchart.txt",
    "complex.csv",
    "cube.h5",
    "chirps.npz",
    "capture.bin",
    "capture.cfg",
]


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    return write_samples(tmp_path_factory.mktemp("samples"))


def test_every_sample_file_is_fuzzed(samples):
    assert sorted(NAMES) == sorted(path.name for path in samples.iterdir())


@pytest.mark.parametrize("name", NAMES)
def test_a_mutated_file_gives_a_result_or_a_clear_error(samples, tmp_path, name):
    assert list(read_mutations(samples, name, tmp_path, range(8))) == []
