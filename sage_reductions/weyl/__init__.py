"""Weyl algebras: Gröbner bases, closure and b-functions."""
