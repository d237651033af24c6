"""
Finished work on disk.

A checkpoint is a directory. Its file ``problem.piece`` names the problem; every other file is a *piece* of one job.
All have the same layout (format 1)::

    sage_reductions checkpoint 1\\n
    <SHA-256 of all that follows, in hexadecimal>\\n
    <JSON on one line: {"data": plain data, "shapes": the shapes of the arrays}>\\n
    <the arrays: unsigned 64-bit integers, little-endian, row by row>

A piece is written under a temporary name, flushed and renamed, so it is either whole or absent. One that is
damaged later fails its checksum and counts as absent.
"""

from __future__ import annotations

import hashlib
import json
import math
import os
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

FORMAT = 1
_MAGIC = b"sage_reductions checkpoint "


def digest(*parts: Any) -> str:
    """Return a short name for some arrays and plain data."""
    state = hashlib.sha256()
    for part in parts:
        state.update(part.astype("<u8").tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return state.hexdigest()[:24]


class Checkpoint:
    """The directory of pieces of one problem."""

    def __init__(self, directory: str | os.PathLike[str], problem: str) -> None:
        self.directory = Path(directory).expanduser().absolute()
        try:
            self.directory.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise self._refusal(error) from error
        stored = self.load("problem")
        if stored is None:
            self.save("problem", {"digest": digest(problem), "text": problem[:300]})
        elif stored[0]["digest"] != digest(problem):
            raise ValueError(
                f"the checkpoint {self.directory} belongs to another problem ({stored[0]['text']}); "
                "choose another directory, or delete this one"
            )

    def _refusal(self, error: OSError) -> OSError:
        return OSError(
            error.errno,
            f"cannot write to the checkpoint {self.directory}: {error.strerror}. "
            "The work saved so far is intact: remove the cause and repeat the call to resume",
        )

    def remembered(self, name: str, choice: int) -> int:
        """Return the random choice that was first made under this name, which may be the present one."""
        name = f"choice-{name}"
        stored = self.load(name)
        if stored is not None:
            return stored[0]
        self.save(name, int(choice))
        return choice

    def names(self, prefix: str) -> list[str]:
        """Return the names of the pieces that start with ``prefix``."""
        return sorted(path.stem for path in self.directory.glob(f"{prefix}*.piece"))

    def save(self, name: str, data: Any, arrays: Sequence[np.ndarray] = ()) -> None:
        """Store JSON data and arrays of unsigned words under a name."""
        header = json.dumps({"data": data, "shapes": [array.shape for array in arrays]})
        body = b"".join([header.encode(), b"\n", *(array.astype("<u8").tobytes() for array in arrays)])
        temporary = self.directory / f"{uuid.uuid4().hex}.partial"
        try:
            with open(temporary, "wb") as file:
                file.write(b"%s%d\n%s\n%s" % (_MAGIC, FORMAT, hashlib.sha256(body).hexdigest().encode(), body))
                file.flush()
                os.fsync(file.fileno())
            os.replace(temporary, self.directory / f"{name}.piece")
        except OSError as error:
            raise self._refusal(error) from error
        finally:
            with suppress(OSError):
                temporary.unlink()

    def load(self, name: str) -> tuple[Any, list[np.ndarray]] | None:
        """Return the data and the arrays of a piece, or ``None`` if it is absent or damaged."""
        try:
            first, checksum, body = (self.directory / f"{name}.piece").read_bytes().split(b"\n", 2)
        except (FileNotFoundError, ValueError):
            return None
        version = first.removeprefix(_MAGIC)
        if version.isdigit() and int(version) > FORMAT:
            raise ValueError(
                f"the checkpoint {self.directory} has format {int(version)}, and this release reads format {FORMAT}; "
                "upgrade sage_reductions, or choose another directory"
            )
        if hashlib.sha256(body).hexdigest().encode() != checksum:
            return None
        line, words = body.split(b"\n", 1)
        header, arrays, offset = json.loads(line), [], 0
        for shape in header["shapes"]:
            arrays.append(np.frombuffer(words, "<u8", math.prod(shape), offset).astype(np.uint64).reshape(shape))
            offset += arrays[-1].nbytes
        return header["data"], arrays
