from hypothesis import given
from hypothesis import strategies as st
from sage.all import QQ, matrix, vector

from sage_reductions.operators._linear import identity, inverse, left_kernel, product, solve

ROW = st.tuples(*[st.integers(-1, 1).map(QQ)] * 3)


@given(st.lists(ROW, min_size=3, max_size=3))
def test_inverse(rows):
    found = inverse(rows, QQ.one())
    assert (found is None) == matrix(rows).is_singular()
    assert found is None or product(found, rows, QQ.one()) == identity(3, QQ.one())


@given(st.lists(ROW, min_size=1, max_size=5), ROW)
def test_kernel_and_solve(rows, target):
    kernel, expected = left_kernel(rows, QQ.one()), matrix(rows).left_kernel()
    assert len(kernel) == expected.dimension() and expected.span(kernel) == expected
    solution = solve(rows, target, QQ.one())
    assert (solution is not None) == (vector(target) in matrix(rows).row_space())
    assert solution is None or vector(solution) * matrix(rows) == vector(target)
