"""Multiple integrals by linear algebra in the twisted de Rham complex, with no Weyl closure."""
