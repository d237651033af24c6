from itertools import product
from random import Random

import numpy as np
import pytest
from flint import nmod_mat
from hypothesis import given
from hypothesis import strategies as st

from sage_reductions.modular._sparse import LatticeSystem, Orbits, TooLarge

PRIME = 2**50 - 27
FREE = (-99, -99), (99, 99)
SIDE = 5
BOX = [[1, 0, SIDE], [0, 1, SIDE], [-1, 0, 0], [0, -1, 0]]
POINTS = list(product(range(SIDE + 1), repeat=2))
SWAP = [[0, 1, 0, 1], [1, 0, 0, 1]]


def by_degree(points):
    return np.lexsort((*points.T, points.sum(axis=1)))


def system_of(stencils, orbits=None, seeds=POINTS, limit=1000, tick=lambda: None, walls=BOX, moves=()):
    return LatticeSystem(PRIME, orbits or Orbits(2, []), stencils, moves, walls, seeds, by_degree, limit, tick)


def translate(stencil, anchor):
    row = {}
    for offset, constant, slope, axis in stencil[2]:
        point = (anchor[0] + offset[0], anchor[1] + offset[1])
        row[point] = (row.get(point, 0) + constant + slope * anchor[axis]) % PRIME
    return {point: c for point, c in row.items() if c}


def rank(rows, columns=POINTS):
    return nmod_mat(len(rows), len(columns), [row.get(c, 0) for row in rows for c in columns], PRIME).rank()


def random_stencils(random):
    def term():
        return (random.randrange(3), random.randrange(3)), random.randrange(3), random.randrange(2), random.randrange(2)

    return [(*FREE, [term() for _ in range(4)]) for _ in range(random.randint(1, 2))]


@given(st.integers(0, 10**6))
def test_normal_forms_and_schedules_against_dense_ranks(seed):
    random = Random(seed)
    stencils = random_stencils(random)
    rows = [translate(s, anchor) for s in stencils for anchor in product(range(-2, SIDE + 1), repeat=2)]
    rows = [row for row in rows if row and set(row) <= set(POINTS)]
    system = system_of(stencils)
    free = [point for point in POINTS if system.normal_form({point: 1}) == {point: 1}]
    assert len(free) == len(POINTS) - rank(rows)
    assert not any(system.normal_form(row) for row in rows)

    target = {point: random.randrange(1, PRIME) for point in random.sample(POINTS, 3)}
    frame = [{point: 1} for point in system.normal_form(target)]
    labels, pivots, _ = system.schedule(frame, target, 10**6)
    chosen = [translate(stencils[i], anchor) for i, anchor in labels] + frame
    assert rank([*chosen, target]) == len(chosen) == len(pivots)
    for size in range(1, len(chosen) + 1):
        assert rank(chosen[:size], pivots[:size]) == size


def test_only_connected_points_are_unknowns():
    stencil = (*FREE, [((0, 0), 1, 0, 0), ((2, 0), PRIME - 3, 0, 0)])
    system = system_of([stencil], seeds=[(0, 0)])
    assert len(system) == 3
    assert system.normal_form({(4, 0): 9}) == {(0, 0): 1}
    with pytest.raises(KeyError):
        system.normal_form({(1, 0): 1})
    assert len(system_of([stencil], seeds=[(0, 0)], moves=[(*FREE, [((0, 5), 1, 0, 0)])])) == 6


def test_the_points_of_an_orbit_are_one_unknown():
    orbits = Orbits(2, [SWAP])
    assert orbits.fold({(1, 2): 3, (2, 1): 4, (0, 1): 1, (1, 0): -1}) == {(2, 1): 7}
    steps = [(*FREE, [(step, 1, 0, 0)]) for step in [(1, 0), (0, 1)]]
    assert len(system_of([], orbits, seeds=[(0, 0)], moves=steps)) == (SIDE + 1) * (SIDE + 2) // 2


def test_limits():
    stencil = (*FREE, [((0, 0), 1, 0, 0), ((1, 0), 2, 0, 0), ((0, 1), 3, 0, 0)])
    with pytest.raises(TooLarge):
        system_of([stencil], seeds=[(0, 0)], limit=10)
    system = system_of([stencil])
    target = {(SIDE, 1): 1}
    with pytest.raises(TooLarge):
        system.schedule([{point: 1} for point in system.normal_form(target)], target, 0)


def test_an_interruption_passes_through():
    def tick():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        system_of(random_stencils(Random(0)), tick=tick)
