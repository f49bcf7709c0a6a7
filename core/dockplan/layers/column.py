"""What one column of an output means."""

from typing import NamedTuple

IN_THE_TITLE = ("m", "s", "min", "h", "km")


class Column(NamedTuple):
    """Says what a column of a tool's output means.

    Attributes:
        title: A few words for a table's heading, such as "Time empty".
        meaning: A sentence.
        unit: Such as "m" or "riders a day".
    """

    title: str
    meaning: str
    unit: str = ""

    @property
    def heading(self) -> str:
        """Return the title, with the unit if that is one of length or time."""
        return f"{self.title} ({self.unit})" if self.unit in IN_THE_TITLE else self.title

    @property
    def description(self) -> str:
        """Return the meaning, with the unit."""
        return f"{self.meaning} Unit: {self.unit}." if self.unit else self.meaning
