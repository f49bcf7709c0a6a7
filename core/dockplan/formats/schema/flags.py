"""Cells that say yes or no, or whether a station is open, in the words that operators use."""

import re

import numpy as np
import pandas as pd

from dockplan.formats.schema import values
from dockplan.text import plain
from dockplan.yes_no import yes_or_no

# The beginnings of words, so that ouvert stands for ouverte too.
_OPEN = re.compile(
    r"\b(open|opn|activ|actif|attiv|aktiv|ativ|install|opera[tc]|ok\b|ouvert|abiert|abert|apert|geoffnet|offen|online"
    r"|enabled|available|disponib|normal|working|running|existing|full\b|empty\b"
    r"|(in|en|em) ?(servi|betrieb|bedrijf|fonction|funcionam|use\b)|正常|运营|營運|稼働|운영)"
)
_SHUT = re.compile(
    r"\b(clos|cls\b|inactiv|inactif|inattiv|inaktiv|inativ|inoperat|deactiv|desactiv|remov|plan(n|if)|propos|future"
    r"|coming|maint|manten|manuten|wartung|onderhoud|(re)?constru|travaux|obras|baustelle|unavail|indisponib|suspen"
    r"|decommission|retired|ferm|cerrad|fechad|chius|geschlossen|gesperrt|gesloten|zamkn|offline|disabled|locked"
    r"|uninstall|unoperat|repair|broken|defe[ck]t|out ?of|hors|fuera|fuori|fora de|ausser|buiten"
    r"|暂停|暫停|停用|休止|폐쇄)"
)
_NEGATION = re.compile(r"\b(not|no|non|nicht|niet|nao|pas)\b")


def flags_in(column: pd.Series, *, of_closing: bool = False) -> pd.Series:
    """Return 1 for yes or open, 0 for no or closed, and otherwise NaN.

    With `of_closing` the column asks whether a station is closed, so the word "closed" is a yes.
    """
    if pd.api.types.is_numeric_dtype(column):
        number = column.astype("float32")
        is_flag = (number == 0) | (number == 1)
        return number if is_flag.all() else number.where(is_flag)

    def convert(cells: pd.Series) -> pd.Series:
        return values.text(cells).map(lambda cell: _flag(cell, of_closing), na_action="ignore").astype("float32")

    return values.by_value(column.astype("category"), convert)


def _flag(cell: str, of_closing: bool) -> float:
    if (answer := yes_or_no(cell)) is not None:
        return float(answer)

    words = plain(re.sub(r"(?<=[a-z])(?=[A-Z])|_|(?<=\w)-", " ", cell[:80]))
    is_shut = bool(_SHUT.search(words))
    if not (is_shut or _OPEN.search(words)):
        return np.nan
    is_open = not is_shut and not _NEGATION.search(words)
    return float(is_open != of_closing)
