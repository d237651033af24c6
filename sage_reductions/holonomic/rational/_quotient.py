"""
The action of the parameters on a frame, over any scalars.

The rows and pivots of a frame were chosen modulo a prime. Here that one elimination is repeated over the scalars,
without the rows and columns that do not bear on the result. The multiples of the rows that it subtracts are the
certificates.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from random import Random
from typing import Any

from sage_reductions.holonomic.rational._forms import Form, Forms, ScalarForms
from sage_reductions.holonomic.rational._frame import Frame, frame_forms
from sage_reductions.modular._tape import subtract_multiple
from sage_reductions.operators._system import Action
from sage_reductions.reductions._echelon import Echelon, Sparse
from sage_reductions.reductions._protocol import Coordinates


class FramedBlock:
    """One block of a system, with its frame, over scalars."""

    def __init__(self, forms: Forms, frame: Frame, scalars: Any) -> None:
        self._exact, self._frame, self._scalars = forms, frame, scalars
        self._forms = ScalarForms(forms, scalars, frame.symmetry.orbits.fold)
        self._columns = {point: i for i, point in enumerate(frame.pivots)}
        self._relations, self._classes = Echelon(), Echelon()
        for row in frame.rows:
            self._relations.insert(self._restricted(self._forms.row(*row)), row)
        self._basis = frame_forms(frame.elements, self._forms)
        self._basis_steps = []
        for i, form in enumerate(self._basis):
            remainder, steps = self._relations.reduce(self._restricted(form))
            self._classes.insert(remainder, i)
            self._basis_steps.append(steps)
        self._positions = {element: i for i, element in enumerate(frame.elements)}
        self._images: dict[Any, tuple[Sparse, Sparse | None]] = {}
        self._certificates: dict[Any, list[Form]] = {}

    def _restricted(self, form: Form) -> Sparse:
        return {self._columns[point]: c for point, c in form.items() if point in self._columns}

    def _image(self, element: tuple[Action, int] | None) -> tuple[Sparse, Sparse | None]:
        """Return the coordinates of the start or of an image, and the rows subtracted unless it is in the frame."""
        if element in self._positions:
            return {self._positions[element]: self._scalars.one}, None
        if element not in self._images:
            form = self._forms.start if element is None else self._forms.act(element[0], self._basis[element[1]])
            remainder, steps = self._relations.reduce(self._restricted(form))
            self._images[element] = self._classes.combination(self._classes.reduce(remainder)[1]), steps
        return self._images[element]

    def start(self) -> Sparse:
        """Return the coordinates of the integrand."""
        return self._image(None)[0]

    def _moved(self, action: Action, coordinates: Sparse) -> tuple[Sparse, Sparse]:
        """Split the image of a combination into a combination of the frame and one of the frame's images."""
        moved = {i: image for i, c in coordinates.items() if (image := self._scalars.act(action, c))}
        return ({}, moved) if action.is_shift else (moved, coordinates)

    def act(self, action: Action, coordinates: Sparse) -> Sparse:
        """Shift or differentiate a class."""
        total, weights = self._moved(action, coordinates)
        for i, c in weights.items():
            subtract_multiple(total, -c, self._image((action, i))[0])
        return total

    def is_flat(self, random: Random) -> bool:
        """Whether the parameters commute on the frame. If not, the frame has relations that its region lacks."""
        vector = {i: self._scalars(random.randrange(1, 2**40)) for i in range(len(self._basis))}
        return all(
            self.act(a, self.act(b, vector)) == self.act(b, self.act(a, vector))
            for a, b in combinations(self._forms.moves, 2)
        )

    def _certificate(self, element: tuple[Action, int] | None) -> list[Form]:
        r"""Return forms `g_j` with `\sum x_j \partial_j g_j` equal to the start or an image, less its coordinates."""
        if element not in self._certificates:
            coordinates, steps = self._image(element)
            parts: list[Form] = [{} for _ in range(self._exact.rank)]
            if steps is not None:
                steps = dict(steps)
                for i, c in coordinates.items():
                    subtract_multiple(steps, c, self._basis_steps[i])
                for (relation, point), c in self._relations.combination(steps).items():
                    if (j := self._exact.primitives[relation]) is not None:
                        parts[j][point] = c
            self._certificates[element] = parts
        return self._certificates[element]

    def certificate(self, actions: Sequence[Action], terms: Mapping[tuple[int, ...], Any]) -> list[Form]:
        """Return one form for each variable of integration, for a telescoper whose coefficients are scalars."""
        known = {(0,) * len(actions): (self.start(), self._certificate(None))}

        def image(exponents: tuple[int, ...]) -> tuple[Sparse, list[Form]]:
            if exponents not in known:
                k = max(k for k, e in enumerate(exponents) if e)
                coordinates, parts = image((*exponents[:k], exponents[k] - 1, *exponents[k + 1 :]))
                parts = [self._forms.image(actions[k], part) for part in parts]
                for i, c in self._moved(actions[k], coordinates)[1].items():
                    _add(parts, c, self._certificate((actions[k], i)))
                known[exponents] = self.act(actions[k], coordinates), parts
            return known[exponents]

        total: list[Form] = [{} for _ in range(self._exact.rank)]
        for exponents in sorted(terms):
            _add(total, terms[exponents], image(tuple(exponents))[1])
        return [
            {(*point[:j], point[j] + 1, *point[j + 1 :]): c for point, c in part.items()}
            for j, part in enumerate(self._frame.symmetry.average(total, self._scalars))
        ]


def _add(totals: list[Form], factor: Any, parts: list[Form]) -> None:
    for total, part in zip(totals, parts):
        subtract_multiple(total, -factor, part)


class FrameQuotient:
    """The direct sum of blocks, as a quotient. The key of a coordinate is a block's index and a place in its frame."""

    def __init__(self, blocks: Sequence[FramedBlock], scalars: Any) -> None:
        self._blocks, self._scalars = blocks, scalars

    def start(self) -> Coordinates:
        return {(b, i): c for b, block in enumerate(self._blocks) for i, c in block.start().items()}

    def act(self, action: Action, element: dict[Any, Any]) -> Coordinates:
        return {
            (b, i): c
            for b, block in enumerate(self._blocks)
            for i, c in block.act(action, {key[1]: c for key, c in element.items() if key[0] == b}).items()
        }

    def coordinates(self, element: Coordinates) -> Coordinates:
        return dict(element)

    def lift(self, key: Any) -> Coordinates:
        return {key: self._scalars.one}
