"""A real Dask scheduler and workers, on the loopback address alone."""

import subprocess
import sys
import time
from dataclasses import replace

import pytest

from pulsescope.processing.batch.executors import DaskExecutor
from pulsescope.processing.batch.plan import BatchPlan
from pulsescope.processing.batch.runner import run_batch
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.progress import SILENT, Progress
from support.cohorts import write_cohort

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        scheduler_port=0,
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path),
    ) as started:
        yield started


@pytest.fixture
def workers(cluster, tmp_path):
    words = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
    words += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
    words += ["--dashboard-address=127.0.0.1:0", f"--local-directory={tmp_path}"]
    started = {
        name: subprocess.Popen([*words, f"--name={name}"], stderr=subprocess.DEVNULL)
        for name in ("one", "two")
    }
    try:
        deadline = time.monotonic() + 120
        while len(cluster.scheduler.workers) < 2:
            assert time.monotonic() < deadline, "The workers did not start."
            time.sleep(0.05)
        yield started
    finally:
        for process in started.values():
            process.kill()
            process.wait()


def test_losing_a_worker_mid_run_gives_the_same_summary(cluster, workers, tmp_path):
    plan = BatchPlan(recordings=write_cohort(tmp_path, range(6)), methods=("yin",))
    killed = []

    def kill_a_busy_worker(_):
        busy = [each.name for each in cluster.scheduler.workers.values() if each.processing]
        if busy and not killed:
            killed.append(busy[0])
            workers[busy[0]].kill()

    remote = replace(plan, scheduler=cluster.scheduler_address)
    summary = run_batch(remote, tmp_path / "cluster", Progress(kill_a_busy_worker))
    run_batch(replace(plan, jobs=1), tmp_path / "local")
    assert len(killed) == 1 and len(cluster.scheduler.workers) == 1
    assert summary.table["mae"] == pytest.approx(range(6), abs=0.1)
    there, here = ((tmp_path / name / "summary.csv").read_bytes() for name in ("cluster", "local"))
    assert there == here


def test_a_cluster_without_workers_is_not_waited_for_for_ever(cluster):
    executor = DaskExecutor(cluster.scheduler_address, without_workers_s=0.2)
    with pytest.raises(PulsescopeError, match="no worker"):
        list(executor.run(max, [1], SILENT))
