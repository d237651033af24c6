"""
What the methods that a reduction shows to users return.

A reduction lists such methods in its attribute ``exposed``. They take and return vectors, where users hold module
elements; the marker below tells a vector from any other tuple, so that the layer above can wrap it.
"""

from typing import Any


class ModuleVector(tuple[Any, ...]):
    """A vector that stands for an element of the module."""
