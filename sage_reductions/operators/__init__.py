"""Algebras of shifts and derivations, their left ideals, and first-order systems."""
