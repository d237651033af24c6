"""ore_algebra's ``ct`` as a peer."""

from collections.abc import Callable, Sequence
from functools import partial

from harness import Absent
from sage.all import ZZ, PolynomialRing

from sage_reductions import dfinite


def ct(function, operators: Sequence[str]) -> Callable[[], object]:
    """Prepare the call that telescopes a D-finite function in each of the ``operators``, such as ``Sk``, in turn."""
    try:
        import ore_algebra  # noqa: F401
    except ImportError as error:
        raise Absent from error
    # It starts a Singular process, which a fork cannot share, so it warms up in each case's own process.
    _iterate(_annihilator(dfinite("1/(1 - x^2 - y^2 - t*x*y)", diff="t, x, y")), ["Dx", "Dy"])
    _iterate(_annihilator(dfinite("binomial(n, k)*3^k", shift="n, k")), ["Sk"])
    return partial(_iterate, _annihilator(function), operators)


def _annihilator(function):
    """Its linear algebra needs polynomials with integer coefficients."""
    from ore_algebra import OreAlgebra

    ideal = function.annihilator()
    ours = ideal.ring()
    algebra = OreAlgebra(PolynomialRing(ZZ, ours.base_ring().variable_names()), *ours.variable_names())
    return algebra.ideal([algebra(str(g)) for g in ideal.groebner_basis()])


def _iterate(ideal, operators: Sequence[str]) -> None:
    for name in operators:
        generator = ideal.ring().gens_dict()[name]
        found = ideal.ct(generator - 1 if name[0] == "S" else generator, certificates=False)
        if name != operators[-1]:
            ideal = found[0].parent().ideal(found)
