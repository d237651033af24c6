"""The exceptions that users can catch by name."""


class NotDFiniteError(ValueError):
    """A formula or an ideal does not define a D-finite function."""

    __module__ = "sage_reductions"


class NotHolonomicError(ValueError):
    """A module over a Weyl algebra is not holonomic."""

    __module__ = "sage_reductions"


class NoTelescoperError(ValueError):
    """The sum or integral provably has no telescoper in one of its parameters."""

    __module__ = "sage_reductions"


class NotApplicableError(ValueError):
    """The chosen algorithm does not apply to this input."""

    __module__ = "sage_reductions"


class OrderLimitError(RuntimeError):
    """The search reached its order limit. Telescopers of higher order may exist."""

    __module__ = "sage_reductions"


class UndecidedError(RuntimeError):
    """A boundary term, a limit or an equality of values could not be decided."""

    __module__ = "sage_reductions"


class DivergenceError(ValueError):
    """A sum or an integral does not converge."""

    __module__ = "sage_reductions"


class UndefinedError(ValueError):
    """A term of a sum, or a side of an identity, has a pole where its value is needed."""

    __module__ = "sage_reductions"
