"""Running tasks in local processes or on a Dask cluster. A crash fails only its own task."""

import multiprocessing
import re
import signal
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.connection import Connection, wait
from typing import Any, Protocol, TypeAlias, TypeVar

from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress

T = TypeVar("T")
R = TypeVar("R")
_POLL_S = 0.1
_ADDRESS = re.compile(r"((tcp|tls|wss?)://)?([\w.-]+|\[[\w:.%]+\]):(?P<port>[0-9]{1,5})")


@dataclass(frozen=True)
class Crash:
    """The result of a task whose process died or that raised an exception."""

    message: str


Results: TypeAlias = Generator[tuple[int, R | Crash], None, None]


class Executor(Protocol):
    def run(
        self, work: Callable[[T, Progress], R], tasks: Sequence[T], progress: Progress
    ) -> Results[R]:
        """Yield each task's index and result as it finishes. Closing this cancels the rest.

        `work` must be importable by name, and tasks and results must be picklable.
        """


@dataclass(frozen=True)
class LocalExecutor:
    """Runs tasks in up to `jobs` processes on this machine.

    `concurrent.futures` is not used, because it fails every task when one process dies, and cannot
    stop a running task.
    """

    jobs: int

    def run(
        self, work: Callable[[T, Progress], R], tasks: Sequence[T], progress: Progress
    ) -> Results[R]:
        waiting, shares = deque(enumerate(tasks)), [0.0] * len(tasks)
        busy: dict[Any, _Worker] = {}
        idle: list[_Worker] = []
        try:
            while waiting or busy:
                while waiting and len(busy) < self.jobs:
                    worker = idle.pop() if idle else _Worker(work)
                    busy[worker.pipe] = worker
                    worker.start_on(*waiting.popleft())
                for pipe in wait(list(busy), _POLL_S):
                    worker = busy[pipe]
                    shares[worker.index], finished, result = worker.receive()
                    if finished:
                        del busy[pipe]
                        idle += [] if worker.pipe.closed else [worker]
                        yield worker.index, result
                progress.update(sum(shares) / len(tasks))
        finally:
            for worker in (*busy.values(), *idle):
                worker.stop()


class _Worker:
    def __init__(self, work: Callable[[Any, Progress], Any]) -> None:
        # A forked child would inherit locks that the window's threads hold.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.index = 0
        self._process = context.Process(target=_serve, args=(work, theirs), daemon=True)
        self._process.start()
        theirs.close()

    def start_on(self, index: int, task: object) -> None:
        self.index = index
        # If the process has died, `receive` reports it.
        with suppress(OSError):
            self.pipe.send(task)

    def receive(self) -> tuple[float, bool, Any]:
        """Return the fraction done, whether the task has finished, and if so its result."""
        try:
            share, finished, result = self.pipe.recv()
        except (EOFError, OSError):
            self._process.join(1)
            code = self._process.exitcode
            self.stop()
            cause = "It may have run out of memory; try fewer jobs."
            return 1.0, True, Crash(f"The process working on it died (code {code}). {cause}")
        return share, finished, result

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _serve(work: Callable[[Any, Progress], Any], pipe: Connection) -> None:
    # Ctrl+C reaches every process of a terminal, and only the parent should handle it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    progress = Progress(lambda share: pipe.send((share, False, None)))
    with suppress(EOFError, OSError):
        while True:
            pipe.send((1.0, True, _attempt(work, pipe.recv(), progress)))


def _attempt(work: Callable[[T, Progress], R], task: T, progress: Progress = SILENT) -> R | Crash:
    try:
        return work(task, progress)
    except Exception as error:
        return crash_from_error(error)


def crash_from_error(error: BaseException) -> Crash:
    return Crash(f"Pulsescope met an unexpected error ({type(error).__name__}: {error}).")


@dataclass(frozen=True)
class DaskExecutor:
    """Runs tasks on a Dask cluster. Dask reschedules the tasks of a worker that is lost."""

    address: str
    connect_s: float = 10.0
    without_workers_s: float = 120.0

    def __post_init__(self) -> None:
        found = _ADDRESS.fullmatch(self.address)
        if not found or not 0 < int(found["port"]) < 1 << 16:
            raise PulsescopeError(
                f"A Dask scheduler's address is written tcp://HOST:PORT, not {self.address!r}."
            )

    def run(
        self, work: Callable[[T, Progress], R], tasks: Sequence[T], progress: Progress
    ) -> Results[R]:
        with self._connect() as client:
            futures = [client.submit(_attempt, work, task, pure=False) for task in tasks]
            running, had_workers_at = dict(enumerate(futures)), time.monotonic()
            del futures
            while running:
                progress.update(1 - len(running) / len(tasks))
                time.sleep(_POLL_S)
                had_workers_at = self._last_time_with_workers(client, had_workers_at)
                for index in [index for index, future in running.items() if future.done()]:
                    if (outcome := _outcome(running[index])) is not None:
                        del running[index]
                        yield index, outcome[0]
            progress.update(1)

    def _connect(self) -> Any:
        try:
            distributed = import_module("distributed")
        except ImportError:
            raise PulsescopeError(
                "--scheduler needs Dask, which is not installed. "
                "In Pulsescope's clone, run: pip install '.[cluster]'"
            ) from None
        # The client is created in two steps so that it can be closed if connecting fails. Otherwise
        # the process would hang at exit.
        client = distributed.Client.__new__(distributed.Client)
        try:
            client.__init__(self.address, timeout=self.connect_s, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            client.close()
            raise PulsescopeError(
                f"No Dask scheduler answers at {self.address}. Check that it is running there, "
                "and for tls:// that Dask is configured with its certificates."
            ) from error
        return client

    def _last_time_with_workers(self, client: Any, before: float) -> float:
        """Return when the cluster last had a worker, and raise if that is too long ago.

        Without a worker, Dask would wait for ever.
        """
        problem = f"has had no worker for {self.without_workers_s:g} s"
        try:
            if client.status == "running" and client.nthreads():
                return time.monotonic()
        except OSError:
            pass
        if client.status != "running":
            problem = "stopped answering"
        elif time.monotonic() - before < self.without_workers_s:
            return before
        raise PulsescopeError(
            f"The scheduler at {self.address} {problem}. Finished work is kept: "
            "run the batch again when the cluster is back."
        )


def _outcome(future: Any) -> tuple[Any] | None:
    """Return `(result,)`, or None if it was lost with its worker and is being computed again."""
    try:
        return (future.result(timeout=1),)
    except TimeoutError:
        return None
    except Exception as error:
        return (Crash(f"The cluster could not finish it ({type(error).__name__}: {error})."),)
