r"""
Sums and integrals inside formulas.

A sum or an integral becomes a symbolic function of its free symbols. When a formula that calls it is read, the
arguments that do not move are substituted into it, its annihilator is found in the others, and the reader is told
that system. The system holds for indices past its singularities; below them the sum is written out.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sage.all import SR, ZZ, binomial
from sage.symbolic.function import BuiltinFunction

from sage_reductions._errors import UndecidedError, UndefinedError
from sage_reductions._hooks import provides
from sage_reductions.definite._analysis import Analysis, constant_value
from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._integrals import Contour, Integral
from sage_reductions.definite._local import ordinary_expansion, system_loci
from sage_reductions.definite._named import NamedFunction
from sage_reductions.definite._problem import Problem
from sage_reductions.definite._setting import (
    Setting,
    as_rational,
    fresh_name,
    subexpressions,
    substituted,
    symbol_names,
)
from sage_reductions.definite._sums import Sum
from sage_reductions.definite._terms import symbolic
from sage_reductions.definite._values import SAGE_ERRORS, as_value
from sage_reductions.operators._linear import inverse
from sage_reductions.operators._system import Action
from sage_reductions.symbolic._elementary import function_name
from sage_reductions.symbolic._solutions import family_of
from sage_reductions.symbolic._table import TABLE, member
from sage_reductions.telescoping._options import Options

KINDS = {cls.kind: cls for cls in (Problem, Sum, Integral, Contour)}

#: Sage keeps every symbolic function for the rest of the session, so each is made once.
_FUNCTIONS: dict[str, SumOrIntegral] = {}


def function_of(problem: Problem, actions: Sequence[Action] = ()) -> SumOrIntegral:
    """Return the function of a problem. One with ``actions`` is known to the formula reader."""
    key = f"{problem} {problem.symbols()} {problem.index} {[action.name for action in actions]}"
    if key not in _FUNCTIONS:
        _FUNCTIONS[key] = SumOrIntegral("definite_" + hashlib.sha256(key.encode()).hexdigest()[:16], problem, actions)
    return _FUNCTIONS[key]


@provides("call of a sum or integral")
def _call(problem: Problem, values: Mapping[str, Any]) -> Any:
    return function_of(problem).at(values)


@provides("value of a sum or integral")
def _value(problem: Problem, conditions: Conditions) -> Any:
    notes: dict[str, Any] = {}
    value = constant_value(problem, conditions.assumptions(), notes)
    for note in notes:
        conditions.assume(note)
    return value


class SumOrIntegral(NamedFunction):
    """A problem as a function of its free symbols, in alphabetical order."""

    def __init__(self, name: str, problem: Problem, actions: Sequence[Action]) -> None:
        self.problem, self._actions = problem, list(actions)
        self._symbols = sorted({*problem.symbols(), *(action.variable for action in actions)})
        self._known: dict[str, Any] = {}
        self._least = 0
        self._is_registered = False
        shift, diff = ([a.variable for a in actions if a.kind == kind] for kind in "SD")
        self.analysis = Analysis(
            problem, shift if actions else [problem.index] if problem.index else [], diff, Options()
        )
        #: The analyses that gave values of this function.
        self.sources = [self.analysis]
        BuiltinFunction.__init__(self, name, nargs=max(1, len(self._symbols)))

    def at(self, values: Mapping[str, Any]) -> Any:
        """Return a call. A symbol without a value stands for itself."""
        return self(*([SR(values.get(name, SR.symbol(name))) for name in self._symbols] or [SR.zero()]), hold=True)

    def _instance(self, arguments: Sequence[Any], keep: Sequence[Any] = ()) -> Any:
        return self.problem.substituted({n: a for n, a in zip(self._symbols, arguments) if n not in keep})

    def _print_(self, *arguments: Any) -> str:
        try:
            return str(self._instance(arguments))
        except SAGE_ERRORS:
            return f"({self.problem})({', '.join(f'{n}={a}' for n, a in zip(self._symbols, arguments))})"

    def _print_latex_(self, *arguments: Any) -> str:
        return rf"\left({self._instance(arguments).latex()}\right)"

    def _derivative_(self, *arguments: Any, diff_param: int) -> Any:
        derivative = self.problem.differentiated(self._symbols[diff_param])
        return derivative.call(dict(zip(self._symbols, arguments)))

    def _evalf_(self, *arguments: Any, parent: Any = None, algorithm: Any = None) -> Any:
        precision = parent.precision() if hasattr(parent, "precision") else 53
        instance = self._instance(
            [SR(a if a.imag() else a.real().simplest_rational()) if hasattr(a, "prec") else SR(a) for a in arguments]
        )
        value = instance.written_out() if isinstance(instance, Sum) else None
        return instance.approximation(precision) if value is None else as_value(value).n(precision)

    def value(self, arguments: Sequence[Any], setting: Setting) -> Any:
        given = dict(zip(self._symbols, arguments))
        counted = [given[name] for name in symbol_names(*self.problem.bounds)]
        if (
            isinstance(self.problem, Sum)
            and not symbol_names(*counted)
            and not any(b.is_infinity() for b in self.problem.bounds)
        ):
            key = str(arguments)
            if key not in self._known:
                self._known[key] = self._written_out(arguments)
            return self._known[key]
        index = as_rational(given[self.problem.index]) if self.problem.index in given else None
        if index is None or index not in ZZ or index < 0 or symbol_names(*arguments) & set(setting.integers):
            return None
        n = fresh_name(self.problem.index or "", symbol_names(*arguments))
        sequence = function_of(self.problem.substituted({**given, self.problem.index: SR.symbol(n)})).analysis
        if sequence not in self.sources:
            self.sources.append(sequence)
        return symbolic(sequence.value(int(index)), sequence.setting, factored=False)

    def _written_out(self, arguments: Sequence[Any]) -> Any:
        try:
            value = self._instance(arguments).written_out()
        except (ZeroDivisionError, RuntimeError) as error:
            raise UndefinedError(f"{self.problem} has an undefined term: {error}") from None
        return value if value is None or value.variables() else as_value(value)

    def readable(self, arguments: Sequence[Any], setting: Setting, actions: Sequence[Action]) -> Any:
        given = {name: a for name, a in zip(self._symbols, arguments) if name in self.problem.symbols()}
        kinds = {action.variable: action.kind for action in actions}
        roles = {name: {kinds[v] for v in symbol_names(a) if v in kinds} for name, a in given.items()}
        shifted = [name for name in given if "S" in roles[name]]
        counted = [name for name in shifted if name in self.problem.indices(shifted)]
        if (
            any(len(role) > 1 for role in roles.values())
            or len(counted) > 1
            or not all(self.problem.is_entire_in(name) for name in shifted if name not in counted)
            or any(symbol_names(a) & set(setting.integers) for name, a in given.items() if name not in shifted)
        ):
            return self._along_a_line(given, actions)
        values, inner = dict(given), []
        calls: dict[str, Any] = {}
        for name in (name for name in given if roles[name]):
            (kind,) = roles[name]
            new = fresh_name(
                name,
                {*symbol_names(*(a for other, a in given.items() if not roles[other])), self.problem.variable, *calls},
            )
            values[name], calls[new] = SR.symbol(new), given[name]
            inner.append(Action(kind, new))
        return (
            function_of(self.problem.substituted(values), sorted(inner, key=lambda a: not a.is_shift))
            .registered()
            .at(calls)
        )

    def _along_a_line(self, given: Mapping[str, Any], actions: Sequence[Action]) -> Any:
        """Substitute all arguments, which is enough if they hold only one of the shifted variables."""
        problem = self.problem.substituted(given)
        inner = [action for action in actions if action.variable in problem.symbols()]
        shifted = [action.variable for action in inner if action.is_shift]
        if len({*shifted, *problem.counted_symbols()}) > 1:
            raise UndecidedError(
                f"{problem} depends on several discrete variables; that is supported if only one is in its bounds, "
                "and the others are only in the tops of binomials, in exponents and in polynomial factors. "
                "Try its closed form"
            )
        return function_of(replace(problem, index=shifted[0] if shifted else None), inner).registered().at({})

    def registered(self) -> SumOrIntegral:
        """Tell the formula reader the system of this function."""
        if self._is_registered:
            return self
        analysis = self.analysis
        ideal = analysis.ideal
        if not ideal.rank():  # the function is eventually zero, and so constant
            ideal = ideal.ring().ideal([gen - int(a.is_shift) for gen, a in zip(ideal.ring().gens(), analysis.actions)])
        system, _ = ideal._quotient()
        monomials = [next(iter(monomial.monomial_coefficients())) for monomial in ideal.normal_basis()]
        names, conditions = system.field.variable_names(), Conditions(analysis.setting)
        for action, matrix in system.matrices.items():
            backward = inverse(matrix, system.field.one()) if action.is_shift else ()
            for c in (c for row in (*matrix, *(backward or ())) for c in row):
                conditions.nonzero(c.denominator())
        for name in analysis.setting.indices:
            first = analysis.first_index if analysis.shift == [name] else analysis.conditions.least(name)
            self._least = max(first, conditions.least(name))

        def basis(*arguments: Any) -> list[Any]:
            functions = []
            for exponents in monomials:
                call = self.at({})
                for action, e in zip(analysis.actions, exponents):
                    v = SR.symbol(action.variable)
                    call = call.subs({v: v + e}) if action.is_shift else call.diff(v, e)
                functions.append(substituted(call, dict(zip(names, arguments))))
            return functions

        entry = member(family_of(system, basis))

        def read(context: Any, call: Any, *arguments: Any) -> Any:
            given = {**analysis.setting.stand_ins, **dict(zip(self._symbols, arguments))}
            return entry(context, call, *(given[name] for name in names))

        TABLE[self.name(), len(self._symbols)] = read
        self._is_registered = True
        return self

    def domain(self, arguments: Sequence[Any], conditions: Conditions) -> list[Any]:
        if not self._is_registered:
            return []
        given = dict(zip(self._symbols, arguments))
        if self.analysis not in conditions.lemmas:
            conditions.lemmas.append(self.analysis)
        for assumption in self.analysis.conditions.assumptions():
            conditions.assume(
                assumption
                if isinstance(assumption, str)
                else assumption.subs({SR.symbol(n): a for n, a in given.items()})
            )
        return [given[name] - self._least for name in self.analysis.setting.indices]

    def recurrence(self) -> Any:
        if self.problem.index not in self._symbols:
            return None
        sequence = function_of(self.problem).analysis
        return self._symbols.index(self.problem.index), sequence.ideal.gens()[0]

    def _system_loci(self, arguments: Sequence[Any], x: Any, conditions: Conditions) -> list[Any]:
        call = self.readable(arguments, conditions.setting, [Action("D", str(x))])
        call.operator().domain(call.operands(), conditions)
        return system_loci(call, x, conditions.setting)

    def singular_loci(self, arguments: Sequence[Any], x: Any, conditions: Conditions) -> list[Any]:
        loci = self._instance(arguments).singular_loci(x, conditions)
        return self._system_loci(arguments, x, conditions) if loci is None else loci

    def expansion(self, arguments: Sequence[Any], x: Any, variable: Any) -> Any:
        problem, conditions = self._instance(arguments), variable.local.conditions
        large, point, _ = variable.split()
        if not problem.is_finite():
            if large:
                raise UndecidedError(f"the expansion of {problem} at infinity is not known")
            own = function_of(problem, [Action("D", str(x))]).analysis.derivation.conditions
            for relation in (a for a in own.assumptions() if not isinstance(a, str) and a.has(x)):
                try:
                    there = relation.subs({x: point})
                    holds = bool(there.variables()) or bool(there)
                except SAGE_ERRORS:
                    holds = False
                if not holds:
                    raise UndecidedError(f"{problem} needs {relation}, which fails at {x} = {point}")
                if there.variables():
                    conditions.assume(there)
        try:
            return problem.expansion(x, variable)
        except UndecidedError:
            if problem.kind != "sum":
                raise
            return ordinary_expansion(self(*arguments), self._system_loci(arguments, x, conditions), x, variable)


def adopted(expression: Any) -> Any:
    """Replace Sage's unevaluated sums and definite integrals by ours."""
    for part in subexpressions(expression):
        cls = {"sum": Sum, "integrate": Integral}.get(function_name(part) or "")
        if cls is not None and len(part.operands()) == 4:
            body, variable, *bounds = part.operands()
            index = sorted(symbol_names(*bounds)) if cls is Sum else []
            call = cls(adopted(body), str(variable), tuple(bounds), index[0] if len(index) == 1 else None).call()
            return adopted(expression.subs({part: call}))
    return expression


def packed_problem(problem: Problem) -> tuple[Any, ...]:
    """Return a problem as plain data."""
    return problem.kind, packed(problem.expression), problem.variable, list(problem.bounds), problem.index


def unpacked_problem(data: Sequence[Any]) -> Problem:
    """Undo :func:`packed_problem`."""
    kind, expression, variable, bounds, index = data
    return KINDS[kind](unpacked(expression), variable, tuple(bounds), index)


def packed(expression: Any) -> tuple[Any, list[Any]]:
    """
    Return a formula as plain data: with symbols in place of the sums and integrals, and a list of those.

    Binomials are taken out too, since Sage would rewrite one that is held when it reads it back.
    """
    parts: list[Any] = []
    changes, taken = {}, symbol_names(expression)
    for call in subexpressions(expression):
        function = call.operator()
        if isinstance(function, SumOrIntegral) or function_name(call) == "binomial":
            taken.add(name := fresh_name("inner", taken))
            changes[call] = SR.symbol(name)
            problem = packed_problem(function.problem) if isinstance(function, SumOrIntegral) else None
            parts.append((name, problem, list(zip(getattr(function, "_symbols", "ab"), call.operands()))))
    return (expression.subs(changes) if changes else expression), parts


def unpacked(data: Sequence[Any]) -> Any:
    """Undo :func:`packed`."""
    expression, parts = data
    calls = {
        name: binomial(*dict(values).values(), hold=True)
        if problem is None
        else unpacked_problem(problem).call(dict(values))
        for name, problem, values in parts
    }
    return substituted(expression, calls)
