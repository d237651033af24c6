"""Reductions modulo the image of one scalar operator: those of Hermite, and of Abramov and Petkovšek."""
