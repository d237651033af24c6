"""Tests that name a variable after a constant leave no trace."""

import pytest
from sage.all import SR


@pytest.fixture(autouse=True)
def forget_symbols_named_like_constants():
    """Once there is a symbol ``e``, Sage's own parser takes ``e`` for it."""
    yield
    for name in ("e", "i", "I", "pi", "gamma"):
        SR.symbols.pop(name, None)
