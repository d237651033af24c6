r"""
Find, at one point modulo a prime, finitely many forms whose classes the parameters map to their own span.

Such a *frame* is sought in larger and larger regions. The first choice is the integrand with its derivatives and
shifts: their relations are the telescopers themselves, which are small. When these leave the region before they
become dependent, the frame is made of the irreducible points that the integrand leads to. The cohomology has finite
dimension, so some region has a frame.

Any frame gives true telescopers. Their order is the least possible unless a larger region holds more relations, so
the search goes on for as long as that is cheap. This is the role of the parameter `r` in Lairez's extension of the
Griffiths-Dwork reduction to singular hypersurfaces.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

from flint import nmod
from sage.all import QQ
from sage.rings.number_field.number_field_base import NumberField

from sage_reductions._errors import NotApplicableError, OrderLimitError
from sage_reductions.holonomic.rational._forms import Form, Forms, Point, ScalarForms
from sage_reductions.holonomic.rational._regions import Regions
from sage_reductions.holonomic.rational._symmetry import Symmetry
from sage_reductions.modular._run import Run
from sage_reductions.modular._sparse import LatticeSystem, TooLarge
from sage_reductions.operators._system import Action
from sage_reductions.reductions._echelon import Echelon
from sage_reductions.reductions._scalars import AlgebraicScalars, TracedScalars

#: The search stops at a region with more forms than this.
FORM_LIMIT = 400_000
#: It also stops at an elimination with more multiplications than this, whose recording would take gigabytes.
OPERATION_LIMIT = 50_000_000
#: A frame is tried against larger regions until one takes this many steps.
_CHEAP = 10_000_000


class Frame(NamedTuple):
    """
    A frame, with the rows that express the start and the images of the frame by the frame.

    An element is a point, or ``None`` for the start, or ``(action, i)`` for the image of the ``i``-th element.
    The ``rows`` are pairs of a relation's index and a point; ``pivots`` has one point for each row and element.
    """

    symmetry: Symmetry
    elements: list[Any]
    rows: list[tuple[int, Point]]
    pivots: list[Point]
    operations: int


def frame_forms(elements: list[Any], forms: ScalarForms) -> list[Form]:
    """Return the forms of the elements of a frame."""
    result: list[Form] = []
    for element in elements:
        if element is None:
            result.append(forms.start)
        elif isinstance(element[0], Action):
            result.append(forms.act(element[0], result[element[1]]))
        else:
            result.append({element: forms.scalars.one})
    return result


class _Candidate(NamedTuple):
    lattice: LatticeSystem
    elements: list[Any]
    forms: list[Form]
    targets: list[Form]


class FrameSearch:
    """The frames of one block, from larger and larger regions."""

    def __init__(self, forms: Forms, run: Run) -> None:
        self._forms, self._run = forms, run
        self._regions, self._symmetry = Regions(forms), Symmetry(forms)
        scalars = _sample(forms.system.field, run)
        self._prime = scalars.tape.primes[0]
        self._sampled = ScalarForms(forms, scalars, self._symmetry.orbits.fold)
        self._relations = [stencil.converted(_residue) for stencil in self._sampled.relations]
        self._moves = [s.converted(_residue) for stencils in self._sampled.moves.values() for s in stencils.values()]
        self._derivatives: dict[tuple[int, ...], Form] = {(0,) * len(forms.moves): self._sampled.start}
        self._lattices = self._growing()

    def _growing(self) -> Iterator[LatticeSystem]:
        stencils = self._prime, self._symmetry.orbits, self._relations, self._moves
        for step in count():
            self._run.phase(f"reducing forms up to level {self._regions.first_level + step}")
            region = self._regions.walls(step), list(self._sampled.start), self._regions.order
            try:
                lattice = LatticeSystem(*stencils, *region, FORM_LIMIT, self._run.tick)
            except TooLarge:
                raise _too_large(f"{FORM_LIMIT} monomial forms") from None
            self._run.note(f"{len(lattice)} forms")
            yield lattice

    def next_frame(self) -> Frame:
        """Return a frame from regions that have not been tried yet."""
        best, patience = None, 0
        for lattice in self._lattices:
            found = self._by_derivatives(lattice) or self._by_points(lattice)
            patience -= 1
            if found and (best is None or len(found.elements) < len(best.elements)):
                best, patience = found, self._forms.rank
            elif found and best and found.elements[0] is None and best.elements[0] is not None:
                best = found
            if best and (not best.elements or patience <= 0 or lattice.work > _CHEAP):
                break
        assert best is not None
        target: Form = {}
        for form in best.targets:
            weight = self._run.random.randrange(1, self._prime)
            for point, c in form.items():
                target[point] = target.get(point, 0) + weight * c
        self._run.phase("choosing pivots")
        try:
            return Frame(self._symmetry, best.elements, *best.lattice.schedule(best.forms, target, OPERATION_LIMIT))
        except TooLarge:
            raise _too_large(f"{OPERATION_LIMIT} operations on the parameters") from None

    def _by_derivatives(self, lattice: LatticeSystem) -> _Candidate | None:
        found = _Candidate(lattice, [], [], [])
        echelon = Echelon()
        queue: list[tuple[tuple[int, ...], Any]] = [(next(iter(self._derivatives)), None)]
        sources: list[tuple[int, ...]] = []
        seen = set()
        for exponents, element in queue:
            if exponents in seen:
                continue
            seen.add(exponents)
            if exponents not in self._derivatives:
                self._derivatives[exponents] = self._sampled.act(element[0], self._derivatives[sources[element[1]]])
            form = _residues(self._derivatives[exponents])
            try:
                reduced = lattice.normal_form(form)
            except KeyError:
                return None
            if echelon.insert({point: nmod(c, self._prime) for point, c in reduced.items()})[0] is None:
                found.targets.append(form)
                continue
            for i, action in enumerate(self._forms.moves):
                queue.append(((*exponents[:i], exponents[i] + 1, *exponents[i + 1 :]), (action, len(sources))))
            sources.append(exponents)
            found.elements.append(element)
            found.forms.append(form)
        return found

    def _by_points(self, lattice: LatticeSystem) -> _Candidate | None:
        found = _Candidate(lattice, [], [], [_residues(self._sampled.start)])
        seen = set()
        for form in found.targets:
            try:
                reduced = lattice.normal_form(form)
            except KeyError:
                return None
            for point in reduced:
                if point not in seen:
                    seen.add(point)
                    found.elements.append(point)
                    found.forms.append({point: 1})
                    for action in self._forms.moves:
                        found.targets.append(_residues(self._sampled.act(action, {point: self._sampled.scalars.one})))
        return found


def _too_large(amount: str) -> OrderLimitError:
    advice = "simplify the integrand by a change of variables, or try algorithm='holonomic' or 'iterated'"
    return OrderLimitError(f"the de Rham reduction needs more than {amount}; {advice}")


def _sample(field: Any, run: Run) -> TracedScalars:
    """Return scalars whose ``residues`` start with their value at a random point modulo a prime."""
    constants, names = field.base_ring(), field.variable_names()
    if constants is QQ:
        return TracedScalars(names, run.random)
    if not (isinstance(constants, NumberField) and constants.is_absolute()):
        raise NotApplicableError(f"the constants must be rational or lie in an absolute number field, not {constants}")
    return AlgebraicScalars(names, run.random, constants)


def _residue(c: Any) -> int:
    return c.residues[0]


def _residues(form: Form) -> Form:
    return {point: c.residues[0] for point, c in form.items()}
