"""How a layer is drawn, as plain data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Style:
    """Colours are CSS colours. `size` is a point's radius or a line's width, in pixels."""

    color: str = "#0072b2"
    size: float | None = None
    opacity: float = 0.9
    dashed: bool = False
    arrows: bool = False
    """Shows which way lines run."""
    color_by: str | None = None
    """A column. Text gets a colour for each value, numbers get a ramp."""
    colors: Mapping[str, str] = field(default_factory=dict)
    """The colours of `color_by`'s values, in legend order."""
    palette: str = ""
    """The ramp for numbers: "yellow-blue", "viridis", "oranges" or "orange-purple". By default, one that suits."""
    size_by: str | None = None
    """A numeric column. `size` is then that of its largest value."""
    label: str | None = None
    """The column shown on hover."""
    text: str | None = None
    """A column of short texts, written beside points where there is room."""
    legend: str = ""
    parts: Sequence[Style] = ()
    """One style for each part of a multi-part geometry, such as the legs of a trip."""
    visible: bool = True
