"""Random operators for property tests."""

from hypothesis import strategies as st
from sage.all import QQ

from sage_reductions import OperatorAlgebra

A = OperatorAlgebra(QQ["n,x,a"], "Sn", "Dx")


def polynomials(ring, degree=2):
    exponents = st.tuples(*[st.integers(0, degree)] * ring.ngens())
    return st.dictionaries(exponents, st.integers(-4, 4), max_size=3).map(ring)


def fractions(field):
    return st.builds(lambda p, q: field(p) / (q or 3), polynomials(field.ring()), polynomials(field.ring(), 1))


def operators(algebra=A, order=2, rational=True):
    field = algebra.base_ring()
    exponents = st.tuples(*[st.integers(0, order)] * algebra.ngens())
    coefficients = fractions(field) if rational else polynomials(field.ring())
    return st.dictionaries(exponents, coefficients, max_size=3).map(algebra)
