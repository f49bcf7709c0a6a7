"""Works out an expression such as `bikes / capacity` for every row. It is parsed here, and never run as Python.

From the loosest to the tightest, the parts are `or`, `and`, `not`, tests, `+ -`, `* / %`, a minus sign, and `^`.
"""

import operator
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dockplan.errors import InputError
from dockplan.layers.comparing import SIGNS, column_called, compared
from dockplan.layers.functions import as_flags, as_numbers, called, is_text
from dockplan.text import quoted

_LONGEST, _DEEPEST = 2000, 40
_TOKEN = re.compile(
    r"""\s*(?:
        (?P<time>\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?|\d\d?:\d\d)
        |(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)
        |(?P<word>[^\W\d]\w*)
        |(?P<text>'(?:[^']|'')*')
        |(?P<name>"(?:[^"]|"")*")
        |(?P<sign><=|>=|!=|==|[-+*/%^=<>~(),])
    )""",
    re.VERBOSE,
)
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_ARITHMETIC |= {"%": operator.mod, "^": operator.pow}
_CONSTANTS = {"true": True, "false": False, "null": np.nan}


class _Token(NamedTuple):
    kind: str
    text: str

    @property
    def unquoted(self) -> str:
        return self.text[1:-1].replace(2 * self.text[0], self.text[0]) if self.kind in ("text", "name") else self.text


_END = _Token("end", "")


def calculated(table: pd.DataFrame, expression: str) -> pd.Series:
    """Return a value for each row. One that cannot be worked out, as after a division by 0, is missing."""
    with np.errstate(all="ignore"):
        values = _Parser(table, _tokens(expression)).whole()
    return values.where(np.isfinite(values)) if values.dtype.kind == "f" else values


def _tokens(expression: str) -> list[_Token]:
    if len(text := expression.strip()) > _LONGEST:
        raise InputError(f"An expression may have up to {_LONGEST:,} characters.")
    tokens, position = [], 0
    while position < len(text):
        if not (found := _TOKEN.match(text, position)):
            rest = text[position:].strip()
            cause = "its quote is not closed" if rest[0] in "'\"" else f"{quoted(rest[0])} has no meaning here"
            raise InputError(f"The expression cannot be read at {quoted(rest, 20)}: {cause}.")
        tokens.append(_Token(str(found.lastgroup), found[0].strip()))
        position = found.end()
    if not tokens:
        raise InputError("Write an expression, such as bikes / capacity.")
    return [*tokens, _END]


class _Parser:
    """Descends through the levels of the grammar, and works out each part as it is read."""

    def __init__(self, table: pd.DataFrame, tokens: list[_Token]) -> None:
        self._table, self._tokens, self._depth = table, tokens, 0
        self._names = {str(name).casefold() for name in table.columns}

    def whole(self) -> pd.Series:
        values = self._either()
        if self._tokens[0] is not _END:
            raise InputError(
                f"The expression goes on with {quoted(self._tokens[0].text)} where a sign such as + should be. "
                "Put a column's name in double quotes if it has spaces, and text in single quotes."
            )
        return values

    def _takes(self, *texts: str) -> str:
        """Take the next token if it is one of these, and return it."""
        return self._tokens.pop(0).text.lower() if self._tokens[0].text.lower() in texts else ""

    def _either(self) -> pd.Series:
        values = self._both()
        while self._takes("or"):
            values = as_flags(values) | as_flags(self._both())
        return values

    def _both(self) -> pd.Series:
        values = self._negated()
        while self._takes("and"):
            values = as_flags(values) & as_flags(self._negated())
        return values

    def _negated(self) -> pd.Series:
        count = sum(1 for _ in iter(lambda: self._takes("not"), ""))
        return ~as_flags(self._test()) if count % 2 else self._test()

    def _test(self) -> pd.Series:
        values = self._sum()
        if not (sign := self._takes(*SIGNS, "~")):
            return values
        if (text := self._typed_value(values)) is not None:
            return pd.Series(compared(values, sign, text), values.index)
        other = self._sum()
        if sign == "~":
            raise InputError("After ~ comes the text to look for, in single quotes.")
        if is_text(values) and is_text(other):
            values, other = (each.astype("str").str.casefold() for each in (values, other))
        elif not values.dtype.kind == other.dtype.kind == "M":
            values, other = as_numbers(values), as_numbers(other)
        try:
            return SIGNS[sign](values, other).fillna(False).astype(bool)
        except TypeError:
            raise InputError("A time with a time zone cannot be compared with one that has none.") from None

    def _typed_value(self, tested: pd.Series) -> str | None:
        """Take the right side of a test if it is one value, which is then read as the filter reads it."""
        token = self._tokens[0]
        if token is _END or self._tokens[1].text in (*_ARITHMETIC, "("):
            return None
        is_column = token.kind in ("word", "name") and token.unquoted.casefold() in self._names
        if token.text.lower() == "null" and not is_column:
            return self._tokens.pop(0).text[:0]
        is_bare_text = token.kind in ("word", "name") and not is_column and tested.dtype.kind not in "iuf"
        return self._tokens.pop(0).unquoted if token.kind in ("text", "time", "number") or is_bare_text else None

    def _sum(self) -> pd.Series:
        values = self._product()
        while sign := self._takes("+", "-"):
            values = _combined(values, sign, self._product())
        return values

    def _product(self) -> pd.Series:
        values = self._signed()
        while sign := self._takes("*", "/", "%"):
            values = _combined(values, sign, self._signed())
        return values

    def _signed(self) -> pd.Series:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise InputError(f"The expression is nested more than {_DEEPEST} deep.")
        values = -as_numbers(self._signed()) if self._takes("-") else self._atom()
        if self._takes("^"):
            values = _combined(values, "^", self._signed())
        self._depth -= 1
        return values

    def _atom(self) -> pd.Series:
        token = self._tokens[0]
        if token.kind in ("end", "sign") and token.text != "(":
            where = "ends" if token is _END else f"has {quoted(token.text)}"
            raise InputError(f"The expression {where} where a number, a text or a column should be.")
        self._tokens.pop(0)
        if token.text == "(":
            values = self._either()
            self._close()
            return values
        if token.kind == "word" and self._takes("("):
            arguments = [] if self._tokens[0].text == ")" else [self._either()]
            while self._takes(","):
                arguments.append(self._either())
            self._close()
            return called(token.text.lower(), arguments, self._table)
        if token.kind == "word" and token.text.lower() in _CONSTANTS.keys() - self._names:
            return self._constant(_CONSTANTS[token.text.lower()])
        if token.kind in ("word", "name"):
            return column_called(self._table, token.unquoted)
        return self._constant(float(token.text) if token.kind == "number" else token.unquoted)

    def _close(self) -> None:
        if not self._takes(")"):
            raise InputError("A bracket in the expression is not closed.")

    def _constant(self, value: Any) -> pd.Series:
        return pd.Series(value, self._table.index)


def _combined(one: pd.Series, sign: str, other: pd.Series) -> pd.Series:
    if sign == "+" and is_text(one) and is_text(other):
        return one.astype("str") + other.astype("str")
    if sign == "-" and one.dtype.kind == other.dtype.kind == "M" and (one.dt.tz is None) == (other.dt.tz is None):
        return (one - other).dt.total_seconds() / 60
    return _ARITHMETIC[sign](as_numbers(one), as_numbers(other)).rename(None)
