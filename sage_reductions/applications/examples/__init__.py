"""The published examples, as formulas."""
