"""
Saved objects.

A pickle names one function of the package, :func:`restore_saved_object`, with a kind, a format version and plain
data: builtin containers, strings, integers, Sage's own rings and elements, and other saved objects. It never names
a private module or an attribute, so that the internals stay free to change. A format is never edited: a new
version gets a new reader, and the old reader stays.
"""

from collections.abc import Callable
from typing import Any, TypeVar

Reader = TypeVar("Reader", bound=Callable[..., Any])

_READERS: dict[tuple[str, int], Callable[..., Any]] = {}


def restores(kind: str, version: int) -> Callable[[Reader], Reader]:
    """Register the decorated function as the reader of one format."""

    def register(reader: Reader) -> Reader:
        _READERS[kind, version] = reader
        return reader

    return register


def stored(kind: str, version: int, *data: Any) -> tuple[Any, ...]:
    """Return what ``__reduce__`` returns for an object that ``restores(kind, version)`` rebuilds from ``data``."""
    return restore_saved_object, (kind, version, *data)


def restore_saved_object(kind: str, version: int, *data: Any) -> Any:
    r"""
    Rebuild an object that ``save`` or ``pickle`` stored. Saved files call this; you need not.

    INPUT:

    - ``kind`` -- string; what was stored
    - ``version`` -- integer; the version of that kind's format
    - ``data`` -- the contents

    EXAMPLES::

        sage: from sage_reductions import restore_saved_object
        sage: restore_saved_object("operator", 1000)
        Traceback (most recent call last):
        ...
        ValueError: this release cannot read format 1000 of 'operator': upgrade sage_reductions
    """
    if (kind, version) not in _READERS:
        raise ValueError(f"this release cannot read format {version} of {kind!r}: upgrade sage_reductions")
    return _READERS[kind, version](*data)


restore_saved_object.__module__ = "sage_reductions"
