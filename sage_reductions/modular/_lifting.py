"""
Lifting to the rationals: ask for images modulo primes until they determine the answer.

Each image carries a signature, such as its degrees or its support. Only finitely many primes are unlucky and give
another signature than the true one, so images are sorted by signature and the majority decides. A guess is returned
only after it has predicted the image modulo a prime that had no part in it.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sage_reductions.modular._checkpoint import Checkpoint, digest
from sage_reductions.modular._primes import TWO_ADICITY
from sage_reductions.modular._remainders import Remainders, best_rank
from sage_reductions.modular._run import Run

#: A signature and some vectors of residues, or ``None`` for a prime that does not serve.
Image = tuple[Hashable, Sequence[np.ndarray]] | None
#: The denominator and the numerators of each vector.
Fractions = list[tuple[int, list[int]]]

#: The lifting gives up beyond this many bits, or after this many useless primes more than useful ones.
BIT_LIMIT = 1_000_000
FAILURE_LIMIT = 30
#: Seconds of finished work that may wait to be saved.
SAVE_INTERVAL = 0.5


class ReconstructionError(ArithmeticError):
    """Values modulo primes do not come from one rational answer."""


class NoMajority(ReconstructionError):
    """Most primes fail, or disagree on the signature."""


class Lifted(NamedTuple):
    """A vector of fractions: the denominator is positive, and prime to the numerators taken together."""

    signature: Any
    denominator: int
    numerators: list[int]


def lift(
    image: Callable[[int], tuple[Hashable, np.ndarray] | None],
    run: Run,
    primes: Callable[[], int] | None = None,
    cost: float | None = None,
) -> Lifted:
    """
    Return the vector of fractions whose reduction modulo a prime is given by ``image``.

    - ``image(prime)`` -- ``(signature, residues)``, or ``None`` for a prime that is plainly bad. The signature is
      made of tuples, integers and strings; the residues are a flat array, normalised alike for all primes (say, one
      entry is 1). The function must be picklable and thread-safe.
    - ``primes()`` -- draws a random prime below 2^50: ``run.prime`` by default, or for instance
      ``run.fourier_prime`` or ``lambda: run.prime(31)``
    - ``cost`` -- the seconds that one image takes, if known
    """
    signature, [(denominator, numerators)] = lift_vectors(_Single(image), run, primes, cost)
    return Lifted(signature, denominator, numerators)


def lift_vectors(
    image: Callable[[int], Image],
    run: Run,
    primes: Callable[[], int] | None = None,
    cost: float | None = None,
    *,
    first: tuple[int, Image] | None = None,
    confirm: Callable[[Fractions], bool] | None = None,
    leading: Iterable[Callable[[int], Image]] = (),
    patience: int = FAILURE_LIMIT,
) -> tuple[Any, Fractions]:
    """
    Lift several vectors, each with its own denominator, and return them after their signature. See ``lift``.

    - ``first`` -- a prime and its image, already known
    - ``confirm(guess)`` -- an independent check, in place of one more image
    - ``leading`` -- stand in for ``image`` on the first primes, one at a time, and may use the workers themselves
    - ``patience`` -- by how many the useless primes may outnumber the useful ones
    """
    # How many primes are drawn depends on timing; later random choices should not.
    afterwards = run.random.getrandbits(64)
    tallies: dict[str, _Tally] = {}
    least = (cost or 0.0) / run.width
    total, waited, clock = 0, 0.0, time.perf_counter()
    with closing(_images(image, run, primes or run.prime, cost, first, leading)) as batches:
        for batch in batches:
            waited += time.perf_counter() - clock
            for prime, key, signature, vectors in batch:
                total += 1
                if vectors is not None:
                    tally = tallies.setdefault(key, _Tally(len(vectors)))
                    tally.add(prime, signature, vectors)
            leader = max(tallies.values(), key=lambda tally: tally.count, default=_Tally(0))
            _check_limits(leader, total, patience)
            if confirm is None and leader.confirmed:
                break
            run.note(f"{leader.length} coefficients, {leader.bits} bits so far")
            if leader.extend_guess(max(waited / total, least)) and confirm is not None:
                if confirm(leader.guess):
                    break
                leader.doubt()
            clock = time.perf_counter()
    run.random.seed(afterwards)
    run.note("")
    return leader.signature, leader.guess


@dataclass
class _Single:
    image: Callable[[int], tuple[Hashable, np.ndarray] | None]

    def __call__(self, prime: int) -> Image:
        image = self.image(prime)
        return None if image is None else (image[0], [image[1]])


class _Record(NamedTuple):
    """An image, with a name for its signature and shape. A stored one has only that name."""

    prime: int
    key: str
    signature: Any
    vectors: list[np.ndarray] | None


def _record(prime: int, image: Image) -> _Record:
    if image is None:
        return _Record(prime, "", None, None)
    if prime >> 50:
        raise ValueError("the primes must be below 2^50")
    vectors = [np.ascontiguousarray(vector, np.uint64).reshape(-1) for vector in image[1]]
    return _Record(prime, digest(image[0], [len(vector) for vector in vectors]), image[0], vectors)


@dataclass
class _Recorder:
    image: Callable[[int], Image]

    def __call__(self, prime: int) -> _Record:
        return _record(prime, self.image(prime))


class _Tally:
    """The images with one signature, and the guess that they have led to."""

    def __init__(self, count: int) -> None:
        self.signature: Any = None
        self.count = self.bits = self.length = self._tried = 0
        self.guess: Fractions = []
        self.confirmed = False
        self._vectors = [Remainders() for _ in range(count)]

    def add(self, prime: int, signature: Any, vectors: list[np.ndarray]) -> None:
        if self.signature is None:
            self.signature = signature
        if self.count and len(self.guess) == len(vectors):
            self.confirmed = all(_predicts(*guess, prime, vector) for guess, vector in zip(self.guess, vectors))
            if not self.confirmed:
                self.doubt()
        for remainders, vector in zip(self._vectors, vectors):
            remainders.add(prime, vector)
        self.count += 1
        self.bits += prime.bit_length()
        self.length = sum(map(len, vectors))

    def doubt(self) -> None:
        self.guess = []
        for remainders in self._vectors:
            remainders.doubt()

    def extend_guess(self, seconds: float) -> bool:
        """Guess the vectors in turn if it is time to, and tell whether all are guessed. A prime takes ``seconds``."""
        if self.count <= self._tried + self._tried // 40:
            return False
        self._tried = self.count
        rank = best_rank(seconds / max(1, len(self._vectors)))
        for remainders in self._vectors[len(self.guess) :]:
            if (guess := remainders.guess(rank)) is None:
                return False
            self.guess.append(guess)
        return True


def _predicts(denominator: int, numerators: list[int], prime: int, residues: np.ndarray) -> bool:
    scale = denominator % prime
    return scale != 0 and all(n % prime == r * scale % prime for n, r in zip(numerators, residues.tolist()))


def _check_limits(leader: _Tally, total: int, patience: int) -> None:
    if total - 2 * leader.count >= patience:
        if not leader.count:
            raise NoMajority(f"the computation failed modulo each of {total} random primes")
        raise NoMajority(f"the results modulo {total} random primes do not agree on the shape of the answer")
    if leader.bits > BIT_LIMIT:
        raise ReconstructionError(f"the coefficients are not fractions of fewer than {BIT_LIMIT} bits")


def _images(
    image: Callable[[int], Image],
    run: Run,
    draw: Callable[[], int],
    cost: float | None,
    first: tuple[int, Image] | None,
    leading: Iterable[Callable[[int], Image]],
) -> Generator[list[_Record], None, None]:
    """Yield batches of images modulo distinct primes: first all that are known, then new ones."""
    recorder, store = _Recorder(image), run.checkpoint
    known = [] if first is None else [_record(*first)]
    journal = None
    if store is not None:
        # The image modulo one remembered prime names the job, so that it can meet only its own pieces.
        while len(known) < FAILURE_LIMIT and not (known and known[-1].key):
            start, prime = time.perf_counter(), int(draw())
            kind = "fourier" if prime % 2**TWO_ADICITY == 1 else prime.bit_length()
            known.append(recorder(store.remembered(f"prime-{kind}-{len(known)}", prime)))
            cost = time.perf_counter() - start
        journal = _Journal(store, known[-1])
        known += journal.stored()
    seen = {record.prime for record in known}

    def fresh() -> Iterator[int]:
        while True:
            if (prime := int(draw())) not in seen:
                seen.add(prime)
                yield prime

    def new() -> Generator[_Record, None, None]:
        for function, prime in zip(leading, fresh()):
            yield _record(prime, function(prime))
        yield from run.stream(recorder, fresh(), cost)

    if known:
        yield known
    with closing(new()) as records:
        try:
            for record in records:
                if journal is not None:
                    journal.add(record)
                yield [record]
        finally:
            if journal is not None:
                journal.flush()


class _Journal:
    """The images of one lifting in a checkpoint."""

    def __init__(self, store: Checkpoint, first: _Record) -> None:
        self._store = store
        self._prefix = f"images-{digest(first.prime, first.key, *(first.vectors or ()))}-"
        self._waiting: list[_Record] = []
        self._saved = time.perf_counter()

    def stored(self) -> list[_Record]:
        records = {}
        for name in self._store.names(self._prefix):
            entries, arrays = self._store.load(name) or ([], [])
            vectors = iter(arrays)
            for prime, key, count in entries:
                records[prime] = _Record(prime, key, None, [next(vectors) for _ in range(count)])
        return list(records.values())

    def add(self, record: _Record) -> None:
        if record.vectors is not None:
            self._waiting.append(record)
        if time.perf_counter() - self._saved > SAVE_INTERVAL:
            self.flush()

    def flush(self) -> None:
        waiting, self._waiting = self._waiting, []
        if waiting:
            entries = [(record.prime, record.key, len(record.vectors or ())) for record in waiting]
            arrays = [vector for record in waiting for vector in record.vectors or ()]
            self._store.save(f"{self._prefix}{waiting[0].prime}", entries, arrays)
        self._saved = time.perf_counter()
