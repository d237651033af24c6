"""Holonomic modules and multiple integration."""
