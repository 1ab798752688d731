"""The IEEE Signal Processing Cup 2015 (Zhang, Pi and Liu, 2015): wrist PPG while running."""

from scipy.io import loadmat

from support.data import DATA
from support.datasets.rated import RatedRecord

FOLDER = DATA / "spc2015"
TRAINING = ("DATA_01_TYPE01", *(f"DATA_{number:02}_TYPE02" for number in range(2, 13)))
EXTRA = "DATA_S04_T01"


def load(name):
    rows = loadmat(FOLDER / f"{name}.mat")["sig"]
    labels = f"{name}_BPMtrace" if name in TRAINING else name.replace("DATA", "BPM")
    return RatedRecord(
        name=name,
        rate_hz=125.0,
        ecg=rows[0],
        ppg=rows[1:3],
        acc=rows[3:6],
        reference_bpm=loadmat(FOLDER / f"{labels}.mat")["BPM0"].ravel(),
    )
