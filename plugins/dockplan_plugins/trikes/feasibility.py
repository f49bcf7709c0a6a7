"""The plain check of every plan before it is shown."""

import numpy as np

from dockplan.arrays import Ints


def check_routes(pairs: Ints, trikes: int, method: str) -> None:
    """With `best` a station has one route at most. With `relaxed` it may have several, all in the same role."""
    shared = len(np.unique(pairs)) < pairs.size if method == "best" else np.isin(*pairs.T).any()
    if shared or len(pairs) > trikes:
        raise RuntimeError(
            "The plan failed its check and is not shown: it has too many routes, or they share a station."
        )
