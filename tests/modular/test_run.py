import io
import multiprocessing
import os
import signal
import sys
import threading
import time
import types
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from itertools import count
from random import Random

import pytest
from cysignals.alarm import AlarmInterrupt, alarm, cancel_alarm

from sage_reductions.modular import _progress, _run
from sage_reductions.modular._arrays import power_sums
from sage_reductions.modular._reconstruct import reconstruct
from sage_reductions.modular._run import Run
from sage_reductions.modular._univariate import random_residues

from .boxes import Box


@pytest.fixture(autouse=True)
def two_cores_and_no_thread_left(monkeypatch):
    monkeypatch.setattr(_run, "core_count", lambda: 2)
    before = set(threading.enumerate())
    yield
    assert not [thread for thread in set(threading.enumerate()) - before if thread.name.startswith("sage_reductions")]


def test_seeds_fix_the_primes():
    assert Run().prime() == Run().prime() != Run(1).prime()
    run = Run()
    assert len({run.prime(8) for _ in range(20)}) == 20
    assert 2**49 < run.prime() < 2**50
    assert run.fourier_prime() % 2**22 == 1


@pytest.mark.parametrize(
    "option",
    [{"seed": 1.5}, {"progress": "yes"}, {"executor": 4}, {"executor": ThreadPoolExecutor}, {"checkpoint": True}],
)
def test_bad_options_are_named(option):
    with pytest.raises(TypeError, match=next(iter(option))):
        Run(**option)


def test_small_jobs_stay_in_this_thread():
    assert set(Run().map(lambda _: threading.get_ident(), range(9), cost=1e-6)) <= {threading.get_ident()}


def test_large_jobs_run_side_by_side_and_keep_their_order():
    barrier = threading.Barrier(2, timeout=60)
    assert Run().map(lambda task: (barrier.wait(), task)[1], range(10), cost=1) == list(range(10))


def test_an_error_in_a_task_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        Run().map(lambda task: 1 // task, [3, 2, 0, 1], cost=1)


def spin(task):
    while task:
        pass


def long_kernel(task):
    bases = random_residues(Random(0), 2**31 - 1, 10**6)
    power_sums(bases, bases, 10**7, 2**31 - 1)


def test_tasks_that_are_no_longer_wanted_are_stopped():
    with closing(Run().stream(spin, count(), cost=1)) as results:
        assert next(results) is None


@pytest.mark.parametrize("function", [spin, long_kernel])
@pytest.mark.parametrize("cost", [0, 1])
def test_alarm_stops_endless_tasks(function, cost):
    with pytest.raises(AlarmInterrupt), Run(progress=True) as run:
        alarm(0.1)
        run.map(function, [1, 2, 3], cost)
    cancel_alarm()
    assert Run().map(abs, [-1, -2], cost=1) == [1, 2]


def test_ctrl_c_stops_endless_tasks():
    def task(number):
        if number == 2:
            os.kill(os.getpid(), signal.SIGINT)
        spin(number)

    with pytest.raises(KeyboardInterrupt):
        Run().map(task, [1, 2, 3], cost=1)


class Screen(io.StringIO):
    def __init__(self, terminal):
        super().__init__()
        self.isatty = lambda: terminal


def shown(monkeypatch, terminal, progress=None, delay=0.0):
    """Return what a run writes until its note appears, or at once if it starts no timer or a slow one."""
    monkeypatch.setattr(_progress, "DELAY", delay)
    monkeypatch.setattr(_progress, "INTERVAL", 0.01)
    monkeypatch.setattr(sys, "stderr", screen := Screen(terminal))
    with Run(progress=progress) as run:
        run.phase("searching")
        run.tick(3)
        run.note("order above 5")
        while run._progress._timer and (progress or not delay) and "order above 5" not in screen.getvalue():
            time.sleep(0.01)
    return screen.getvalue()


def test_progress_shows_on_a_terminal_or_on_request(monkeypatch):
    assert "searching, step 3: order above 5" in shown(monkeypatch, terminal=True)
    assert "searching" in shown(monkeypatch, terminal=False, progress=True, delay=1000)


def test_progress_shows_in_a_notebook(monkeypatch):
    shell = types.SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    assert "searching" in shown(monkeypatch, terminal=False)


def test_progress_is_silent_otherwise(monkeypatch):
    assert shown(monkeypatch, terminal=False) == ""
    assert shown(monkeypatch, terminal=True, progress=False) == ""
    assert shown(monkeypatch, terminal=True, delay=1000) == ""
    monkeypatch.setattr("sage.doctest.DOCTEST_MODE", True)
    assert shown(monkeypatch, terminal=True) == ""


def forked_pool(count):
    return ProcessPoolExecutor(count, multiprocessing.get_context("fork"))


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, forked_pool])
def test_any_executor_gives_the_same_answer(pool):
    box = Box.random(3, [2, 3], 5, 8, 200, delay=2e-4)
    with pool(2) as executor:
        assert reconstruct(box, Run(executor=executor)) == box.answer


def test_a_broken_pool_is_explained():
    with forked_pool(1) as executor, pytest.raises(RuntimeError, match="lost a worker"):
        Run(executor=executor).map(os._exit, [1, 1])


class FatalBox(Box):
    """Kills the worker that evaluates it, once, after some calls on workers."""

    def evaluate(self, prime, points):
        if os.getpid() != self.client:
            with open(self.directory / "calls", "a") as calls:
                calls.write(".")
                late = calls.tell() > 8
            if late and not (self.directory / "killed").exists():
                (self.directory / "killed").touch()
                os.kill(os.getpid(), signal.SIGKILL)
        return super().evaluate(prime, points)


def test_a_dask_cluster_survives_the_death_of_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed", reason="Dask distributed is not installed")
    box = FatalBox.random(2, [3], 5, 8, 600, delay=1e-4)
    box.client, box.directory = os.getpid(), tmp_path
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert reconstruct(box, Run(executor=client)) == box.answer
    assert (tmp_path / "killed").exists()
