"""The names of the parameters that stand for transcendental constants, such as ``log_2``, and the way back."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from typing import Any

from sage_reductions._hooks import provides
from sage_reductions.symbolic._ground import SIGN_WORDS, name_of
from sage_reductions.symbolic._parse import subexpressions, to_expression

_FUNCTIONS = ("exp", "log", "cos", "sqrt")


@provides("constant of a name")
def constant_named(name: str, variables: Collection[str], expressions: Collection[Any]) -> Any:
    """
    Return the constant that a parameter is named after, or ``None`` if there is none.

    It is a part of one of the ``expressions``, or the name spells it in terms of the other ``variables``.
    """
    parts = [part for expression in expressions for part in subexpressions(expression)]
    if name == "e":
        return to_expression(name) if any(str(part.operator()) == "exp" for part in parts) else None
    if name in ("pi", "euler_gamma"):
        return to_expression(name)
    head, _, text = name.partition("_")
    if not text or (head not in _FUNCTIONS and "_pow_" not in name):
        return None
    if head not in (*_FUNCTIONS, "c"):
        text = name
    for sign, word in SIGN_WORDS:
        text = text.replace(word, sign)
    text = text.replace("_", "*")
    with suppress(ValueError, ZeroDivisionError):
        parts.append(to_expression(f"{head}({text})" if head in _FUNCTIONS else text))
    candidates = (c for c in parts if all(str(v) in variables for v in c.variables()) and c.operator() is not None)
    return next((c for c in candidates if c.operator() is not tuple and name_of(c) == name), None)
