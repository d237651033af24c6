"""The options that every telescoping function takes, checked in one place."""

from __future__ import annotations

import operator
import os
from dataclasses import dataclass, fields
from typing import Any

from sage_reductions.modular._run import Run

#: The search gives up beyond this order unless ``max_order`` says otherwise.
DEFAULT_ORDER_LIMIT = 200


@dataclass(frozen=True)
class Options:
    """
    Options of a search for telescopers.

    - ``algorithm`` -- the reduction; ``"auto"`` takes the fastest that applies
    - ``order`` -- the term order of the Gröbner basis; by default degrevlex
    - ``first`` -- stop at the first telescoper
    - ``max_order`` -- look only for telescopers up to this total order
    - ``exact`` -- compute in the exact field of the parameters instead of modulo primes
    - ``progress`` -- show progress; by default after two seconds, on a terminal or in a notebook
    - ``executor`` -- a ``concurrent.futures`` executor for independent tasks
    - ``checkpoint`` -- a directory that keeps finished work
    - ``seed`` -- seeds the choice of primes and points; the answer does not depend on it
    """

    algorithm: str = "auto"
    order: Any = None
    first: bool = False
    max_order: int | None = None
    exact: bool = False
    progress: bool | None = None
    executor: Any = None
    checkpoint: str | os.PathLike[str] | None = None
    seed: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.algorithm, str):
            raise TypeError(f"algorithm must be a name such as 'auto', not {self.algorithm!r}")
        if self.max_order is not None:
            if not hasattr(self.max_order, "__index__") or operator.index(self.max_order) < 0:
                raise ValueError(f"max_order must be a nonnegative integer, not {self.max_order!r}")
            object.__setattr__(self, "max_order", operator.index(self.max_order))

    @classmethod
    def of(cls, **keywords: Any) -> Options:
        """Check the keywords that a user gave."""
        known = [field.name for field in fields(cls)]
        for name in keywords:
            if name not in known:
                raise TypeError(f"unknown option {name!r}; the options are {', '.join(known)}")
        return cls(**keywords)

    @property
    def order_limit(self) -> int:
        """The highest order that the search tries."""
        return DEFAULT_ORDER_LIMIT if self.max_order is None else self.max_order

    def problem(self, *data: object) -> str:
        """Name a problem for its checkpoint, by its data and the options that change the answer."""
        if self.checkpoint is None:
            return ""
        return repr((data, self.algorithm, self.order, self.first, self.max_order))

    def run(self) -> Run:
        """Return the context of one computation, to be used in a ``with`` statement."""
        return Run(seed=self.seed, progress=self.progress, executor=self.executor, checkpoint=self.checkpoint)
