r"""
The one protocol behind every reduction.

A :class:`Reduction` is a `K`-linear map on a module `M = K(x)^r` that changes an element by a derivative or a
difference. The search for telescopers does not need representatives, only the classes in `M / \partial M` and the
action of the parameters on them: that is a :class:`Quotient`. A quotient computes with :class:`Scalars`, which are
either the exact field `K` or values modulo a prime whose arithmetic is recorded for a compiled replay.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from typing import Any, ClassVar, Protocol

from sage_reductions.operators._system import Action, System, Vector

Coordinates = dict[Hashable, Any]


class Scalars(Protocol):
    """
    The field of the parameters. Its elements have ``+ - * /``, mix with ``int``, and are false only when zero.
    """

    zero: Any
    one: Any

    def __call__(self, c: Any) -> Any:
        """Convert an integer, a constant, or an exact polynomial or fraction in the parameters."""

    def coefficients(self, polynomial: Any, variable: str) -> list[Any]:
        """Convert the coefficients of an exact polynomial in ``variable``, low degree first."""

    def act(self, action: Action, c: Any) -> Any:
        """Shift or differentiate a scalar."""


class Quotient(Protocol):
    """A vector space over the scalars on which the parameters act, with one marked element."""

    def start(self) -> Any:
        """Return the element whose annihilator is wanted."""

    def act(self, action: Action, element: Any) -> Any:
        """Shift or differentiate an element in a parameter."""

    def coordinates(self, element: Any) -> Coordinates:
        """Return the nonzero coordinates of the element's class, in a new dictionary."""

    def lift(self, key: Hashable) -> Any:
        """Return an element whose class is the basis vector ``key``, or ``None`` if it may have no relations."""


class ConnectionQuotient:
    """
    A quotient given by exact data: the coordinates of the marked element, and ``row(action, key)``, the
    coordinates of the image of a basis vector. Rows are asked for once, when first needed.
    """

    def __init__(
        self, scalars: Scalars, start: Mapping[Any, Any], row: Callable[[Action, Any], Mapping[Any, Any]]
    ) -> None:
        self._scalars = scalars
        self._start = self._convert(start)
        self._row = row
        self._rows: dict[tuple[Action, Hashable], Coordinates] = {}

    def _convert(self, exact: Mapping[Any, Any]) -> Coordinates:
        return {key: self._scalars(c) for key, c in exact.items() if c}

    def start(self) -> Coordinates:
        return self._start

    def act(self, action: Action, element: Coordinates) -> Coordinates:
        moved = {key: self._scalars.act(action, c) for key, c in element.items()}
        total = {} if action.is_shift else moved
        for key, c in (moved if action.is_shift else element).items():
            if (action, key) not in self._rows:
                self._rows[action, key] = self._convert(self._row(action, key))
            for target, entry in self._rows[action, key].items():
                total[target] = total[target] + c * entry if target in total else c * entry
        return {key: c for key, c in total.items() if c}

    def coordinates(self, element: Coordinates) -> Coordinates:
        return dict(element)

    def lift(self, key: Hashable) -> Coordinates:
        return {key: self._scalars.one}


def system_quotient(system: System, vector: Vector, scalars: Scalars) -> ConnectionQuotient:
    """Return a system itself as a quotient, with ``vector`` marked."""
    rows = system.matrices
    return ConnectionQuotient(scalars, dict(enumerate(vector)), lambda action, i: dict(enumerate(rows[action][i])))


class Reduction(ABC):
    """
    A reduction of a system's elements modulo the derivatives or differences in one variable.

    The constructor raises ``NotApplicableError``, with the reason, when the method does not cover the system.
    Exact coefficients are elements of ``system.field`` that are free of the variable.
    """

    #: The value of ``algorithm=`` that selects this reduction.
    name: ClassVar[str]
    #: Whether every derivative or difference reduces to zero, which makes the telescopers minimal.
    is_normal: bool = True
    #: The methods that users reach through ``M.reduction(x)``.
    exposed: tuple[str, ...] = ()

    def __init__(self, system: System, action: Action) -> None:
        self.system = system
        self.action = action

    @abstractmethod
    def reduce(self, vector: Vector) -> tuple[Vector, list[Vector]]:
        """
        Return a remainder and the summands of a certificate ``G``, with ``vector = remainder + system.delta(G)``.

        The summands are not added up, because the sum can be far larger than its parts.
        """

    @abstractmethod
    def quotient(self, vector: Vector, scalars: Scalars) -> Quotient:
        """
        Return the quotient that holds the class of ``vector``, over ``scalars``.

        It may be asked for several times, with different scalars. A method that works exactly returns a
        :class:`ConnectionQuotient`.
        """

    def certificate(self, vector: Vector, operator: Any, scalars: Scalars) -> list[tuple[Any, Vector]]:
        """
        Return the certificate of a telescoper of ``vector``, as pairs of a scalar and an exact vector.

        A method that computes over any scalars overrides this, and so avoids all exact arithmetic.
        """
        image = self.system.apply(operator.parent()._actions, operator.monomial_coefficients(), vector)
        return [(scalars.one, summand) for summand in self.reduce(image)[1]]
