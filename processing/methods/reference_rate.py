"""The setting that says which value of the reference a frame is scored against."""

from dataclasses import dataclass

from ..model.parameters import Parameters, parameter


@dataclass(frozen=True, kw_only=True)
class ReferenceRateParameters(Parameters):
    """Only the scoring reads this. Its stage keeps it out of the key of the estimate."""

    reference_rate: str = parameter(
        "frame-mean",
        label="Reference rate",
        choices=("frame-mean", "resampled"),
        stage="smooth",
        help="The reference's mean over each frame, or its value at the frame's middle, as in "
        "Kajitani's thesis",
    )


def resamples_reference(parameters: Parameters) -> bool:
    return (
        isinstance(parameters, ReferenceRateParameters) and parameters.reference_rate == "resampled"
    )
