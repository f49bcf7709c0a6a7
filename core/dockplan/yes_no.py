"""The words for yes and no. Files, options, filters and typed cells are all read by this one list."""

import re

from dockplan.text import plain

_YES = "1 true t yes y oui si sí sim ja tak kylla да vrai wahr verdadero on"
_NO = "0 false f no n non nein nee nao não nie nei nej ei нет faux falsch falso off"
ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_TICKS = ("x", "✓", "✔")


def yes_or_no(value: object) -> bool | None:
    """Return what a word, flag or number says, or None if it is neither yes nor no."""
    # A spreadsheet may have written 1 as 1.0 or 1,00.
    return ANSWERS.get(re.sub(r"(?<=\d)[.,]0+$", "", plain(str(value)[:80]).strip()))


def mark(cell: object) -> bool | None:
    """Read a filled cell of a column that people tick, where a cross is a yes too."""
    word = str(cell).strip().lower()
    return True if word in _TICKS else yes_or_no(word) if word else False
