"""
Operators as text for other systems.

Every coefficient stands to the left of its monomial. Maple's Ore_algebra reads a commutative product that way, and
Singular, Macaulay2 and Mathematica's HolonomicFunctions (given ``**``) multiply in the order written.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

from sage.all import QQ

from sage_reductions.operators._names import variable_name
from sage_reductions.operators._orders import Exponents
from sage_reductions.operators._printing import Style
from sage_reductions.operators._system import Action


class Dialect(Style):
    """The syntax of another system, for the operators of one algebra."""

    title: ClassVar[str]
    #: Names that the system cannot take, or reads as something else.
    unusable: ClassVar[str]
    has_fractions: ClassVar[bool] = True

    def __init__(self, field: Any, actions: Sequence[Action], rename: Mapping[Any, Any]) -> None:
        self.field = field
        self.actions = actions
        self.names = {name: name for name in field.variable_names()}
        for old, new in rename.items():
            if variable_name(old) not in self.names:
                raise ValueError(f"cannot rename {old}: the variables are {', '.join(self.names)}")
            self.names[variable_name(old)] = variable_name(new)
        symbols = [*self.names.values(), *map(self.generator, actions)]
        if len(set(symbols)) < len(symbols):
            raise ValueError(f"two of the names {', '.join(symbols)} coincide")
        for old, new in self.names.items():
            if re.fullmatch(self.unusable, new):
                raise ValueError(f"{self.title} cannot use {new} as a variable: pass rename={{{old!r}: 'other'}}")

    def variable(self, name: str) -> str:
        return self.names[name]

    def generator(self, action: Action) -> str:
        return action.kind + self.variable(action.variable)

    def operator(self, actions: Sequence[Action], terms: Mapping[Exponents, Any]) -> str:
        if not self.has_fractions and not all(c.denominator().is_one() for c in terms.values()):
            raise ValueError(f"{self.title} needs polynomial coefficients: export primitive_part() instead")
        return super().operator(actions, terms)

    def ideal(self, generators: Iterable[Mapping[Exponents, Any]]) -> str:
        """Return the text of a list of generators."""
        return self.collection(", ".join(self.operator(self.actions, terms) for terms in generators) or "0")

    def collection(self, items: str) -> str:
        return f"ideal({items})"

    def algebra(self) -> str:
        """Return the text that declares the algebra."""
        if self.field.base_ring() is not QQ:
            raise ValueError(f"only an algebra over QQ is declared for {self.title}; its operators can be exported")
        return self.declaration()

    def declaration(self) -> str:
        raise NotImplementedError


class Maple(Dialect):
    title = "Maple"
    unusable = (
        "D|I|O|Pi|gamma|Catalan|infinity|true|false|FAIL|and|by|do|done|end|fi|for|from|if|in|mod|not|od|or|to|use|xor"
    )

    def collection(self, items: str) -> str:
        return f"[{items}]"

    def declaration(self) -> str:
        rules = [
            f"{'shift' if a.is_shift else 'diff'} = [{self.generator(a)}, {self.variable(a.variable)}]"
            for a in self.actions
        ]
        if constants := [new for old, new in self.names.items() if all(a.variable != old for a in self.actions)]:
            rules.append(f"comm = {{{', '.join(constants)}}}")
        return f"Ore_algebra:-skew_algebra({', '.join(rules)})"


class Mathematica(Dialect):
    title = "Mathematica"
    unusable = r"[CDEIKNOS]|Der|Pi|Gamma|Beta|Zeta|Degree|Catalan|Infinity|\w*_\w*"

    def generator(self, action: Action) -> str:
        return f"{'S' if action.is_shift else 'Der'}[{self.variable(action.variable)}]"

    def operator_term(self, coefficient: str, names: Sequence[str], exponents: Exponents, is_sum: bool) -> str:
        # The product ** binds more tightly than * and /, so that a coefficient always needs its brackets.
        monomial = self.monomial(names, exponents).replace("*", "**")
        if not monomial:
            return coefficient
        return monomial if coefficient == "1" else f"({coefficient})**{monomial}"

    def collection(self, items: str) -> str:
        return f"{{{items}}}"

    def declaration(self) -> str:
        return f"OreAlgebra[{', '.join(map(self.generator, self.actions))}]"


class Singular(Dialect):
    title = "Singular"
    unusable = (
        r"deg|det|dim|def|gen|if|int|map|mod|div|ord|par|res|std|var|and|or|not|for|size|lead|ring|.*[^\x00-\x7f].*"
    )
    has_fractions = False

    def declaration(self) -> str:
        variables = list(self.names)
        symbols = [*self.names.values(), *map(self.generator, self.actions)]
        lines = [f"ring commutative_ring = 0, ({', '.join(symbols)}), dp;"]
        lines.append(f"matrix commutators[{len(symbols)}][{len(symbols)}];")
        for j, action in enumerate(self.actions, len(variables) + 1):
            value = self.generator(action) if action.is_shift else 1
            lines.append(f"commutators[{variables.index(action.variable) + 1}, {j}] = {value};")
        return "\n".join([*lines, "def operator_algebra = nc_algebra(1, commutators);", "setring operator_algebra;"])


class Macaulay2(Dialect):
    title = "Macaulay2"
    unusable = r"ii|pi|oo|QQ|ZZ|RR|CC|and|do|for|from|if|in|new|not|of|or|to|\w*_\w*"
    has_fractions = False

    def declaration(self) -> str:
        if any(action.is_shift for action in self.actions):
            raise ValueError("Macaulay2 has Weyl algebras, but no algebra of shifts")
        symbols = ", ".join([*self.names.values(), *map(self.generator, self.actions)])
        pairs = ", ".join(f"{self.variable(a.variable)} => {self.generator(a)}" for a in self.actions)
        return f"QQ[{symbols}, WeylAlgebra => {{{pairs}}}]"


def dialect(system: str, algebra: Any, rename: Mapping[Any, Any] | None) -> Dialect:
    """Return the dialect of the system with this name."""
    dialects = {kind.title.lower(): kind for kind in (Maple, Mathematica, Singular, Macaulay2)}
    if not isinstance(system, str) or system.lower() not in dialects:
        raise ValueError(f"cannot export to {system!r}: the systems are {', '.join(map(repr, dialects))}")
    return dialects[system.lower()](algebra.base_ring(), algebra._actions, rename or {})
