"""Proofs and counterexamples: what they hold, and how they print."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sage.all import SR, SageObject, latex

from sage_reductions._hooks import hook
from sage_reductions._storage import restores, stored
from sage_reductions.definite._analysis import Analysis
from sage_reductions.definite._equation import Equation
from sage_reductions.definite._nested import packed, unpacked
from sage_reductions.definite._result import Definite, equations_of
from sage_reductions.definite._setting import subexpressions, symbol_names
from sage_reductions.definite._sums import Sum
from sage_reductions.operators._system import Action
from sage_reductions.symbolic._elementary import function_name
from sage_reductions.telescoping._options import Options


class Statement(NamedTuple):
    """An identity, the parameter to reason in, and the first index for which it is claimed."""

    lhs: Any
    rhs: Any
    action: Action
    start: int

    def packed(self) -> tuple[Any, ...]:
        """Return the statement as plain data."""
        return packed(self.lhs), packed(self.rhs), tuple(self.action), self.start


class Comparison(NamedTuple):
    """The values of both sides at an index, or their coefficients of a monomial."""

    place: Any
    lhs: Any
    rhs: Any


class Lemma(NamedTuple):
    """
    A sum or an integral, its equations, and a change of variable made before.

    The certificates prove the equations from ``proved_from`` on; down to ``first_index`` the terms were compared.
    """

    result: Definite
    equations: tuple[Equation, ...]
    first_index: int | None
    proved_from: int | None
    substitution: str | None


def _statement(data: Sequence[Any]) -> Statement:
    return Statement(unpacked(data[0]), unpacked(data[1]), Action(*data[2]), data[3])


class Math(NamedTuple):
    """A formula in a line of text, in both spellings."""

    text: str
    typeset: str


def _math(*parts: Any, relation: str = "=") -> Math:
    symbol = {"=": " = ", ">=": r" \geq "}[relation]
    return Math(f" {relation} ".join(map(repr, parts)), symbol.join(str(latex(part)) for part in parts))


def _text(lines: Sequence[Sequence[Any]]) -> str:
    return "\n".join("".join(piece if isinstance(piece, str) else piece.text for piece in line) for line in lines)


def _escaped(text: str) -> str:
    """Make a sentence safe inside ``\\text``, for LaTeX and for MathJax alike."""
    return text.replace("^", "**").replace("_", " ").replace("{", "(").replace("}", ")")


def _typeset(lines: Sequence[Sequence[Any]]) -> str:
    def word(piece: Any) -> str:
        if isinstance(piece, str):
            return r"\quad " * piece.startswith("  ") + (
                rf"\text{{{_escaped(piece.replace('  ', ''))}}}" if piece.strip() else ""
            )
        return str(piece.typeset)

    return "\\begin{array}{l}\n" + " \\\\\n".join("".join(map(word, line)) for line in lines) + "\n\\end{array}"


class Counterexample(SageObject):
    r"""
    The first place at which the sides of an identity differ. It is false.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: refutation = prove_identity(definite_sum("k", "k", 0, "n"), "2^n - 1")
        sage: refutation
        False at n = 3: the left side is 6, and the right side is 7
        sage: bool(refutation)
        False
    """

    def __init__(self, statement: Statement, comparison: Comparison) -> None:
        self._statement, self._comparison = statement, comparison

    def __reduce__(self) -> tuple[Any, ...]:
        return stored("counterexample", 1, self._statement.packed(), [packed(part) for part in self._comparison])

    def __bool__(self) -> bool:
        return False

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, Counterexample) and str((self._statement, self)) == str((other._statement, other))

    def _lines(self) -> list[list[Any]]:
        (place, a, b), action = self._comparison, self._statement.action
        where = (
            ["at ", _math(SR.symbol(action.variable), place)]
            if action.is_shift
            else ["in the coefficient of ", _math(place)]
        )
        gammas = (part for value in (a, b) for part in subexpressions(value) if function_name(part) == "gamma")
        generic = sorted(symbol_names(*gammas))
        scope = f" for generic (so not integer) {', '.join(generic)}" if generic else ""
        return [["False ", *where, f"{scope}: the left side is ", _math(a), ", and the right side is ", _math(b)]]

    def _repr_(self) -> str:
        return _text(self._lines())

    def _latex_(self) -> str:
        return _typeset(self._lines())

    def index(self) -> Any:
        """
        Return the index; for a continuous parameter, the monomial whose coefficients differ.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: prove_identity(definite_sum("k", "k", 0, "n"), "2^n - 1").index()
            3
            sage: prove_identity("sin(x)", "x * exp(x^2)", diff="x").index()
            x^3
        """
        place = self._comparison.place
        return place.pyobject() if self._statement.action.is_shift else place

    def values(self) -> tuple[Any, Any]:
        """
        Return the values, or the coefficients, of the two sides there.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: prove_identity(definite_sum("k", "k", 0, "n"), "2^n - 1").values()
            (6, 7)
        """
        return self._comparison.lhs, self._comparison.rhs


class Proof(SageObject):
    r"""
    A proof of an identity. It is true, and prints its steps as text and as LaTeX.

    EXAMPLES::

        sage: from sage_reductions import *
        sage: prove_identity(definite_sum("binomial(n, k)", "k", 0, "n"), "2^n")
        Theorem. sum(binomial(n, k), k, 0, n) = 2^n for all integers n >= 0.
        Proof.
        Let S = sum(binomial(n, k), k, 0, n), with summand f.
          The operator P = Sn - 2
          and the certificate G = k*binomial(n, k)/(k - n - 1)
          satisfy P f = G(k + 1) - G(k). With the boundary terms,
          S(n + 1) - 2*S(n) = 0 for n >= 0.
          Below n = 1 this was checked on the exact terms.
        The difference of the two sides is annihilated by
          Sn - 2 for n >= 0.
        So it is zero, since the sides agree at the indices that this does not determine:
          n = 0: both are 1.
    """

    def __init__(
        self,
        statement: Statement,
        lemmas: Sequence[Lemma],
        operator: Any,
        first: Any,
        comparisons: Sequence[Comparison],
        assumptions: Sequence[Any],
    ) -> None:
        self._statement, self._lemmas, self._operator = statement, list(lemmas), operator
        self._first, self._comparisons, self._assumptions = first, list(comparisons), list(assumptions)

    def __reduce__(self) -> tuple[Any, ...]:
        lemmas = [tuple(lemma) for lemma in self._lemmas]
        values = [[packed(part) for part in comparison] for comparison in self._comparisons]
        return stored(
            "proof", 1, self._statement.packed(), lemmas, self._operator, self._first, values, self._assumptions
        )

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, Proof) and repr(self) == repr(other)

    def _lemma_lines(self, lemma: Lemma, name: str) -> Iterator[list[Any]]:
        S, P, f, G = map(SR.symbol, [name, *"PfG"])
        analysis = lemma.result._analysis
        v, is_sum = SR.symbol(analysis.problem.variable), isinstance(analysis.problem, Sum)
        role, changed = "summand" if is_sum else "integrand", f", after {lemma.substitution}" * bool(lemma.substitution)
        yield ["Let ", _math(S, lemma.result), f", with {role} ", _math(f), f"{changed}."]
        n = None if lemma.first_index is None else SR.symbol(analysis.index)
        since = [] if n is None else [" for ", _math(n, lemma.first_index, relation=">=")]
        if is_sum:
            identity = Math(f"P f = G({v} + 1) - G({v})", f"P f = G({latex(v)} + 1) - G({latex(v)})")
        else:
            identity = Math(f"P f = dG/d{v}", rf"P f = \partial G / \partial {latex(v)}")
        for equation in lemma.equations:
            if not equation.certificate().is_trivial_zero():
                yield ["  The operator ", _math(P, equation.operator())]
                yield ["  and the certificate ", _math(G, equation.certificate())]
                yield ["  satisfy ", identity, ". With the boundary terms,"]
            yield ["  ", Math(equation._text(S), equation._typeset(S)), *since, "."]
        if lemma.first_index != lemma.proved_from:
            yield ["  Below ", _math(n, lemma.proved_from), " this was checked on the exact terms."]

    def _lines(self) -> list[list[Any]]:
        lhs, rhs, action, start = self._statement
        v = SR.symbol(action.variable)
        scope = [" for all integers ", _math(v, start, relation=">=")] if action.is_shift else []
        lines: list[list[Any]] = [["Theorem. ", _math(lhs, rhs), *scope, "."]]
        lines += [["Assuming: ", a if isinstance(a, str) else _math(a), "."] for a in self._assumptions]
        lines.append(["Proof."])
        for i, lemma in enumerate(self._lemmas, start=1):
            lines += self._lemma_lines(lemma, f"S{i}" if len(self._lemmas) > 1 else "S")
        since = [" for ", _math(v, self._first, relation=">=")] if action.is_shift else []
        if self._operator.order():
            lines += [["The difference of the two sides is annihilated by"], ["  ", _math(self._operator), *since, "."]]
        else:
            lines.append(["The difference of the two sides reduces to zero", *since, "."])
        if self._comparisons and action.is_shift:
            lines.append(["So it is zero, since the sides agree at the indices that this does not determine:"])
            lines += [["  ", _math(v, place), ": both are ", _math(a), "."] for place, a, _ in self._comparisons]
        elif self._operator.order():
            lines.append(
                [
                    "So it is zero, since the expansions at ",
                    _math(v, self._first),
                    " agree up to its largest local exponent:",
                ]
            )
            lines += [
                ["  the coefficient of ", _math(place), " is ", _math(a), "."] for place, a, _ in self._comparisons
            ]
        return lines

    def _repr_(self) -> str:
        return _text(self._lines())

    def _latex_(self) -> str:
        return _typeset(self._lines())

    def operator(self) -> Any:
        """
        Return the operator that annihilates the difference of the two sides.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: prove_identity(definite_sum("binomial(n, k)", "k", 0, "n"), "2^n").operator()
            Sn - 2
        """
        return self._operator

    def assumptions(self) -> list[Any]:
        """
        Return what the proof assumes, as relations and sentences.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: prove_identity(definite_sum("binomial(n, k) * a^k", "k", 0, "n"), "(1 + a)^n").assumptions()
            ['a is generic']
        """
        return list(self._assumptions)

    def check(self) -> bool:
        """
        Check the proof again, for instance after loading it.

        Each equation is derived anew and its certificate verified exactly; then the operator, the indices and the
        values are found anew. All must be as the proof states them.

        EXAMPLES::

            sage: from sage_reductions import *
            sage: loads(dumps(prove_identity(definite_sum("k^3", "k", 1, "n"), "binomial(n + 1, 2)^2"))).check()
            True
        """
        for result, equations, *_ in self._lemmas:
            fresh = Analysis(result._analysis.problem, result._analysis.shift, result._analysis.diff, Options())
            if not fresh.derivation.verify() or equations_of(fresh) != tuple(equations):
                return False
        again = hook("verdict on a statement")(self._statement)
        return bool(again) and again._operator == self._operator and again._steps() == self._steps()

    def _steps(self) -> str:
        return str(
            (
                [(lemma.result, lemma.first_index, lemma.proved_from) for lemma in self._lemmas],
                self._first,
                self._comparisons,
            )
        )


@restores("counterexample", 1)
def _restore_counterexample(statement: Sequence[Any], comparison: Sequence[Any]) -> Counterexample:
    return Counterexample(_statement(statement), Comparison(*map(unpacked, comparison)))


@restores("proof", 1)
def _restore_proof(
    statement: Sequence[Any],
    lemmas: Sequence[Any],
    operator: Any,
    first: Any,
    values: Sequence[Any],
    assumptions: Sequence[Any],
) -> Proof:
    comparisons = [Comparison(*map(unpacked, parts)) for parts in values]
    return Proof(_statement(statement), [Lemma(*lemma) for lemma in lemmas], operator, first, comparisons, assumptions)
