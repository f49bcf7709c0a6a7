"""A long table in blocks of rows, so that the arrays made along the way stay small."""

from collections.abc import Iterator

import pandas as pd

_ROWS_A_BLOCK = 1_000_000


def in_blocks(frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
    return (frame.iloc[first : first + _ROWS_A_BLOCK] for first in range(0, len(frame), _ROWS_A_BLOCK))
