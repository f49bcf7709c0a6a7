"""Arrays kept on disk under a digest of all that they depend on. The cache can be deleted at any time."""

import contextlib
import hashlib
import uuid
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from dockplan.folders import cache_folder

Cell = TypeVar("Cell", bound=np.generic)

_MOST_BYTES = 1_000_000_000


def digest(*parts: str | NDArray[np.generic]) -> str:
    total = hashlib.sha256()
    for part in parts:
        array = np.frombuffer(part.encode(), np.uint8) if isinstance(part, str) else np.ascontiguousarray(part)
        total.update(f"{array.dtype}{array.shape}".encode() + array.tobytes())
    return total.hexdigest()[:32]


def cached_texts(key: str, make: Callable[[], list[str]]) -> list[str]:
    return list(cached(key, lambda: np.array(make())).tolist())


def cached(key: str, make: Callable[[], NDArray[Cell]]) -> NDArray[Cell]:
    """A cache that cannot be read or written only costs time."""
    file = cache_folder() / "matrices" / f"{key}.npy"
    with contextlib.suppress(OSError, ValueError, EOFError):
        array = np.asarray(np.load(file, allow_pickle=False))
        file.touch()
        return array
    array, draft = make(), file.with_name(f"{uuid.uuid4().hex}.draft.npy")
    with contextlib.suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            np.save(draft, array)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)
        kept = 0
        for other in sorted(file.parent.glob("*.npy"), key=lambda each: -each.stat().st_mtime):
            if (kept := kept + other.stat().st_size) > _MOST_BYTES:
                other.unlink()
    return array
