"""Dask clusters on loopback, whose machines die or are not as they should be."""

import logging
import os
import signal
import subprocess
import sys

import pytest

from tests.flawed import Adjusted
from tests.parallel import parallel
from truthpath.experiments import audit, equilibrium, sweep
from truthpath.mechanism import InputError

distributed = pytest.importorskip("distributed")

CONFIG = {"scenario": "two-relays", "sessions": 1, "runs": 2, "grid": {"mechanism": "lpp"}}
LOOPBACK = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
WORKER = """
import asyncio, importlib.metadata, sys, distributed
{fault}
async def serve():
    async with distributed.Worker(sys.argv[1], host="127.0.0.1", nthreads=1,
                                  dashboard_address="127.0.0.1:0") as worker:
        await worker.finished()
asyncio.run(serve())
"""
LACKING = "sys.modules['truthpath'] = None; importlib.metadata.distributions = lambda **_: []"
OLDER = "from truthpath.experiments.batch import jobs; jobs.release = lambda: '0.0.9'"


@pytest.fixture
def cluster():
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster:
        started = []

        def join(fault):
            code = WORKER.format(fault=fault)
            command = [sys.executable, "-c", code, cluster.scheduler_address]
            started.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))

        cluster.join = join
        yield cluster
        for worker in started:
            worker.kill()
            worker.wait()


def test_another_release_is_named_before_any_work(cluster, tmp_path):
    cluster.join(OLDER)
    cluster.wait_for_workers(1, timeout=120)
    with pytest.raises(InputError, match=r"the worker at tcp.* has truthpath 0\.0\.9; install"):
        sweep(CONFIG, tmp_path / "out", scheduler=cluster.scheduler_address)
    assert not (tmp_path / "out").exists()


def test_another_python_is_named_with_ours(cluster, tmp_path):
    cluster.join(
        "from distributed import versions; info = versions.get_system_info();"
        "versions.get_system_info = lambda: info | {'python': '3.9.1.final.0'}"
    )
    cluster.wait_for_workers(1, timeout=120)
    with pytest.raises(InputError, match=r"the worker at tcp.* runs Python 3\.9, and this is 3\.1"):
        sweep(CONFIG, tmp_path / "out", scheduler=cluster.scheduler_address)


def test_a_sweep_says_that_it_waits_and_names_a_late_worker_without_truthpath(cluster, tmp_path):
    said = []

    def join_when_told(record):
        said.append(record.getMessage())
        cluster.join(LACKING)

    log = logging.getLogger("truthpath.cluster")
    log.addFilter(join_when_told)
    try:
        with pytest.raises(InputError, match="joined the cluster lacks truthpath"):
            sweep(CONFIG, tmp_path, scheduler=cluster.scheduler_address)
    finally:
        log.removeFilter(join_when_told)
    assert said == [f"Waiting for a worker to join the cluster at {cluster.scheduler_address}."]


def test_an_audit_and_an_equilibrium_are_the_same_on_a_cluster_that_loses_a_worker(tmp_path):
    def pay_bid(paid, report, market):
        (tmp_path / str(os.getpid())).touch()
        return report.cost

    def both(progress=lambda *_: None, **where):
        mechanisms = ["vcg", Adjusted(pay_bid)]
        found = audit(
            parallel(2), mechanisms, sessions=6, interim=False, progress=progress, **where
        )
        return found.to_dict(), equilibrium(parallel(2), "vcg", effort=0.01, **where).to_dict()

    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster:
        victims = [cluster.workers[0].pid]

        def lose_a_worker(task, done):
            if victims:
                os.kill(victims.pop(), signal.SIGKILL)

        there = both(lose_a_worker, scheduler=cluster.scheduler_address)
    ran_in = {int(file.name) for file in tmp_path.iterdir()}
    assert ran_in and os.getpid() not in ran_in and not victims
    assert there == both(workers=1)
