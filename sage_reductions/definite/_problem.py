"""What is asked about: a sum, an integral, or a formula that may hold sums and integrals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from sage.all import SR, floor, latex, lcm

from sage_reductions._errors import UndecidedError, UndefinedError
from sage_reductions._hooks import hook
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._derivation import Boundary, Derivation, trivial_relation
from sage_reductions.definite._expansions import Expansion
from sage_reductions.definite._named import NamedFunction
from sage_reductions.definite._setting import (
    Setting,
    fresh_name,
    indicator,
    period,
    subexpressions,
    substituted,
    summands_of,
    symbol_names,
)
from sage_reductions.definite._terms import Term, differentiated, normalised, parse
from sage_reductions.operators._system import Action
from sage_reductions.telescoping._options import Options


def named_calls(expression: Any) -> list[Any]:
    """Return the calls of sums and integrals in a formula."""
    return [part for part in subexpressions(expression) if isinstance(part.operator(), NamedFunction)]


@dataclass(frozen=True, eq=False)
class Problem:
    """
    A formula; the subclasses sum or integrate it over ``variable`` between the ``bounds``.

    ``index`` is the parameter, if there is one, in which values are found by a recurrence.
    """

    expression: Any
    variable: str = ""
    bounds: tuple[Any, ...] = ()
    index: str | None = None

    kind: ClassVar[str] = "formula"

    def __str__(self) -> str:
        return str(self.expression)

    def latex(self) -> str:
        """Return the problem in LaTeX."""
        return str(latex(self.expression))

    def _latex_factor(self) -> str:
        """Typeset the expression, in brackets if it is a sum."""
        text = str(latex(self.expression))
        return text if len(summands_of(self.expression)) == 1 else rf"\left({text}\right)"

    def symbols(self) -> list[str]:
        """Return the names of the free symbols."""
        return sorted(symbol_names(self.expression, *self.bounds) - {self.variable})

    def substituted(self, values: Mapping[str, Any]) -> Self:
        """Substitute for free symbols. The variable is renamed where it would be captured."""
        values = {name: SR(value) for name, value in values.items() if str(value) != name}
        variable, index = self.variable, self.index
        if variable in (taken := symbol_names(*values.values())):
            variable = fresh_name("j" if self.kind == "sum" else "u", {*taken, *self.symbols()})
            values[self.variable] = SR.symbol(variable)
        if index in values:
            index = str(values[index]) if values[index].is_symbol() else None
        expression, *bounds = (substituted(part, values) for part in (self.expression, *self.bounds))
        return replace(self, expression=expression, variable=variable, bounds=tuple(bounds), index=index)

    def call(self, values: Mapping[str, Any] | None = None) -> Any:
        """Return a symbolic expression for the problem, at other values of its symbols if given."""
        if self.kind == "formula":
            return substituted(self.expression, values or {})
        return hook("call of a sum or integral")(self, values or {})

    def counted_symbols(self) -> set[str]:
        """Return the symbols that can only be integers, because a sum has them in a bound."""
        found: set[str] = set()
        for call in named_calls(self.expression):
            inner = call.operator().problem
            counted = inner.counted_symbols()
            found |= symbol_names(*(a for name, a in zip(inner.symbols(), call.operands()) if name in counted))
        return found - {self.variable}

    def indices(self, shift: Sequence[str]) -> list[str]:
        """Return the symbols to be taken for integers, the largest first."""
        counted = self.counted_symbols()
        first = [] if len(shift) > 1 and counted & set(shift) else shift[:1]
        return [*(name for name in first if name not in counted), *sorted(counted, key=lambda n: (n not in shift, n))]

    def setting(self, shift: Sequence[str], diff: Sequence[str]) -> Setting:
        """Return the symbols and their roles."""
        names = {*self.symbols(), *shift, *diff, *([self.variable] if self.variable else [])}
        return Setting(names, self.indices(shift), self.variable if self.kind == "sum" else None)

    def is_finite(self) -> bool:
        """Whether values are likely to come from finitely many terms."""
        return all(call.operator().problem.is_finite() for call in named_calls(self.expression))

    def is_short(self) -> bool:
        """Whether the first values are cheap to add up."""
        return self.is_finite() and all(call.operator().problem.is_short() for call in named_calls(self.expression))

    def is_entire_in(self, name: str) -> bool:
        """Whether the value at integers of a generic symbol is known to be the limit of the values nearby."""
        return False

    def by_classes(self, indices: Sequence[str]) -> Problem | None:
        """If a gamma function has a fractional slope in an index, return an equal formula with a part per class."""
        for name in indices:
            if (modulus := period(self.expression, name, exponents=False)) > 1:
                n, parts = SR.symbol(name), []
                for r in range(modulus):
                    part = replace(self.substituted({name: modulus * n + r}), index=name)
                    parts.append(indicator(n, modulus, r) * part.call({name: floor(n / modulus)}))
                return Problem(sum(parts), index=self.index)
        return None

    def derive(self, actions: Sequence[Action], setting: Setting, options: Options) -> Derivation:
        """Return the equations. For a formula, that is ``1 * S = formula``."""
        conditions, modulus = Conditions(setting), 1
        for name in setting.indices[:1]:
            modulus = int(lcm(modulus, period(self.expression, name)))
        classes = []
        for r in range(modulus):
            values = {name: modulus * SR.symbol(name) + r for name in setting.indices[:1]}
            terms = parse(substituted(self.expression, values) if modulus > 1 else self.expression, setting)
            classes.append(normalised(terms, {}, conditions.on_class(modulus, r)))
        names = [name for name in setting.names if name not in setting.integers[len(setting.indices) :]]
        return Derivation(
            conditions, list(actions), [trivial_relation(actions, names, setting)], [Boundary(classes, [])]
        )

    def exact(self, name: str, index: int, setting: Setting) -> list[Term] | None:
        """Return the value at an index if finitely many terms give it, or if sums and integrals inside do."""
        try:
            terms = parse(substituted(self.expression, {name: index}), setting)
        except (ZeroDivisionError, RuntimeError, ValueError) as error:
            if isinstance(error, UndecidedError):
                raise
            raise UndefinedError(str(error).removeprefix("power::eval(): ")) from None
        return normalised(terms, {}, Conditions(setting))

    def classical_value(self) -> tuple[Any, str] | None:
        """Return the value that a classical theorem gives to a convergent problem without indices, and the reason."""
        return None

    def evaluated(self, assumptions: Sequence[Any]) -> Any:
        """Return a closed form that Sage proposes and numerical evaluation confirms, or ``None``."""
        return None

    def approximation(self, precision: int) -> Any:
        """Return the numerical value of a problem without symbols."""
        return self.expression.n(precision)

    def differentiated(self, name: str) -> Self:
        """Differentiate under the sign."""
        parts = summands_of(self.expression)
        return replace(self, expression=sum(differentiated(part, SR.symbol(name)) for part in parts))

    def expansion(self, x: Any, variable: Expansion) -> Expansion:
        """Return the local expansion in a parameter."""
        raise UndecidedError(f"the expansion of {self} in {x} is not known")

    def singular_loci(self, x: Any, conditions: Conditions) -> list[Any] | None:
        """Return expressions that vanish wherever the problem is not analytic in a parameter, if its terms tell."""
        return None
