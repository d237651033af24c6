"""Sampling, reconstruction, executors and compiled kernels. Knows neither Sage nor operators."""
