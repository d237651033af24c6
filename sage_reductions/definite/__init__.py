"""Sums and integrals with bounds: boundary terms, closed forms and proofs."""
