"""The options for long runs, as a user meets them."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from cysignals.alarm import AlarmInterrupt, alarm, cancel_alarm
from sage.all import binomial, var

from sage_reductions import telescopers
from sage_reductions.modular import _lifting
from sage_reductions.modular._checkpoint import Checkpoint

n, k = var("n k")
fork = multiprocessing.get_context("fork")


def franel(power=11, **options):
    return telescopers(binomial(n, k) ** power, sum_over=k, shift=[n], **options)


def kills_the_sums(ideal, power=11):
    [operator] = ideal.gens()
    sums = [sum(binomial(m, j) ** power for j in range(m + 1)) for m in range(20)]
    terms = operator.monomial_coefficients().items()
    return bool(terms) and all(sum(c(m) * sums[m + i] for (i,), c in terms) == 0 for m in range(1, 10))


class CountingPool(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *arguments):
        self.tasks += 1
        return super().submit(*arguments)


def test_the_executor_gets_the_work():
    with CountingPool(2) as pool:
        assert kills_the_sums(franel(executor=pool))
    assert pool.tasks > 2


def test_a_process_pool():
    with ProcessPoolExecutor(2, fork) as pool:
        assert kills_the_sums(franel(executor=pool))


def test_a_small_job_starts_no_thread(monkeypatch):
    monkeypatch.setattr("sage_reductions.modular._run.SMALL_JOB", 10.0)
    monkeypatch.delattr(threading.Thread, "start")
    assert kills_the_sums(franel(3, progress=False), 3)


def test_resume_after_kill(tmp_path, monkeypatch):
    save = Checkpoint.save

    def save_and_die(self, name, *contents):
        save(self, name, *contents)
        if len(self.names("images")) == 3:
            os.kill(os.getpid(), signal.SIGKILL)

    with monkeypatch.context() as patch:
        patch.setattr(_lifting, "SAVE_INTERVAL", -1)
        patch.setattr(Checkpoint, "save", save_and_die)
        child = fork.Process(target=lambda: franel(checkpoint=tmp_path))
        child.start()
        child.join()
    assert child.exitcode == -signal.SIGKILL
    assert kills_the_sums(franel(checkpoint=tmp_path, seed=7))
    with pytest.raises(ValueError, match="another problem"):
        franel(10, checkpoint=tmp_path)


@pytest.mark.parametrize("delay", [0.01, 0.1, 0.4])
def test_sage_is_usable_after_an_alarm(delay):
    threads = set(threading.enumerate())
    with pytest.raises(AlarmInterrupt):
        alarm(delay)
        franel(60)
    cancel_alarm()
    assert set(threading.enumerate()) <= threads
    assert kills_the_sums(franel(4), 4)
