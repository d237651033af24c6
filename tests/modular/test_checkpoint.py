import errno
import multiprocessing
import os
import shutil
import signal
from pathlib import Path

import pytest

from sage_reductions.modular import _lifting, _run, _sampling
from sage_reductions.modular._lifting import lift
from sage_reductions.modular._reconstruct import reconstruct
from sage_reductions.modular._run import Run

from .boxes import Box
from .test_lifting import Vector


@pytest.fixture(autouse=True)
def save_everything(monkeypatch):
    monkeypatch.setattr(_run, "core_count", lambda: 1)
    monkeypatch.setattr(_lifting, "SAVE_INTERVAL", -1)
    monkeypatch.setattr(_sampling, "SAVE_SECONDS", -1)
    monkeypatch.setattr(_sampling, "SMALL_JOB", 1e-12)


def run_in(directory, seed=0, problem="a problem"):
    run = Run(seed, checkpoint=directory)
    run.identify(problem)
    return run


def fractions(length=10):
    return Vector(3**700, [(-7) ** (390 + i) + i for i in range(length)])


class Mortal(Box):
    lifetime = None

    def evaluate(self, prime, points):
        if self.lifetime is not None and self.points > self.lifetime:
            os.kill(os.getpid(), signal.SIGKILL)
        return super().evaluate(prime, points)


@pytest.mark.parametrize("bits", [5, 500], ids=["within the first prime", "among later primes"])
def test_kill_and_resume_with_another_seed(tmp_path, bits):
    whole, killed, resumed = (Mortal.random(3, [3], 10, 20, bits) for _ in range(3))
    reconstruct(whole, Run())
    killed.lifetime = 0.7 * whole.points
    child = multiprocessing.get_context("fork").Process(target=lambda: reconstruct(killed, run_in(tmp_path)))
    child.start()
    child.join()
    assert child.exitcode == -signal.SIGKILL
    assert reconstruct(resumed, run_in(tmp_path, seed=1)) == resumed.answer
    assert resumed.points < 0.6 * whole.points


def test_several_jobs_in_one_run(tmp_path):
    def work(seed):
        run, first, box, last = run_in(tmp_path, seed), fractions(), Box.random(1, [2], 4, 5, 400), fractions(11)
        assert lift(first, run)[1:] == first.answer
        assert reconstruct(box, run) == box.answer
        assert lift(last, run, lambda: run.prime(31))[1:] == last.answer
        return [len(job.primes) for job in (first, box, last)]

    assert min(work(0)) > 8
    assert max(work(0)) <= 5
    assert max(work(1)) <= 5


def test_a_resumed_run_may_skip_jobs(tmp_path):
    run = run_in(tmp_path)
    reconstruct(Box.random(1, [1], 2, 2, 5), run)
    lift(fractions(11), run, lambda: run.prime(31))
    lift(fractions(), run, run.fourier_prime)
    run, vector = run_in(tmp_path, seed=1), fractions()
    assert lift(vector, run, run.fourier_prime)[1:] == vector.answer
    assert [prime % 2**22 for prime in vector.primes] == [1, 1]


def test_jobs_never_meet_the_pieces_of_other_jobs(tmp_path):
    lift(fractions(), run_in(tmp_path))
    other = Vector.random(10, 900)
    assert lift(other, run_in(tmp_path))[1:] == other.answer


def test_another_problem_is_refused(tmp_path):
    run_in(tmp_path).identify("the first call wins")
    with pytest.raises(ValueError, match=r"another problem \(a problem\)"):
        run_in(tmp_path, problem="something else")


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b[:30], lambda b: b"", lambda b: b[:-1] + b"?"])
@pytest.mark.parametrize("pattern", ["images-*", "choice-*", "problem*"])
def test_a_damaged_piece_is_recomputed(tmp_path, damage, pattern):
    lift(fractions(), run_in(tmp_path))
    for piece in sorted(tmp_path.glob(pattern))[::2]:
        piece.write_bytes(damage(piece.read_bytes()))
    vector = fractions()
    assert lift(vector, run_in(tmp_path))[1:] == vector.answer


def test_a_full_disk_loses_nothing(tmp_path, monkeypatch):
    def fsync(descriptor):
        if len(list(tmp_path.glob("*.piece"))) == 22:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space left.*repeat the call") as caught:
        patch.setattr(os, "fsync", fsync)
        lift(fractions(), run_in(tmp_path))
    assert caught.value.errno == errno.ENOSPC
    assert len(list(tmp_path.iterdir())) == 22
    vector = fractions()
    assert lift(vector, run_in(tmp_path))[1:] == vector.answer
    assert len(vector.primes) == len(list(tmp_path.glob("images-*"))) - 20 + 1


def test_a_file_is_no_directory(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="cannot write to the checkpoint"):
        run_in(tmp_path / "file")


def test_format_1_is_read_and_later_formats_are_refused(tmp_path):
    directory = shutil.copytree(Path(__file__).with_name("checkpoint_format_1"), tmp_path / "copy")
    vector = Vector(3**100, [2**150 + 1, -(5**70)])
    assert lift(vector, run_in(directory, seed=5))[1:] == vector.answer
    assert len(vector.primes) == 2
    problem = directory / "problem.piece"
    problem.write_bytes(problem.read_bytes().replace(b"checkpoint 1", b"checkpoint 2"))
    with pytest.raises(ValueError, match="has format 2"):
        run_in(directory)
