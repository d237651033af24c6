r"""
Holonomic modules, and their integration over all polynomial variables at once.

A module is presented as `W^r / S` over the Weyl algebra of the variables of integration, with the rational functions
in the parameters as scalars. Nothing divides by a variable of integration, so that modules with torsion, such as
those of distributions, are integrated rightly. This is chapter 3 of H. Brochet, *Efficient Algorithms for Creative
Telescoping using Reductions* (thesis, 2025).
"""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any

from sage.all import Integer, Parent, latex
from sage.categories.left_modules import LeftModules

from sage_reductions._errors import NotHolonomicError
from sage_reductions._hooks import hook
from sage_reductions._storage import restores, stored
from sage_reductions.holonomic._confinement import Confinement
from sage_reductions.holonomic._element import HolonomicElement
from sage_reductions.holonomic._extension import ScalarExtension, with_parameters
from sage_reductions.holonomic._presentation import Monomial
from sage_reductions.holonomic._presented import Presented
from sage_reductions.holonomic._reduction import Reducer
from sage_reductions.holonomic._search import DEFAULT_RHO
from sage_reductions.holonomic._witness import ModuleWitness
from sage_reductions.modular._run import Run
from sage_reductions.operators._names import generator_at, variable_names
from sage_reductions.operators._system import Action
from sage_reductions.operators._terms import Terms
from sage_reductions.reductions._echelon import Sparse
from sage_reductions.reductions._scalars import with_scalars
from sage_reductions.telescoping._options import Options
from sage_reductions.telescoping._result import TelescopingIdeal
from sage_reductions.weyl._submodule import Submodule


class HolonomicModule(Parent):
    r"""
    The quotient of a free module over a Weyl algebra by a holonomic submodule.

    The polynomial variables of the algebra are those of integration. Its rational variables are the parameters.

    INPUT:

    - ``submodule`` -- an ideal or a submodule over a :class:`WeylAlgebra` of characteristic 0. A parameter that has a
      derivation in this algebra is differentiated by it.
    - ``actions`` -- for parameters that are constants of the algebra, a dictionary from names such as ``"Dt"`` and
      ``"Sn"`` to the image of the generator. For a submodule of rank `r`, give the `r` rows that are the images of
      the generators.
    - ``parameters`` -- polynomial variables of the algebra that are to become parameters
    - ``options`` -- ``progress``, ``executor``, ``checkpoint`` and ``seed``, for the Gröbner bases

    The reductions depend on the term order of the algebra, which is replaced by degrevlex unless it first compares
    a degree that counts every polynomial variable. For exponentials of polynomials, ``order='block'`` is best.

    EXAMPLES:

    The Airy function as a triple integral of `\exp(x^3/3 - x(t + 2z) + y^3/3 - y(t + z))`::

        sage: from sage_reductions import *
        sage: W = WeylAlgebra(QQ['x, y, z, t'], order='block', rational='t')
        sage: M = HolonomicModule(W.ideal("Dx - x^2 + t + 2*z", "Dy - y^2 + t + z", "Dz + 2*x + y", "Dt + x + y")); M
        Holonomic module with 1 generator in x, y, z over QQ(t), with Dt
        sage: M.integrate().gens()
        (7*Dt^2 - t,)
        sage: TestSuite(M).run()

    The distribution `e^{-x} \delta(x^2 - t)`, from an ideal in which ``t`` is polynomial::

        sage: W = WeylAlgebra(QQ['x, t'])
        sage: HolonomicModule(W.ideal("x^2 - t", "Dx + 2*x*Dt + 1"), parameters='t').integrate().gens()
        (4*t*Dt^2 + 6*Dt - 1,)

    The moments of `e^{-x^2}`, with a shift::

        sage: W = WeylAlgebra(Frac(QQ['n'])['x'])
        sage: HolonomicModule(W.ideal("x*Dx + 2*x^2 - n"), {"Sn": "x"}).integrate().gens()
        (2*Sn^2 - n - 1,)

    Equations that define a D-finite function need not be holonomic::

        sage: W = WeylAlgebra(QQ['x, y'])
        sage: HolonomicModule(W.ideal("(x^2 - y^3)*Dx + 2*x", "(x^2 - y^3)*Dy - 3*y^2"))
        Traceback (most recent call last):
        ...
        NotHolonomicError: the quotient has dimension 3, and a holonomic one in x, y has dimension at most 2; if the
        equations define a D-finite function, take their weyl_closure() first
    """

    Element = HolonomicElement

    def __init__(self, submodule: Any, actions: Any = None, parameters: Any = None, **options: Any) -> None:
        if not isinstance(submodule, Submodule):
            raise TypeError(f"a holonomic module needs an ideal or a submodule over a WeylAlgebra, not {submodule!r}")
        given = submodule
        self._submodule = submodule = with_parameters(given, variable_names(parameters))
        algebra = submodule.ring()
        if algebra.characteristic():
            raise ValueError("integration needs a Weyl algebra of characteristic 0")
        if idle := [name for name in algebra._polynomial if name in algebra._constants]:
            raise ValueError(f"{', '.join(idle)} can be neither integrated nor divided by: name it in parameters=")
        self._given = _read_actions(submodule, actions or {})
        with submodule._run(options, "holonomic module") as run:
            # A basis is far cheaper while the parameters are polynomial, and what is holonomic then stays so.
            if not any(_is_holonomic(S, run) for S in (given, submodule)):
                raise NotHolonomicError(
                    f"the quotient has dimension {submodule.dimension()}, and a holonomic one in "
                    f"{', '.join(algebra._polynomial) or 'no variable'} has dimension at most "
                    f"{len(algebra._polynomial)}; if the equations define a D-finite function, take their "
                    "weyl_closure() first"
                )
            self._extension = extension = ScalarExtension(submodule, run)
        images = {action: extension.transferred(rows) for action, rows in self._given.items()}
        self._presented = Presented(extension.presented.relations, images | dict(extension.presented.images))
        Parent.__init__(self, base=algebra, category=LeftModules(algebra))
        if self._given:
            self._test_actions()

    def _test_actions(self, **options: Any) -> None:
        """Check that the parameters act on the quotient, and commute."""
        for actions, _ in self._presented.defects():
            names = " and ".join(action.name for action in actions)
            problem = "do not commute" if len(actions) > 1 else "does not send the relations to relations"
            raise ValueError(f"the given action of {names} {problem}")

    def _actions_as_given(self) -> dict[str, list[Any]]:
        return {action.name: list(map(self._submodule._wrap, rows)) for action, rows in self._given.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return stored("holonomic module", 1, self._submodule, self._actions_as_given())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, HolonomicModule) or self.base_ring() is not other.base_ring():
            return False
        return self is other or (self._given == other._given and self._submodule == other._submodule)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self._submodule)

    def _repr_(self) -> str:
        algebra, rank = self.base_ring(), self._submodule._rank
        field = f"QQ({', '.join(algebra._rational)})" if algebra._rational else "QQ"
        actions = ", ".join(action.name for action in self._presented.images)
        variables = ", ".join(algebra._polynomial) or "no variable"
        text = f"Holonomic module with {rank} generator{'s' * (rank != 1)} in {variables} over {field}"
        return f"{text}, with {actions}" if actions else text

    def _latex_(self) -> str:
        power = f"^{{{self._submodule._rank}}}" if self._submodule._rank != 1 else ""
        return rf"{latex(self.base_ring())}{power} \big/ {latex(self._submodule)}"

    def _element_constructor_(self, x: Any) -> HolonomicElement:
        if isinstance(x, HolonomicElement):
            if x.parent() != self:
                raise TypeError(f"{x!r} belongs to another module")
            x = x.lift()
        if isinstance(x, int | Integer) and x == 0:
            return self.element_class(self, {})
        return self.element_class(self, self._extension.project(self._submodule._unwrap(x)))

    def _coerce_map_from_(self, other: Any) -> bool:
        return isinstance(other, HolonomicModule) and other == self

    def _an_element_(self) -> HolonomicElement:
        return self.base_ring().an_element() * self.sum(self.gens())

    def gens(self) -> tuple[HolonomicElement, ...]:
        r"""
        Return the classes of the basis vectors of the free module.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: HolonomicModule(WeylAlgebra(QQ['x']).submodule([["Dx", 1], [-1, "Dx"]])).gens()
            ((1, 0), (0, 1))
        """
        ring, project = self.base_ring()._ring, self._extension.project
        return tuple(
            self.element_class(self, project(ring.monomial(position=(j,)))) for j in range(self._submodule._rank)
        )

    def gen(self, i: int = 0) -> HolonomicElement:
        r"""
        Return the class of the ``i``-th basis vector: for an ideal, the class of 1.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: HolonomicModule(WeylAlgebra(QQ['x']).ideal("x")).gen()
            1
        """
        return generator_at(self.gens(), i)

    def presentation(self) -> tuple[tuple[HolonomicElement, ...], Any, dict[str, list[Any]]]:
        r"""
        Return the module over the Weyl algebra in which the parameters have no derivation.

        OUTPUT: generators; the submodule of their relations; and for each shift or derivation in a parameter, the rows
        that are the images of the generators. The last two are arguments for :class:`HolonomicModule`.

        EXAMPLES:

        The function `\sin(t)\, e^{-x^2}` needs its derivative in `t` as a second generator::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(QQ['x, t'], rational='t')
            sage: generators, S, actions = HolonomicModule(W.ideal("Dx + 2*x", "Dt^2 + 1")).presentation()
            sage: generators, S.gens(), actions
            ((1, Dt), ((x + 1/2*Dx, 0), (0, x + 1/2*Dx)), {'Dt': [(0, 1), (-1, 0)]})
        """
        relations, ring = self._presented.relations, self._presented.ring
        generators = tuple(self.element_class(self, ring.monomial(position=(j,))) for j in range(relations._rank))
        return (
            generators,
            relations,
            {a.name: list(map(relations._wrap, rows)) for a, rows in self._presented.images.items()},
        )

    def _reducer(self, scalars: Any, bound: Any) -> Reducer:
        """Return the reduction up to a degree or a monomial, or the plain one."""
        presentation = self._presented.presentation
        reducer = Reducer(presentation, scalars)
        if isinstance(bound, int | Integer):
            reducer.extend(int(bound))
        elif bound is not None:
            terms = self._presented.by_monomials(self._extension.project(self._submodule._unwrap(bound)))
            if len(terms) != 1:
                raise ValueError(f"the bound is a degree or a monomial, not {bound!r}")
            [monomial] = terms
            reducer.extend(presentation.degree(monomial), monomial)
        return reducer

    def _exactly(self, compute: Any) -> list[HolonomicElement]:
        """Run ``compute(scalars) -> (reducer, polynomials)``, and return the polynomials as elements."""
        field = self._presented.presentation.field

        def recovered(scalars: Any) -> list[HolonomicElement]:
            reducer, polynomials = compute(scalars)
            groups = scalars.recover([list(p.values()) for p in polynomials], field, run)
            return [
                self._polynomial({reducer.codes.monomial(code): field(c, q) for code, c in zip(p, numerators)})
                for p, (q, numerators) in zip(polynomials, groups)
            ]

        with Run() as run:
            return with_scalars(field, field.variable_names(), False, run.random, recovered)

    def _polynomial(self, terms: Mapping[Monomial, Any]) -> HolonomicElement:
        return self.element_class(self, self._presented.by_exponents(terms))

    def reduce(self, element: Any, bound: Any = None) -> HolonomicElement:
        r"""
        Return a polynomial that equals an element modulo derivatives in all the variables.

        The reduction is linear. The plain one uses the Gröbner basis and moves derivations to the left, and can leave
        a nonzero remainder of a sum of derivatives. With a ``bound`` it also uses the :meth:`irreducible_elements`;
        for each element, every large bound gives the normal form.

        INPUT:

        - ``element`` -- an element, an operator or a row
        - ``bound`` -- (default: ``None``) a monomial or a degree

        EXAMPLES:

        Examples 39 and 50 of Brochet's thesis::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(Frac(QQ['t'])['x, y, z'], order='block')
            sage: M = HolonomicModule(W.ideal("Dx - x^2 + t + 2*z", "Dy - y^2 + t + z", "Dz + 2*x + y"))
            sage: M.reduce("y^2")
            z + t
            sage: M.reduce("y^2", bound="x^2")
            4/7*t
        """
        terms = self._presented.by_monomials(self(element)._terms)

        def compute(scalars: Any) -> tuple[Reducer, list[Sparse]]:
            reducer = self._reducer(scalars, bound)
            return reducer, [reducer.reduce(reducer.polynomial(reducer.adjoint(terms)))]

        return self._exactly(compute)[0]

    def irreducible_elements(self, bound: Any) -> tuple[HolonomicElement, ...]:
        r"""
        Return a basis of the sums of derivatives that the plain reduction leaves unchanged, up to a bound.

        These are the irreducible `s + d`, with `s` a relation and `d` a sum of derivatives, both at most ``bound``.
        The basis is in reduced echelon form, by increasing leading monomial.

        INPUT:

        - ``bound`` -- a monomial, or a degree

        EXAMPLES:

        Example 50 of Brochet's thesis::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(Frac(QQ['t'])['x, y, z'], order='block')
            sage: M = HolonomicModule(W.ideal("Dx - x^2 + t + 2*z", "Dy - y^2 + t + z", "Dz + 2*x + y"))
            sage: M.irreducible_elements("x^2")
            (z + 3/7*t,)

        Every polynomial is a derivative::

            sage: HolonomicModule(WeylAlgebra(QQ['x']).ideal("Dx")).irreducible_elements(4)
            (1, x, x^2)
        """

        def compute(scalars: Any) -> tuple[Reducer, list[Sparse]]:
            reducer = self._reducer(scalars, bound)
            remainders = {code: reducer.reduce({code: -scalars.one}) for code in sorted(reducer.irreducible)[::-1]}
            return reducer, [{code: scalars.one} | remainder for code, remainder in remainders.items()]

        return tuple(self._exactly(compute))

    def confinement(self, element: Any = None, rho: Any = DEFAULT_RHO) -> tuple[Any, tuple[HolonomicElement, ...]]:
        r"""
        Return a bound for :meth:`reduce`, and monomials that span the remainders of all images of an element.

        The images are those under the shifts and derivations in the parameters.

        INPUT:

        - ``element`` -- (default: the first generator) an element, an operator or a row
        - ``rho`` -- by how many degrees the bound must exceed the monomials. If it is large enough, they are linearly
          independent modulo derivatives.

        OUTPUT: the largest monomial of the degree that was needed, and the monomials in increasing order

        EXAMPLES:

        Example 53 of Brochet's thesis::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(Frac(QQ['t'])['x, y, z'], order='block')
            sage: S = W.ideal("Dx - x^2 + t + 2*z", "Dy - y^2 + t + z", "Dz + 2*x + y")
            sage: HolonomicModule(S, {"Dt": "(Dz - y)/2"}).confinement(1, rho=1)
            (x^2, (1, y))
        """
        presented, rho = self._presented, _checked_rho(rho)
        presentation, terms = presented.presentation, presented.by_monomials(self._marked(element)._terms)

        def compute(scalars: Any) -> tuple[Monomial, list[Monomial]]:
            reducer = Reducer(presentation, scalars)
            basis = Confinement(reducer, terms, rho, run).basis
            return reducer.largest_monomial(), [reducer.codes.monomial(code) for code in sorted(basis)[::-1]]

        field = presentation.field
        with Run() as run:
            largest, basis = with_scalars(field, field.variable_names(), False, run.random, compute)
        bound = self._extension.lift(presented.by_exponents({largest: field.one()})) if presentation.rank else {}
        return self._submodule._wrap(bound), tuple(self._polynomial({m: field.one()}) for m in basis)

    def _marked(self, element: Any) -> HolonomicElement:
        return self.gen() if element is None else self(element)

    def integrate(self, element: Any = None, rho: Any = DEFAULT_RHO, **options: Any) -> TelescopingIdeal:
        r"""
        Return operators `P` in the parameters such that `P f` is a sum of derivatives in the module.

        They annihilate the integral of `f` over any cycle on which derivatives integrate to zero.

        INPUT:

        - ``element`` -- (default: the first generator) the element `f`, an operator or a row
        - ``rho`` -- as for :meth:`confinement`. A larger one takes longer, and a large enough one gives all
          telescopers. It is ignored when finitely many steps are known to give normal forms; ``is_minimal()`` is then
          ``True``.
        - ``options`` -- those of :func:`telescopers`, except ``algorithm``

        OUTPUT: a left ideal. The certificate of a generator has one element for each variable, and ``verify()``
        checks the identity exactly, by normal forms modulo the Gröbner basis.

        EXAMPLES:

        The Pearcey integral of `\exp(-x^4 + s x^2 + t x)`::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(QQ['x, s, t'], rational='s, t')
            sage: M = HolonomicModule(W.ideal("Dx + 4*x^3 - 2*s*x - t", "Ds - x^2", "Dt - x"))
            sage: T = M.integrate(); T.gens()
            (Dt^2 - Ds, 4*Ds*Dt - 2*s*Dt - t, 4*Ds^2 - 2*s*Ds - t*Dt - 1)
            sage: T.is_minimal(), T.verify()
            (True, True)
            sage: T.certificates()
            ((0,), (-1,), (-x,))
        """
        settings = _settings(options)
        witness = ModuleWitness(self._marked(element), _checked_rho(rho), settings.exact)
        integral = witness.integral
        with settings.run() as run:
            generators, complete = integral.relations(settings, run)
        minimal = (complete and integral.is_normal) or any(g.order() == 0 for g in generators)
        return TelescopingIdeal(integral.algebra, generators, settings.order, minimal, witness, complete)

    def connection(self, element: Any = None, rho: Any = DEFAULT_RHO, **options: Any) -> Any:
        r"""
        Return the integral of an element as an element of a :class:`DFiniteModule`, without looking for operators.

        The matrices of that module are the Gauss-Manin connection on the monomials of a confinement. The arguments
        are those of :meth:`integrate`.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: W = WeylAlgebra(QQ['x, t'], rational='t')
            sage: F = HolonomicModule(W.ideal("Dx - x^2 + t", "Dt + x")).connection()
            sage: F.coordinates(), F.parent().matrix("t")
            (
                    [ 0 -1]
            (1, 0), [-t  0]
            )
        """
        settings = _settings(options)
        integral = ModuleWitness(self._marked(element), _checked_rho(rho), settings.exact).integral
        with settings.run() as run:
            return hook("element of a system")(*integral.connection(settings, run))


def _is_holonomic(submodule: Any, run: Run) -> bool:
    submodule._basis(run)
    return bool(submodule.is_holonomic())


def _settings(options: dict[str, Any]) -> Options:
    settings = Options.of(**options)
    if settings.algorithm not in ("auto", "holonomic"):
        raise ValueError(f"a holonomic module has one algorithm, 'holonomic', and not {settings.algorithm!r}")
    return settings


def _checked_rho(rho: Any) -> int:
    if not hasattr(rho, "__index__") or operator.index(rho) < 0:
        raise ValueError(f"rho must be a nonnegative integer, not {rho!r}")
    return operator.index(rho)


def _read_actions(submodule: Any, actions: Any) -> dict[Action, list[Terms]]:
    if not isinstance(actions, Mapping):
        raise TypeError(f"actions is a dictionary such as {{'Dt': ...}}, not {actions!r}")
    algebra, rank = submodule.ring(), submodule._rank
    allowed = [name for name in algebra._rational if name in algebra._constants]
    result: dict[Action, list[Terms]] = {}
    for key, images in actions.items():
        action = Action(str(key)[:1], str(key)[1:])
        if action.kind not in ("S", "D") or action.variable not in allowed:
            raise ValueError(
                f"{key} is not a shift or a derivation in a constant parameter of the algebra "
                f"({', '.join(allowed) or 'it has none'})"
            )
        if any(other.variable == action.variable for other in result):
            raise ValueError(f"{action.variable} cannot be both shifted and differentiated")
        rows = list(images) if isinstance(images, list | tuple) or hasattr(images, "rows") else [images]
        if len(rows) != rank:
            raise ValueError(f"{key} needs one image for each of the {rank} generators")
        result[action] = [submodule._unwrap(row) for row in rows]
    return result


restores("holonomic module", 1)(HolonomicModule)
