"""From a formula to a module: the reader and the table of special functions."""
