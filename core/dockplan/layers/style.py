"""How a layer is drawn, as plain data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Style:
    """How a layer is drawn.

    Attributes:
        color: A CSS colour.
        size: A point's radius or a line's width, in pixels.
        opacity: From 0 to 1.
        dashed: Whether lines are dashed.
        arrows: Whether lines show which way they run.
        color_by: A column. Text gets a colour for each value, and numbers get a ramp.
        colors: The colours of `color_by`'s values, in legend order.
        palette: The ramp for numbers: "yellow-blue", "viridis", "oranges" or "orange-purple". By default, one that
            suits.
        size_by: A numeric column. `size` is then that of its largest value.
        label: The column shown on hover.
        text: A column of short texts, written beside points where there is room.
        legend: What the legend calls it.
        parts: One style for each part of a multi-part geometry, such as the legs of a trip.
        visible: Whether it is shown at first.
        breaks: For numbers, the values at which one class ends and the next begins. By default, five classes of about
            as many rows each.
        class_colors: For numbers, a colour for each class, in place of the palette.
    """

    color: str = "#0072b2"
    size: float | None = None
    opacity: float = 0.9
    dashed: bool = False
    arrows: bool = False
    color_by: str | None = None
    colors: Mapping[str, str] = field(default_factory=dict)
    palette: str = ""
    size_by: str | None = None
    label: str | None = None
    text: str | None = None
    legend: str = ""
    parts: Sequence[Style] = ()
    visible: bool = True
    breaks: Sequence[float] = ()
    class_colors: Sequence[str] = ()
