from collections.abc import Callable, Sequence
from typing import Any

_Point = tuple[int, ...]
_Stencil = tuple[Sequence[int], Sequence[int], Sequence[tuple[_Point, int, int, int]]]

class TooLarge(Exception): ...

class Orbits:
    dimension: int
    def __init__(self, dimension: int, generators: Sequence[Sequence[Sequence[int]]]) -> None: ...
    def fold(self, entries: dict[_Point, Any]) -> dict[_Point, Any]: ...

class LatticeSystem:
    work: int
    def __init__(
        self,
        prime: int,
        orbits: Orbits,
        stencils: Sequence[_Stencil],
        moves: Sequence[_Stencil],
        walls: Sequence[Sequence[int]],
        seeds: Sequence[_Point],
        order: Callable[[Any], Any],
        limit: int,
        tick: Callable[[], object],
    ) -> None: ...
    def __len__(self) -> int: ...
    def normal_form(self, entries: dict[_Point, int]) -> dict[_Point, int]: ...
    def schedule(
        self, frame: Sequence[dict[_Point, int]], target: dict[_Point, int], limit: int
    ) -> tuple[list[tuple[int, _Point]], list[_Point], int]: ...
