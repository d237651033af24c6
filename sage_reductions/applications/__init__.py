"""Regular graphs, diagonals, constant terms and series inversion."""
