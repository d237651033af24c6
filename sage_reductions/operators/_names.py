"""Variables as users give them (symbols, generators of rings, or strings), turned into names."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from typing import Any

from sage.structure.element import Element, Expression


def variable_name(variable: Any) -> str:
    """Return the name of a symbol, of a generator of a ring, or the name that a string spells, even in a list."""
    if isinstance(variable, list | tuple | set) and len(variable) == 1:
        (variable,) = variable
    if isinstance(variable, Expression) and not variable.is_symbol():
        name = str(variable)
        advice = f'; for a variable of that name, write var("{name}") or "{name}"' if name.isidentifier() else ""
        raise TypeError(f"{name} is not a variable{advice}")
    if not isinstance(variable, str | Element):
        raise TypeError(f"{variable!r} is not a variable: give a symbol, a generator of a ring or a name")
    name = str(variable).strip()
    if not (name.isidentifier() and name[0].isalpha() and name.replace("_", "").isalnum()):
        error = ValueError if isinstance(variable, str) else TypeError
        raise error(f"{name!r} is not a variable: a name is a letter followed by letters, digits and underscores")
    return name


def variable_names(variables: Any) -> list[str]:
    """Return the distinct names of ``None``, one variable, a collection of them, or a string such as ``"x, y"``."""
    if variables is None:
        return []
    if isinstance(variables, str):
        variables = variables.replace(",", " ").split()
    elif isinstance(variables, set | frozenset):
        variables = sorted(variables, key=str)
    elif isinstance(variables, Element) or not isinstance(variables, Iterable):
        variables = [variables]
    names = [variable_name(v) for v in variables]
    for i, name in enumerate(names):
        if name in names[:i]:
            raise ValueError(f"the variable {name} is given twice")
    return names


def generator_at(generators: Sequence[Any], i: Any) -> Any:
    """Return what ``gen(i)`` asks for."""
    if not -len(generators) <= operator.index(i) < len(generators):
        raise IndexError(f"there is no generator {i}: there are {len(generators)}, counted from 0")
    return generators[i]


def position(variable: Any, names: tuple[str, ...]) -> int:
    """Return the index of a variable or a generator among ``names``."""
    name = variable_name(variable)
    if name not in names:
        raise ValueError(f"{name} is not one of {', '.join(names)}")
    return names.index(name)
