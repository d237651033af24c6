"""The search for relations, the result ideal and its certificates."""
