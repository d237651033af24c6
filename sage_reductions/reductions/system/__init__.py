"""The default reduction, which works on the first-order system itself."""
