"""ore_algebra's ``ct`` as a peer."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from string import ascii_lowercase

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
    _prepared(dfinite("1/(1 - x^2 - y^2 - t*x*y)", diff="t, x, y"), ["Dx", "Dy"])()
    _prepared(dfinite("binomial(n, k)*3^k", shift="n, k"), ["Sk"])()
    return _prepared(function, operators)


def _prepared(function, operators: Sequence[str]) -> Callable[[], object]:
    """It needs polynomials with integer coefficients, and variables of one letter."""
    from ore_algebra import OreAlgebra

    ideal = function.annihilator()
    variables, generators = ideal.ring().base_ring().variable_names(), ideal.ring().variable_names()
    names = dict(zip(variables, ascii_lowercase))
    names |= {name: name[0] + names[name[1:]] for name in generators}
    algebra = OreAlgebra(PolynomialRing(ZZ, [names[v] for v in variables]), *(names[g] for g in generators))
    texts = (re.sub(r"[A-Za-z]\w*", lambda match: names[match[0]], str(g)) for g in ideal.groebner_basis())
    return partial(_iterate, algebra.ideal([algebra(text) for text in texts]), [names[name] for name in operators])


def _iterate(ideal, operators: Sequence[str]) -> None:
    for name in operators:
        generator = ideal.ring().gens_dict()[name]
        found = ideal.ct(generator - 1 if name[0] == "S" else generator, certificates=False)
        if name != operators[-1]:
            ideal = found[0].parent().ideal(found)
