"""A chart, as plain data."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Chart:
    """Named series over shared `x` values. Bars over text run sideways, so that the words can be read.

    As a layer's chart, each series has a row for each feature, which a click on the map shows as a line.
    """

    title: str
    x: ArrayLike
    series: Mapping[str, ArrayLike]
    _: KW_ONLY
    kind: Literal["bar", "line"] = "bar"
    x_label: str = ""
    y_label: str = ""
