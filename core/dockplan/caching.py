"""Arrays kept on disk under a digest of all that they depend on. The cache can be deleted at any time."""

import contextlib
import hashlib
import time
import uuid
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dockplan.folders import cache_folder

_MOST_BYTES, _MOST_FILES, _LARGEST_BYTES = 1_000_000_000, 2000, 200_000_000
_WORTH_KEEPING_S = 0.03


def digest(*parts: str | NDArray[np.generic]) -> str:
    total = hashlib.sha256()
    for part in parts:
        array = np.frombuffer(part.encode(), np.uint8) if isinstance(part, str) else np.ascontiguousarray(part)
        total.update(f"{array.dtype}{array.shape}".encode() + array.tobytes())
    return total.hexdigest()[:32]


def cached(key: str, make: Callable[[], Sequence[NDArray[Any]]]) -> Sequence[NDArray[Any]]:
    """Only what was slow to make is kept. A cache that cannot be read or written only costs time."""
    file = cache_folder() / "matrices" / f"{key}.npz"
    with contextlib.suppress(OSError, ValueError, EOFError, zipfile.BadZipFile):
        with file.open("rb") as stream, np.load(stream, allow_pickle=False) as kept:
            arrays: Sequence[NDArray[Any]] = list(kept.values())
        file.touch()
        return arrays

    began = time.perf_counter()
    arrays = make()
    if time.perf_counter() - began >= _WORTH_KEEPING_S and sum(each.nbytes for each in arrays) <= _LARGEST_BYTES:
        with contextlib.suppress(OSError):
            _keep(file, arrays)
    return arrays


def _keep(file: Path, arrays: Sequence[NDArray[Any]]) -> None:
    """The files that were used longest ago make room."""
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f"{uuid.uuid4().hex}.draft.npz")
    try:
        np.savez(draft, *arrays)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)

    total, states = 0, {other: other.stat() for other in file.parent.glob("*.np[yz]")}
    for number, other in enumerate(sorted(states, key=lambda each: -states[each].st_mtime)):
        total += states[other].st_size
        if total > _MOST_BYTES or number >= _MOST_FILES:
            other.unlink()
