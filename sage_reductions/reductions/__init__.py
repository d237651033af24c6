"""Reductions modulo derivatives or differences, all behind one protocol."""
