"""The settings of the beat detectors, and their presets."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...model.errors import ParameterError
from ...model.parameters import Parameters, Value, parameter

DEFAULT_PRESET = "human"
# The detectors' constants suit a heart that can reach this rate.
HUMAN_MAX_BPM = 240.0


@dataclass(frozen=True, kw_only=True)
class DetectorParameters(Parameters):
    min_bpm: float = parameter(
        20.0,
        label="Lowest rate",
        unit="bpm",
        low=10,
        high=600,
        log=True,
        help="A much longer stretch without a beat is marked as noisy",
    )
    max_bpm: float = parameter(
        HUMAN_MAX_BPM,
        label="Highest rate",
        unit="bpm",
        low=60,
        high=1200,
        log=True,
        help="Limits how close two beats can be. Above 240, narrower waves are expected too",
    )
    polarity: str = parameter(
        "auto",
        label="Polarity",
        choices=("auto", "up", "down"),
        help="Whether the waves to mark point up or down",
    )
    sensitivity: float = parameter(
        0.5,
        label="Sensitivity",
        low=0,
        high=1,
        help="Raise it if small beats are missed; lower it if other waves are taken for beats",
    )

    def check(self) -> None:
        if self.max_bpm <= self.min_bpm:
            raise ParameterError(f"max_bpm must be above min_bpm ({self.min_bpm:g}).", "max_bpm")

    @property
    def slowing(self) -> float:
        """The factor by which a signal is slowed down, so that its waves look like an adult's."""
        return max(self.max_bpm / HUMAN_MAX_BPM, 1.0)


PRESETS = {
    DEFAULT_PRESET: DetectorParameters(),
    "neonate": DetectorParameters(min_bpm=50, max_bpm=280),
    "dog": DetectorParameters(min_bpm=25, max_bpm=280),
    "rabbit": DetectorParameters(min_bpm=100, max_bpm=420),
    "rat": DetectorParameters(min_bpm=180, max_bpm=640),
    "mouse": DetectorParameters(min_bpm=250, max_bpm=960),
}
# The resting rates of the presets' species. They decide among presets that all cover a rate.
USUAL_BPM = {"human": 75, "neonate": 140, "dog": 100, "rabbit": 240, "rat": 340, "mouse": 520}


def detector_parameters(
    preset: str = DEFAULT_PRESET, settings: Mapping[str, Value] | None = None
) -> DetectorParameters:
    if preset not in PRESETS:
        known = ", ".join(PRESETS)
        raise ParameterError(f"The beat detectors have no preset {preset!r}. They have: {known}.")
    return PRESETS[preset].changed(settings or {})
