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
from ..model.time.span import ALL_TIME, Span

P = TypeVar("P", bound=Parameters)
Quantity: TypeAlias = Literal["heart", "breathing"]
Need: TypeAlias = Literal["all_channels", "motion", "beats", "trials", "echo"]


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """All that an estimator is given. It includes neither the reference nor any name.

    Times are in the device's own seconds. If the parameters include a filter chain, `signals` and
    `motion` are already filtered and have the same rate. Only rows whose middle lies in `span` are
    wanted. They must equal the rows of a run on the whole signal, so a method reads as far around
    `span` as that needs. A method that needs the "echo" gets a radar's I and Q as its two signals,
    or one signal if only a displacement was recorded.
    """

    signals: tuple[Signal, ...]
    motion: tuple[Signal, ...] = ()
    beats: BeatSequence | None = None
    trials: tuple[Span, ...] = ()
    span: Span = ALL_TIME
    progress: Progress = SILENT


@dataclass(frozen=True, kw_only=True)
class MethodDescription(Generic[P]):
    """What menus, the manual and the parameter forms need to know about a method.

    `presets` holds at least "default". `roles` are the kinds of channel that it can read, best
    first, and `needs` lists what it takes besides one such channel.
    """

    name: str
    title: str
    summary: str
    presets: Mapping[str, P]
    roles: tuple[Role, ...] = (Role.PPG,)
    needs: tuple[Need, ...] = ()

    def parameters(self, preset: str = "default", changes: Mapping[str, Value] | None = None) -> P:
        if preset not in self.presets:
            known = ", ".join(self.presets)
            raise ParameterError(f"{self.name} has no preset {preset!r}. It has: {known}.")
        return self.presets[preset].changed(changes or {})


@dataclass(frozen=True, kw_only=True)
class Method(MethodDescription[P]):
    """An entry of the registry: a description and the functions that do the work.

    `inspect` explains the estimate at one moment. `spectrogram` is given the largest number of
    columns, and `marks` returns points on the filtered trace, with x in seconds. Both cover
    `inputs.span`.
    """

    estimate: Callable[[Inputs, P], RateSeries]
    inspect: Callable[[Inputs, P, float], tuple[Inspection, ...]] | None = None
    spectrogram: Callable[[Inputs, P, int], Spectrogram | None] | None = None
    marks: Callable[[Inputs, P], tuple[Curve, ...]] | None = None
    quantity: Callable[[P], Quantity] = lambda _: "heart"
