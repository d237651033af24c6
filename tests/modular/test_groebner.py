import pickle
from concurrent.futures import Executor, Future

import numpy as np
import pytest

from sage_reductions.modular._groebner import Layout
from sage_reductions.modular._groebner_kernel import Engine
from sage_reductions.modular._groebner_lifting import Exact, Problem, solve
from sage_reductions.modular._run import Run

# The variables x and D.
WEYL = Layout((-1, 0), ((1, 1),), (1, 1))
PRIMES = [101, 2**31 - 1, 2**50 - 27, 2**62 - 57]


def exact(terms):
    return Exact(np.array(list(terms), np.uint16), list(terms.values()))


def terms_of(polynomial):
    return {tuple(e): int(c) for e, c in zip(polynomial[0].tolist(), polynomial[1])}


@pytest.mark.parametrize("prime", PRIMES)
@pytest.mark.parametrize(
    "layout, expected",
    [
        (Layout((-1, 0, -1), ((1, 1, 1),), (1, 1, 1)), {(3, 2, 0): 1, (2, 1, 0): 6, (1, 0, 0): 6}),
        (Layout((-1, 0, -1), ((1, 1, 1),), (1, 1, 1), euler=(1,)), {(3, 2, 0): 1, (3, 1, 0): 6, (3, 0, 0): 9}),
        (Layout((-1, 0, -1), ((1, 1, 1),), (1, 1, 1), homogeniser=2), {(3, 2, 0): 1, (2, 1, 2): 6, (1, 0, 4): 6}),
    ],
)
def test_the_three_commutation_rules(prime, layout, expected):
    left, right = exact({(0, 2, 0): -2}).at(prime, ()), exact({(3, 0, 0): -3}).at(prime, ())
    assert terms_of(Engine(layout, prime).normal_form(left, right)) == {e: 6 * c % prime for e, c in expected.items()}


def generators(a, prime):
    """For a = 2 both kill x^2; for most other a they generate everything."""
    return [exact({(1, 1): 1, (0, 0): -a}).at(prime, ()), exact({(0, 3): 5}).at(prime, ())]


@pytest.mark.parametrize("prime", PRIMES)
def test_a_replay_notices_other_leading_monomials(prime):
    engine = Engine(WEYL, 32003)
    engine.complete(generators(7, 32003))
    trace = engine.trace()
    assert engine.replay(trace, prime, generators(9, prime)) and list(engine.leading_exponents().values()) == [(0, 0)]
    assert not engine.replay(trace, prime, generators(2, prime))
    assert not engine.replay(trace, 5, generators(9, 5))
    assert engine.replay(trace, prime, generators(11, prime))


class PicklingExecutor(Executor):
    """Sends each task through a pickle, as a pool of processes does."""

    tasks = 0

    def submit(self, function, *arguments):
        self.tasks += 1
        function, arguments = pickle.loads(pickle.dumps((function, arguments)))
        future = Future()
        future.set_result(function(*arguments))
        return future


def test_replays_can_be_sent_to_other_processes(monkeypatch):
    monkeypatch.setattr("sage_reductions.modular._run.SMALL_JOB", 0)
    monkeypatch.setattr("sage_reductions.modular._run.SMALL_TASK", 0)
    terms, executor = {(1, 1): 3**200, (0, 0): -(2**300)}, PicklingExecutor()
    [found] = solve(Problem(WEYL, [exact(terms)]), 0, Run(executor=executor))
    assert terms_of(found) == terms and executor.tasks
