"""The ideal of telescopers that every search returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from sage_reductions._hooks import hook
from sage_reductions._storage import restores, stored
from sage_reductions.operators._ideal import OperatorIdeal
from sage_reductions.operators._system import System, Vector


class Witness(Protocol):
    """What an ideal needs to prove itself. It is saved with the ideal, so it has a stored format."""

    def certificates(self, generators: Sequence[Any]) -> list[Any]:
        """Return a certificate for each telescoper."""

    def verify(self, generators: Sequence[Any], certificates: Sequence[Any] | None, quick: bool) -> bool:
        """Check the identities. The certificates are ``None`` only in a quick check, if none are known yet."""

    def connection(self) -> tuple[System, Vector] | None:
        """Return a small first-order system for the sum or integral, or ``None`` if the ideal's own must serve."""


class TelescopingIdeal(OperatorIdeal):
    r"""
    The telescopers of a sum or an integral: a left ideal that can prove itself.

    An operator `P` in the parameters is a telescoper of `f` if `P f = D_x G` for an integral over `x`, or
    `P f = (S_k - 1) G` for a sum over `k`. The function `G` is its certificate.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: n, k = var('n k')
        sage: T = telescopers(binomial(n, k)^2, sum_over=k, shift=[n])
        sage: T.gens()
        ((n + 1)*Sn - 4*n - 2,)
        sage: T.rank(), T.is_minimal(), T.verify()
        (1, True, True)
        sage: TestSuite(T).run()
    """

    def __init__(
        self,
        algebra: Any,
        generators: Iterable[Any],
        order: Any,
        minimal: bool | None,
        witness: Witness,
        complete: bool = True,
    ) -> None:
        """The generators are trusted to be a reduced Gröbner basis, unless the search was not ``complete``."""
        generators = list(generators)
        super().__init__(algebra, generators, order, is_groebner=complete or len(generators) <= 1)
        self._given = self._basis if self._is_groebner else tuple(g.primitive_part() for g in self._given)
        self._minimal = True if minimal else None
        self._witness = witness
        self._certificates: tuple[Any, ...] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        data = self._algebra, self._given, self._order.spec, self._minimal, self._witness, self._is_groebner
        return stored("telescoping ideal", 1, *data)

    def is_minimal(self) -> bool | None:
        r"""
        Return ``True`` if this is known to be the whole telescoping ideal, and ``None`` if that is not known.

        The sum or integral itself can satisfy further equations, which have no certificate.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: telescopers("x^(a - 1)*(1 - x)^(b - 1)", integrate_over="x", shift="a, b").is_minimal()
            True
            sage: T = telescopers("x^(a - 1)*(1 - x)^(b - 1)", integrate_over="x", shift="a, b", first=True)
            sage: T.gens(), T.is_minimal()
            (((a + b)*Sb - b,), None)
        """
        return self._minimal

    def certificates(self) -> tuple[Any, ...]:
        r"""
        Return the certificate `G` of each generator. They are computed on the first call.

        With several variables, each generator has one certificate for each of them.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: T = telescopers("binomial(n, k)", sum_over="k", shift="n"); T.gens()
            (Sn - 2,)
            sage: G, = T.certificates()
            sage: G.ratio()
            (-k)/(n - k + 1)
        """
        if self._certificates is None:
            self._certificates = tuple(self._witness.certificates(self.gens()))
        return self._certificates

    def verify(self, generators: Any = None, certificates: Any = None, quick: bool = False) -> bool:
        r"""
        Check that each generator, applied to the function, is the derivative or difference of its certificate.

        The check only applies operators and compares; it shares no code with the reductions.

        INPUT:

        - ``generators`` -- operators to check in place of ``gens()``
        - ``certificates`` -- one for each operator, in place of the computed ones
        - ``quick`` -- boolean (default: ``False``); compare at two random points modulo two random primes instead
          of exactly, which never expands a certificate

        EXAMPLES::

            sage: from sage_reductions import *
            sage: T = telescopers("binomial(n, k)^3", sum_over="k", shift="n")
            sage: T.verify(), T.verify(quick=True)
            (True, True)
            sage: T.verify([T.gen() + 1])
            False
            sage: T.verify(certificates=[2*G for G in T.certificates()])
            False
        """
        if generators is None:
            operators = list(self.gens())
            if certificates is None:
                certificates = self._certificates if quick else self.certificates()
        else:
            operators = [self._algebra(g) for g in _as_list(generators)]
            if certificates is None and not quick:
                certificates = self._witness.certificates(operators)
        if certificates is not None and len(certificates := _as_list(certificates)) != len(operators):
            raise ValueError(f"give one certificate for each operator: {len(operators)}, not {len(certificates)}")
        return self._witness.verify(operators, certificates, quick)

    def connection(self) -> Any:
        r"""
        Return the sum or integral as an element of a :class:`DFiniteModule`.

        The matrices of that module are a first-order system for it, the Gauss-Manin connection.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: T = telescopers("exp(x^3/3 - t*x)", integrate_over="x", diff="t")
            sage: F = T.connection()
            sage: F.parent().matrix("t")
            [0 1]
            [t 0]
            sage: F.annihilator() == T
            True
        """
        return hook("element of a system")(*(self._witness.connection() or self._quotient()))


def _as_list(items: Any) -> list[Any]:
    return list(items) if isinstance(items, list | tuple) else [items]


restores("telescoping ideal", 1)(TelescopingIdeal)
