"""
Fractions in several variables with shared denominators, from their values modulo a prime.

The variables are freed one at a time, the others staying at a random anchor, as in Zippel's sparse interpolation.
Suppose that the polynomials are known in the first k variables, where they have T monomials. Their coefficients with
respect to the next variable have no other monomials, so T lines parallel to that axis determine them. The lines go
through the powers of a random point, which makes the linear system a transposed Vandermonde one. On each line, the
fractions in one variable give the polynomials only up to a constant; the denominator found so far fixes it, because
every line passes through the anchor's coordinate.

The first prime reveals the monomials. Later primes reuse them, and follow only the denominator until the last variable.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from random import Random
from typing import NamedTuple

import numpy as np

from sage_reductions.modular._arrays import Progression, dot_products, inverses, monomials, multiply, power_sums, powers
from sage_reductions.modular._lifting import ReconstructionError
from sage_reductions.modular._run import Run, local_map
from sage_reductions.modular._univariate import Shape, Unlucky, find_shapes, interpolate_fractions, random_residues
from sage_reductions.modular._vandermonde import coefficients_from_sums

#: Takes a prime and rows of points to rows of values.
Evaluate = Callable[[int, np.ndarray], np.ndarray]

#: The search for the degrees gives up beyond this many points on a line.
NODE_LIMIT = 100_000
#: The number of values that are interpolated in one task, and the estimated time for each.
_TASK_VALUES = 50_000
_VALUE_SECONDS = 1.5e-7


class Support(NamedTuple):
    """Some monomials, as rows of exponents, and for each polynomial a row that tells which of them occur."""

    exponents: np.ndarray
    occurs: np.ndarray


class Step(NamedTuple):
    """For one group and one variable: the monomials before it is freed, and ``wanted[exponent, polynomial, those]``."""

    exponents: np.ndarray
    wanted: np.ndarray


@dataclass
class Skeleton:
    """
    What the first prime reveals: all but the coefficients.

    Exponents follow the order in which the variables are freed. ``shapes[k][g]`` and ``steps[k][g]`` belong to the
    k-th variable in that order and to group g. The polynomials of a group are its denominator and its numerators.
    """

    order: list[int]
    shapes: list[list[Shape]]
    steps: list[list[Step]]
    supports: list[Support]


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(stop - size, stop) for size, stop in zip(sizes, accumulate(sizes))]


class Interpolation:
    """The interpolation of groups of fractions modulo one prime. It raises ``Unlucky`` or ``ZeroDivisionError``."""

    def __init__(self, evaluate: Evaluate, arity: int, sizes: Sequence[int], prime: int, random: Random) -> None:
        self._evaluate, self._arity, self._groups = evaluate, arity, _slices(sizes)
        self._prime, self._random = prime, random
        self._anchor, self._base = random_residues(random, prime, 2, arity)
        self._ratio = random.randrange(2, prime)
        self._axes: dict[int, np.ndarray] = {}

    def discover(self, sequences: int, run: Run) -> tuple[Skeleton, list[np.ndarray]]:
        """Return the skeleton, and for each group the coefficients that occur."""
        shapes = self._survey(sequences, run)
        order = sorted(range(self._arity), key=lambda i: sum(shape.nodes for shape in shapes[i]))
        skeleton = Skeleton(order, [shapes[i] for i in order], [], [])
        # The last line of the survey is oblique, and shows the total degrees.
        totals = [sum(line[g].degree for line in shapes[self._arity :] or shapes) for g in range(len(self._groups))]
        exponents = [np.zeros((1, 0), np.int64)] * len(self._groups)
        tables = self._constants()
        for k in range(self._arity):
            run.note(f"variable {k + 1} of {self._arity}, {max(map(len, exponents))} terms so far")
            steps = []
            for known, shape, total, group in zip(exponents, skeleton.shapes[k], totals, self._groups):
                fits = known.sum(axis=1) + np.arange(shape.degree + 1)[:, None] <= total
                steps.append(Step(known, np.repeat(fits[:, None, :], group.stop - group.start + 1, axis=1)))
            cubes = self._free(skeleton, k, steps, [(known, table[0]) for known, table in zip(exponents, tables)])
            exponents, tables = zip(*map(_flatten, exponents, cubes))  # type: ignore[assignment]
            last = k + 1 == self._arity
            skeleton.steps.append([_narrow(step, cube != 0, last) for step, cube in zip(steps, cubes)])
        skeleton.supports = [Support(known, table != 0) for known, table in zip(exponents, tables)]
        return skeleton, self._finish(skeleton, tables)

    def repeat(self, skeleton: Skeleton) -> list[np.ndarray]:
        """Return the coefficients of each group, for a known skeleton."""
        exponents = [np.zeros((1, 0), np.int64)] * len(self._groups)
        tables = self._constants()
        for k, steps in enumerate(skeleton.steps):
            cubes = self._free(skeleton, k, steps, [(known, table[0]) for known, table in zip(exponents, tables)])
            exponents, tables = zip(  # type: ignore[assignment]
                *(_flatten(step.exponents, cube, step.wanted) for step, cube in zip(steps, cubes))
            )
        return self._finish(skeleton, tables)

    def _constants(self) -> list[np.ndarray]:
        """Return the polynomials before any variable is free. Their denominator 1 is all that a variable needs."""
        if self._arity:
            return [np.ones((1, 1), np.uint64)] * len(self._groups)
        values = self._evaluate(self._prime, np.zeros((1, 0), np.uint64))[0]
        return [np.insert(values[group], 0, 1)[:, None] for group in self._groups]

    def _survey(self, sequences: int, run: Run) -> list[list[Shape]]:
        """Return the shape of each group along each axis through the anchor, and then along an oblique line."""
        prime, arity = self._prime, self._arity
        lines = arity + (arity > 2)
        values: list[list[np.ndarray]] = [[] for _ in range(lines)]
        shapes: list[dict[int, Shape]] = [{} for _ in range(lines)]
        # All lines share their nodes: on each axis, the coordinate is the node times that of the anchor.
        done, count = 0, 16 if lines > 1 else 32
        while open_lines := [i for i in range(lines) if len(shapes[i]) < len(self._groups)]:
            if done >= NODE_LIMIT:
                raise ReconstructionError(f"the values do not come from rational functions of degree below {done // 2}")
            progression = Progression(prime, 1, self._ratio, count)
            points = np.tile(self._anchor, (count - done, len(open_lines), 1))
            moved = dot_products(progression.nodes[done:, None], self._anchor[:, None].copy(), prime)
            for column, i in enumerate(open_lines):
                if i < arity:
                    points[:, column, i] = moved[:, i]
                else:
                    points[:, column] = (moved + self._base) % np.uint64(prime)
            new = self._evaluate(prime, points.reshape(-1, arity)).reshape(count - done, len(open_lines), -1)
            for column, i in enumerate(open_lines):
                values[i].append(new[:, column])
                self._axes[i] = np.concatenate(values[i])
            table = np.stack([self._axes[i] for i in open_lines], axis=1)
            for g, group in enumerate(self._groups):
                if columns := [column for column, i in enumerate(open_lines) if g not in shapes[i]]:
                    found = find_shapes(progression, table[:, columns, group], self._random, sequences)
                    for column, shape in zip(columns, found):
                        if shape is not None:
                            shapes[open_lines[column]][g] = shape
            done, count = count, count + max(16, count // 64 * 32)
            run.note(f"degree above {done // 2}")
        return [[line[g] for g in range(len(self._groups))] for line in shapes]

    def _free(
        self, skeleton: Skeleton, k: int, steps: list[Step], denominators: list[tuple[np.ndarray, np.ndarray]]
    ) -> list[np.ndarray]:
        """Free the k-th variable, and return for each group the coefficients, indexed like ``wanted``."""
        prime, variable, free = self._prime, skeleton.order[k], skeleton.order[:k]
        count = max(shape.nodes for shape in skeleton.shapes[k])
        progression = Progression(prime, int(self._anchor[variable]), self._ratio, count)
        lines = max(len(step.exponents) for step in steps)
        base = self._base[None, :k].copy()
        if not k and len(self._axes.get(variable, ())) >= count:
            values = self._axes[variable][:count, None]
        else:
            points = np.tile(self._anchor, (count, lines, 1))
            points[:, :, free] = powers(base[0], lines, prime)
            points[:, :, variable] = progression.nodes[:, None]
            values = self._evaluate(prime, points.reshape(-1, self._arity)).reshape(count, lines, -1)
        seed = self._random.getrandbits(64)

        def solve(g: int) -> np.ndarray:
            (exponents, wanted), (terms, denominator) = steps[g], denominators[g]
            size = len(exponents)
            scales = power_sums(monomials(terms, base, prime)[0], denominator, size, prime)
            on_lines, shape = values[:, :size, self._groups[g]], skeleton.shapes[k][g]
            stride = 8 + _TASK_VALUES // on_lines[:, 0].size

            def interpolate(start: int) -> np.ndarray:
                part = slice(start, start + stride)
                found = interpolate_fractions(progression, on_lines[:, part], shape, scales[part], Random(seed))
                return found[:, :, : wanted.shape[1]].transpose(0, 2, 1)

            sums = np.concatenate(local_map(interpolate, range(0, size, stride), _TASK_VALUES * _VALUE_SECONDS), axis=2)
            return coefficients_from_sums(monomials(exponents, base, prime)[0], sums, wanted, prime) if k else sums

        each = values.size / len(steps) * _VALUE_SECONDS
        return local_map(solve, range(len(steps)), each)

    def _finish(self, skeleton: Skeleton, tables: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Make the last coefficient of each denominator 1, and test the result at one more point."""
        prime, vectors = self._prime, []
        for table, support in zip(tables, skeleton.supports):
            vector = table[support.occurs]
            pivot = vector[np.count_nonzero(support.occurs[0]) - 1 :][:1]
            vectors.append(multiply(vector[None], inverses(pivot, prime), prime)[0])
        point = random_residues(self._random, prime, 1, self._arity)
        if not agrees(skeleton, vectors, prime, point, self._evaluate(prime, point)):
            raise Unlucky
        return vectors


def agrees(skeleton: Skeleton, vectors: list[np.ndarray], prime: int, points: np.ndarray, values: np.ndarray) -> bool:
    """Tell whether the fractions with these coefficients take these values."""
    points = np.ascontiguousarray(points[:, skeleton.order])
    groups = _slices([len(support.occurs) - 1 for support in skeleton.supports])
    for (exponents, occurs), vector, group in zip(skeleton.supports, vectors, groups):
        table = np.zeros(occurs.shape, np.uint64)
        table[occurs] = vector
        found = dot_products(monomials(exponents, points, prime), table, prime)
        if not found[:, 0].all() or (multiply(values[:, group], found[:, 0], prime) != found[:, 1:]).any():
            return False
    return True


def _flatten(
    exponents: np.ndarray, cube: np.ndarray, occurs: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the monomials with one more variable, by total degree, and a row of coefficients for each polynomial."""
    new, old = np.nonzero((cube if occurs is None else occurs).any(axis=1))
    # Sorting puts side by side the monomials that the bound on the total degree excludes.
    order = np.argsort(exponents.sum(axis=1)[old] + new, kind="stable")
    new, old = new[order], old[order]
    return np.column_stack([exponents[old], new]), np.ascontiguousarray(cube[new, :, old].T)


def _narrow(step: Step, occurs: np.ndarray, last: bool) -> Step:
    """Return the step that later primes take."""
    if last:
        return Step(step.exponents, occurs)
    kept = occurs[:, 0].any(axis=0)
    return Step(step.exponents[kept], np.ascontiguousarray(occurs[:, :1, kept]))
