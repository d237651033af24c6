r"""
Creative telescoping for SageMath.

The public interface is the names in ``__all__``, and the methods without a leading underscore of the objects
that they return. Modules are private: import everything from here.
"""

try:
    import sage.all  # noqa: F401  (must come before any other Sage module)
except ModuleNotFoundError as error:
    if (error.name or "").partition(".")[0] != "sage":
        raise
    raise ImportError(
        "sage_reductions needs SageMath. Install it into your Sage with `sage -pip install .`, or, in a plain "
        'virtual environment, together with passagemath: `pip install ".[passagemath]"`.'
    ) from error

from sage_reductions._errors import (
    DivergenceError,
    NotApplicableError,
    NotDFiniteError,
    NoTelescoperError,
    NotHolonomicError,
    OrderLimitError,
    UndecidedError,
    UndefinedError,
)
from sage_reductions._storage import restore_saved_object
from sage_reductions.applications._diagonals import constant_term, diagonal
from sage_reductions.applications._regular_graphs import regular_graph_ode
from sage_reductions.applications._scalar_product import scalar_product_ode
from sage_reductions.applications._series_inversion import inverse_series_recurrence
from sage_reductions.definite._proof import prove_identity
from sage_reductions.definite._result import definite_integral, definite_sum
from sage_reductions.dfinite._module import DFiniteModule
from sage_reductions.holonomic._module import HolonomicModule
from sage_reductions.operators._algebra import OperatorAlgebra
from sage_reductions.reductions.fuchsian import _operators  # noqa: F401
from sage_reductions.reductions.scalar import _canonical_form  # noqa: F401
from sage_reductions.symbolic import _constant_names, _weyl_annihilator  # noqa: F401
from sage_reductions.symbolic._extension import add_function
from sage_reductions.symbolic._multiple import gauss_manin_connection
from sage_reductions.symbolic._reader import dfinite
from sage_reductions.symbolic._telescopers import telescopers
from sage_reductions.weyl._algebra import WeylAlgebra

__all__ = [
    "DFiniteModule",
    "DivergenceError",
    "HolonomicModule",
    "NoTelescoperError",
    "NotApplicableError",
    "NotDFiniteError",
    "NotHolonomicError",
    "OperatorAlgebra",
    "OrderLimitError",
    "UndecidedError",
    "UndefinedError",
    "WeylAlgebra",
    "add_function",
    "constant_term",
    "definite_integral",
    "definite_sum",
    "dfinite",
    "diagonal",
    "gauss_manin_connection",
    "inverse_series_recurrence",
    "prove_identity",
    "regular_graph_ode",
    "restore_saved_object",
    "scalar_product_ode",
    "telescopers",
]
