"""Colours by what they mean, so that a meaning has one colour on every map and chart. Plugins may use it.

`EMPTY` is for a lack of bikes, `FULL` for a lack of docks, `BOTH` for each in turn, and `NO_EBIKE` for a lack of
e-bikes. `BETTER` and `WORSE` are for changes, and `NEUTRAL` for nothing to speak of. `UNKNOWN` and `CLOSED` are for
stations with no figure, `BACKGROUND` for those that only give bearings, and `BLANK` for those in good order. `WALK`,
`RIDE`, `ADDED`, `DEPOT` and `INK` are for ways, things put in place, depots and labels. `PALETTE` has colours with no
meaning, for things such as trucks, and `IN_ORDER` is for groups from the lowest to the highest.
"""

import re
from collections.abc import Iterable
from itertools import cycle

EMPTY, FULL, BOTH = "#d55e00", "#8e44ad", "#3b2a20"
NO_EBIKE = "#e6a800"
BETTER, WORSE, NEUTRAL = "#0072b2", "#b2182b", "#9aa7b0"
UNKNOWN, CLOSED, BACKGROUND, BLANK = "#e0e0e0", "#bdbdbd", "#b4bec5", "#ffffff"
WALK, RIDE, ADDED, DEPOT, INK = "#009e73", "#0072b2", "#009e73", "#f0e442", "#24313b"
# These are Okabe and Ito's, which can be told apart with colour blindness, less the two that could pass for EMPTY.
PALETTE = ("#0072b2", "#009e73", "#cc79a7", "#56b4e9", "#000000", "#b8a900", "#7f7f7f", "#8c510a")
IN_ORDER = ("#fde725", "#a0da39", "#4ac16d", "#1fa187", "#277f8e", "#365c8d", "#46327e", "#440154")

_MEANINGS = {EMPTY: r"empty|no bike|brought", FULL: r"full|no dock|taken", NO_EBIKE: r"no e-bike"}


def meant_by(words: str) -> str | None:
    """Return the colour of a series or a chart with such a name, or None if it is not about just one kind of outage."""
    found = [color for color, pattern in _MEANINGS.items() if re.search(rf"\b({pattern})\b", words.lower())]
    return found[0] if len(found) == 1 else None


def of_series(names: Iterable[str]) -> list[str]:
    """Return a colour for each series of a chart. One whose meaning is its own, such as "empty", gets that colour."""
    meant, spare = [meant_by(str(name)) for name in names], cycle(PALETTE)
    return [color if color and meant.count(color) == 1 else next(spare) for color in meant]
