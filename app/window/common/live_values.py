"""Values that are computed in the background, and again whenever their key changes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from ....processing.analysis.keys import Key
from ....processing.model.progress import Progress
from .context import Context

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class WantedValue(Generic[T]):
    """A value to compute, with its key.

    The older value stays on screen while the new one is computed, unless `basis` has changed.
    `basis` is the key of the underlying data, so one signal's beats are never shown on another.
    """

    key: Key
    basis: Key
    work: Callable[[Progress], T]
    description: str


class LiveValues(Generic[T]):
    """Holds the value or the error for each wanted name. `on_change` is called on each change."""

    def __init__(self, context: Context, job_prefix: str, on_change: Callable[[], None]) -> None:
        self._context, self._prefix, self._on_change = context, job_prefix, on_change
        self.values: dict[str, T] = {}
        self.problems: dict[str, str] = {}
        self._asked: dict[str, WantedValue[T]] = {}

    def want(self, wanted: Mapping[str, WantedValue[T]]) -> None:
        """Compute what is new or has another key, and drop everything else."""
        for name, asked in list(self._asked.items()):
            if name not in wanted or wanted[name].basis != asked.basis:
                self._drop(name)
        for name, value in wanted.items():
            if name not in self._asked or self._asked[name].key != value.key:
                self._start(name, value)

    def clear(self) -> None:
        """Drop all values, so that the next `want` computes them again."""
        self.want({})

    def _start(self, name: str, wanted: WantedValue[T]) -> None:
        def on_result(value: T) -> None:
            self.values[name] = value
            self.problems.pop(name, None)
            self._on_change()

        def fail(message: str) -> None:
            self.values.pop(name, None)
            self.problems[name] = message
            self._on_change()

        self._asked[name] = wanted
        job = f"{self._prefix} {name}"
        self._context.jobs.run(
            job, wanted.work, on_result, fail, wanted.description, interrupt=False
        )

    def _drop(self, name: str) -> None:
        self._context.jobs.cancel(f"{self._prefix} {name}")
        del self._asked[name]
        self.values.pop(name, None)
        self.problems.pop(name, None)
        self._on_change()
