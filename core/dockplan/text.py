"""Values and names as people read them."""

import unicodedata
from collections.abc import Iterable
from datetime import datetime, time, timedelta

import numpy as np
import pandas as pd


def show(value: object) -> str:
    """A cell as text. Missing values are blank; floats keep enough digits for a coordinate."""
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        if np.isnan(value):
            return ""
        if value == 0 or 1 <= abs(float(value)) < 1e15:
            return f"{value:.6f}".rstrip("0").rstrip(".")
        return f"{value:.6g}"
    if isinstance(value, datetime):
        return value.isoformat(sep=" ", timespec="seconds")
    return f"{value:%H:%M}" if isinstance(value, time) else str(value)


def counted(count: float, noun: str) -> str:
    """Put a number before a noun, as in "1 rider" and "1,200 riders".

    Args:
        count: It is rounded to a whole number.
        noun: In the singular. Its plural must end in s.

    Returns:
        The words.
    """
    return f"1 {noun}" if round(count) == 1 else f"{round(count):,} {noun}s"


def briefly(value: object) -> str:
    """As `show`, but a number whose decimals never end, such as 360/7, is cut to one decimal or three digits."""
    if isinstance(value, float) and np.isfinite(value) and round(value, 6) != value and abs(value) > 0.001:
        return show(round(value, 1) if abs(value) >= 10 else float(f"{value:.3g}"))
    return show(value)


def ago(age: timedelta) -> str:
    """Such as "5 hours ago", in the largest unit that there are two of."""
    minutes = age / timedelta(minutes=1)
    for unit, length in (("year", 525_960), ("month", 43_830), ("day", 1440), ("hour", 60), ("minute", 1)):
        if minutes >= 2 * length:
            return f"{counted(int(minutes // length), unit)} ago"
    return "just now" if minutes > -2 else "in the future"


def listed(items: Iterable[object], most: int = 12) -> str:
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def quoted(value: object, most: int = 60) -> str:
    """A user's value inside a one-line message."""
    words = " ".join(show(value).split())
    return f'"{words[:most]}…"' if len(words) > most else f'"{words}"'


def plain(text: str) -> str:
    """Return the text without case or accents."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not "\u0300" <= c <= "\u036f")
    return unicodedata.normalize("NFC", bare).casefold().replace("ł", "l").replace("ø", "o")


def titled(name: str) -> str:
    """`walk_range` as `Walk range`."""
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]


def money(amount: float, currency: str = "") -> str:
    """Write an amount to about three digits, as in "$12,300", "€4.20" or "CHF 85".

    Args:
        amount: Any.
        currency: A sign or a code, or nothing.

    Returns:
        The words.
    """
    sign = {"USD": "$", "EUR": "€", "GBP": "£"}.get(currency.upper(), currency)
    rounded = abs(float(f"{amount:.3g}"))
    digits = f"{rounded:,.0f}" if rounded >= 10 or rounded % 1 == 0 else f"{rounded:.2f}"
    return f"{'-' if amount < 0 else ''}{sign}{chr(160) * sign.isalpha()}{digits}"
