"""Blocks of paths give the same bits wherever they run."""

import json
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import Executor, ProcessPoolExecutor

import numpy as np
import pytest

import ppalib
from ppalib import PPA

CONTRACT = PPA("wind", end="2025-02", negative_prices="unsettled")


@pytest.fixture(autouse=True)
def no_cache(monkeypatch):
    monkeypatch.setenv("PPALIB_NO_CACHE", "1")


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        cluster.get_client() as each,
    ):
        yield each


def assert_same_as_here(executor, kind):
    here, there = (ppalib.simulate(CONTRACT, 3000, kind=kind, executor=each) for each in (None, executor))
    for name in ("revenue", "mean_price", "marks", "controls"):
        np.testing.assert_array_equal(getattr(there, name), getattr(here, name))


def test_a_process_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same_as_here(pool, "market")


def test_the_command_on_a_cluster(client, cli):
    arguments = "price", "--end", "2025-02", "--paths", 3000, "--json"
    assert json.loads(cli(*arguments, "--scheduler", client.scheduler.address).out) == json.loads(cli(*arguments).out)
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_worker_that_is_killed_midway(client):
    psutil = pytest.importorskip("psutil")
    victim = psutil.Process(min(client.run(os.getpid).values()))

    class Killing(Executor):
        """Kills a worker when the first block is back and all the others are under way."""

        def __init__(self):
            self.inner, self.futures, self.pending = client.get_executor(pure=False), [], None

        def submit(self, *arguments):
            self.futures.append(self.inner.submit(*arguments))
            if len(self.futures) == 40:
                self.futures[0].result()
                self.pending = sum(not future.done() for future in self.futures)
                victim.kill()
            return self.futures[-1]

    executor = Killing()
    there, here = (ppalib.simulate(PPA("wind"), 10_000, executor=each) for each in (executor, None))
    assert executor.pending > 0 and not (victim.is_running() and victim.status() != psutil.STATUS_ZOMBIE)
    np.testing.assert_array_equal(there.revenue, here.revenue)
    np.testing.assert_array_equal(there.mean_price, here.mean_price)


def test_a_second_price_compiles_nothing():
    command = [sys.executable, "-m", "ppalib", "price", "--end", "2025-01", "--paths", "300"]
    subprocess.run(command, check=True, capture_output=True)
    log = subprocess.run(command, env=os.environ | {"NUMBA_DEBUG_CACHE": "1"}, capture_output=True, text=True).stdout
    assert "data loaded" in log and "data saved" not in log
