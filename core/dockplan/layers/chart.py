"""A chart, as plain data."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Chart:
    """Named series over shared values. Bars over text run sideways, so that the words can be read.

    As a layer's chart, each series has a row for each feature, which a click on the map shows as a line.

    Attributes:
        title: The heading.
        x: Numbers or texts.
        series: Each series' name and values.
        kind: "bar", "line", "scatter", or "heatmap", which has a row of coloured cells for each series.
        x_label: The label of the x values.
        y_label: The label of the series' values.
        errors: For some of the series, how far each value's interval reaches on either side.

    Raises:
        TypeError: If a series does not have one value for each x.
    """

    title: str
    x: ArrayLike
    series: Mapping[str, ArrayLike]
    _: KW_ONLY
    kind: Literal["bar", "line", "scatter", "heatmap"] = "bar"
    x_label: str = ""
    y_label: str = ""
    errors: Mapping[str, ArrayLike] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, values in (*self.series.items(), *self.errors.items()):
            if np.shape(values)[-1:] != np.shape(self.x):
                raise TypeError(f"Chart {self.title!r}: series {name!r} must have one value for each x.")

    def _repr_svg_(self) -> str:
        from dockplan.rendering.notebook import chart_picture

        return chart_picture(self)
