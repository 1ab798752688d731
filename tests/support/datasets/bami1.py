"""BAMI-1 (Chung, Lee, Ko and Lee, 2020): three wrist PPG channels on a treadmill."""

from scipy.io import loadmat

from support.data import DATA
from support.datasets.rated import RatedRecord

FOLDER = DATA / "bami1"
NAMES = tuple(f"BAMI1_{number}" for number in range(1, 26))


def load(name):
    content = loadmat(FOLDER / f"{name}.mat")
    return RatedRecord(
        name=name,
        rate_hz=50.0,
        ppg=content["rawPPG"].astype(float),
        acc=content["rawAcc"].astype(float),
        reference_bpm=content["bpm_ecg"].ravel(),
    )


def authors_estimates_bpm(name):
    return loadmat(FOLDER / f"{name}.mat")["bpm_proposed"].ravel()
