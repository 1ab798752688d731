"""What a method is: a function, a frozen parameter class and presets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, Literal, TypeAlias, TypeVar

from ..model.errors import ParameterError
from ..model.parameters import Parameters, Value
from ..model.progress import SILENT, Progress
from ..model.results.beat_sequence import BeatSequence
from ..model.results.inspection import Curve, Inspection, Spectrogram
from ..model.results.rate_series import RateSeries
from ..model.signal import Signal
from ..model.source import Role
from ..model.time.span import ALWAYS, Span

P = TypeVar("P", bound=Parameters)
Quantity: TypeAlias = Literal["heart", "breathing"]
Need: TypeAlias = Literal["all_channels", "motion", "beats", "trials"]


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """All that an estimator sees: never the reference, and never a name.

    Times are the device's own. If the parameters include a filter chain, `signals` and `motion`
    have been through it and share one rate. Only rows whose middle lies in `span` are wanted; a
    method reads as far around it as it needs to give the rows that a whole run would.
    """

    signals: tuple[Signal, ...]
    motion: tuple[Signal, ...] = ()
    beats: BeatSequence | None = None
    trials: tuple[Span, ...] = ()
    span: Span = ALWAYS
    progress: Progress = SILENT


@dataclass(frozen=True, kw_only=True)
class Method(Generic[P]):
    """An entry of the registry.

    `presets` holds at least "default". `roles` are the channels it can work on, best first, and
    `needs` what it wants besides one such channel. `inspect` explains the estimate at a time;
    `spectrogram` (at most so many columns) and `marks` (points on the filtered trace, with x in
    seconds) cover `inputs.span`.
    """

    name: str
    title: str
    summary: str
    presets: Mapping[str, P]
    estimate: Callable[[Inputs, P], RateSeries]
    roles: tuple[Role, ...] = (Role.PPG,)
    needs: tuple[Need, ...] = ()
    inspect: Callable[[Inputs, P, float], tuple[Inspection, ...]] | None = None
    spectrogram: Callable[[Inputs, P, int], Spectrogram | None] | None = None
    marks: Callable[[Inputs, P], tuple[Curve, ...]] | None = None
    quantity: Callable[[P], Quantity] = lambda _: "heart"

    def parameters(self, preset: str = "default", changes: Mapping[str, Value] | None = None) -> P:
        if preset not in self.presets:
            known = ", ".join(self.presets)
            raise ParameterError(f"{self.name} has no preset {preset!r}. It has: {known}.")
        return self.presets[preset].changed(changes or {})
