import multiprocessing
import socket
import sys
from threading import Event

import pytest

from pulsescope.processing.batch.executors import DaskExecutor, LocalExecutor
from pulsescope.processing.model.errors import CancelledError, PulsescopeError
from pulsescope.processing.model.progress import SILENT, Progress
from support.chores import chore


def test_a_dead_process_or_an_exception_costs_only_its_own_task():
    results = dict(LocalExecutor(2).run(chore, [1, "die", 0, 3, 4], SILENT))
    assert [results[index] for index in (0, 3, 4)] == [12, 4, 3]
    assert "died (code 9)" in results[1].message
    assert "ZeroDivisionError" in results[2].message
    assert not multiprocessing.active_children()


def test_cancelling_stops_a_process_in_the_middle_of_its_task():
    stop = Event()
    progress = Progress(lambda share: share == 0.5 and stop.set(), stop)
    with pytest.raises(CancelledError):
        list(LocalExecutor(1).run(chore, ["linger"], progress))
    assert not multiprocessing.active_children()


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(PulsescopeError, match=r"pip install '\.\[cluster\]'"):
        list(DaskExecutor("tcp://127.0.0.1:8786").run(chore, [1], SILENT))


@pytest.mark.parametrize("address", ["", "8786", "tcp://", "tcp://127.0.0.1", "127.0.0.1:99999"])
def test_a_malformed_address_is_refused_before_connecting(address):
    with pytest.raises(PulsescopeError, match="tcp://HOST:PORT"):
        DaskExecutor(address)


def test_an_address_without_a_scheduler_is_explained():
    pytest.importorskip("distributed")
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        executor = DaskExecutor(f"tcp://127.0.0.1:{held.getsockname()[1]}", connect_s=0.2)
        with pytest.raises(PulsescopeError, match="No Dask scheduler answers"):
            list(executor.run(chore, [1], SILENT))
