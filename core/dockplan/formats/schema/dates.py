"""Dates and times, in any common spelling. The order of day and month is proven or asked, never guessed."""

import datetime
import re
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dockplan.errors import InputError
from dockplan.formats.hints import DATE_ORDERS, Question
from dockplan.formats.schema import values
from dockplan.text import quoted

_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar maa mrz mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
)
_CLOCK = (
    r"(?i)^(?P<before>오전|오후|上午|下午)?\s*(?P<hour>\d{1,2})[:h.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap]\.?\s?m\.?)?\s*(?P<zone>Z|UTC|GMT)?\s*(?P<offset>[+-]\d\d(?::?\d\d)?)?(?:\s*(?:UTC|[A-Z]{1,3}[SDE]T))?$"
)
_DATE_THEN_CLOCK = (
    r"^(?P<date>.*?)(?:(?:^|[\sT_,]+)(?:at )?"
    r"(?P<clock>(?:오전 |오후 |上午 ?|下午 ?)?\d{1,2}(?:[:h]\d\d|\.\d\d\.\d\d$).*))?$"
)
_DATE_LIKE = (
    r"(?i)\d{1,4}\s*[-/.年]\s*\d{1,2}\s*[-/.月]\s*\d|\d[\s.-]+[a-zé]{3,9}\.?[\s,-]+\d\d|[a-z]{3}\.? \d{1,2},? \d{4}"
)
_BLOCK = 500_000
_MICROSECONDS = "datetime64[us]"


class Times(NamedTuple):
    clock: pd.Series
    """As written, with no zone."""
    offset_s: pd.Series | float | None
    """Ahead of UTC, where the file says."""


class _MixedOrders(Exception):
    """Some dates can only be day first, and others only month first."""


def looks_like_times(column: pd.Series, *, numbers_too: bool = True) -> bool:
    cells = column.dropna()
    if pd.api.types.is_datetime64_any_dtype(cells) or cells.empty:
        return not cells.empty
    if (_from_numbers(cells).clock.notna().mean() > 0.5) and numbers_too:
        return True
    return bool(cells.astype("str").str.contains(_DATE_LIKE).mean() > 0.5)


def looks_like_clock(column: pd.Series) -> bool:
    cells = column.dropna().astype("str").str.strip()
    return not cells.empty and bool((cells.str.match(_CLOCK) & cells.str.contains(":", regex=False)).mean() > 0.5)


def times_of_day(column: pd.Series) -> pd.Series:
    """As HH:MM, from 7:30, 7:30:00 AM or a spreadsheet's fraction of a day. Any other cell is left as it is."""
    cells = values.text(column).astype("category")
    spellings = pd.Series(cells.cat.categories, dtype="str")
    fractions = values.numbers(spellings)
    if len(spellings) and fractions.between(0, 1).all() and (fractions % 1 > 0).any():
        minutes = fractions * 1440
        # Cells formatted to a few decimals, such as 0.292, are up to a minute out.
        decimals = spellings.str.replace(r"^.*[.,]", "", regex=True).str.len().max()
        step = 1 if decimals > 3 else 5
        minutes = ((minutes / step).round() * step).where(
            lambda near: (near - minutes).abs() <= 720 / 10**decimals + 0.01
        )
    elif len(spellings):
        # A spreadsheet gives a lone time of day the date 1899-12-31, or today's.
        days, clocks = _apart(spellings.str.replace(r"(?i)^(\d\d?)\s*([ap]\.?m\.?)$", r"\1:00 \2", regex=True), None)
        seconds = _clocks(clocks)[0].dt.total_seconds().round()
        minutes = (seconds / 60).where((seconds % 60 == 0) & clocks.notna() & (days.nunique() <= 1))
    else:
        return cells.astype("str")

    written = minutes.map(lambda minute: f"{minute // 60:02.0f}:{minute % 60:02.0f}", na_action="ignore")
    return cells.map(dict(zip(spellings, written.astype("str").fillna(spellings), strict=True))).astype("str")


def typed_times(column: pd.Series) -> pd.Series:
    """Return times of day as HH:MM, also from 2300 and 23.00. Any other cell is left as it is."""
    cells = values.text(column).astype("str")
    is_fraction = values.numbers(cells).dropna().between(0, 1).all()
    clock = cells if is_fraction else cells.str.replace(r"^(\d\d?)\.?([0-5]\d)(?: ?(?:h|Uhr))?$", r"\1:\2", regex=True)
    return times_of_day(clock.rename(column.name))


def parse_times(
    columns: list[tuple[pd.Series, pd.Series | None]], order: str | None, *, dates_will_do: bool = False
) -> tuple[list[Times], str | None]:
    """Each (date and time, or date with a separate clock) pair, and in words, the date order that they share."""
    parsed = [_quickly(column) if clock is None else None for column, clock in columns]
    apart = {index: _apart(*columns[index]) for index, times in enumerate(parsed) if times is None}
    spellings = [date for dates, _ in apart.values() for date in dates.cat.categories]
    name = str(columns[next(iter(apart), 0)][0].name)
    try:
        order, proof = _order(spellings, order, name)
    except _MixedOrders:
        raise InputError(_where_to_split([dates for dates, _ in apart.values()], name)) from None
    for index, (dates, clocks) in apart.items():
        column = columns[index][0]
        days = values.by_value(dates, partial(_days, order=order))
        example = quoted(next(iter(column.dropna().head(1)), ""))
        if days.isna().all() and clocks.notna().any() and dates.isna().all():
            raise InputError(
                f"Column {column.name} has times with no date, such as {example}. A spreadsheet has probably cut "
                "the dates off. Use the original file."
            )
        if days.notna().any() and clocks.isna().all() and not dates_will_do:
            raise InputError(f"Column {column.name} has dates with no time of day, such as {example}.")
        elapsed, offset_s = _clocks(clocks)
        parsed[index] = Times(days + elapsed, offset_s)
    return [times for times in parsed if times is not None], order and f"{order} ({DATE_ORDERS[order]}{proof})"


def _quickly(column: pd.Series) -> Times | None:
    """Typed times, numbers, and ISO text, which Arrow parses at tens of millions a second."""
    if pd.api.types.is_datetime64_any_dtype(column):
        clock = column.dt.tz_localize(None).astype(_MICROSECONDS)
        if column.dt.tz is None:
            return Times(clock, None)
        return Times(clock, (clock - column.dt.tz_convert(None)).dt.total_seconds())
    sample = column.head(1000).dropna()
    if len(sample) and _from_numbers(sample).clock.notna().mean() > 0.5:
        return _from_numbers(column)
    if len(sample) and sample.astype("str").str.len().max() > len("2026-01-01"):
        try:
            stamps = pa.array(column.astype("str")).cast(pa.timestamp("us"))
        except pa.ArrowInvalid:
            return None
        return Times(pd.Series(stamps.to_numpy(zero_copy_only=False), column.index), None)
    return None


def _from_numbers(column: pd.Series) -> Times:
    """Since 1970 in seconds or finer, which is UTC; or a spreadsheet's days, or 20260318074500, which are local."""
    number = values.numbers(column)
    middle = number.median() if number.notna().any() else 0
    if 30_000 < middle < 70_000:
        seconds, offset_s = ((number - 25_569) * 86_400).round(), None
    elif 1.99e13 < middle < 2.1e13:
        clock = pd.to_datetime(values.text(number), format="%Y%m%d%H%M%S", errors="coerce")
        return Times(clock.astype(_MICROSECONDS), None)
    else:
        # Row by row, since some archives mix seconds with milliseconds.
        seconds, offset_s = number / 1000 ** np.floor(np.log10(number.where(number > 0) / 1e8) / 3).clip(0, 3), 0.0
    seconds = seconds.where(seconds.between(8e8, 4e9))
    return Times(pd.to_datetime((seconds * 1e6).round(), unit="us").astype(_MICROSECONDS), offset_s)


def _apart(column: pd.Series, clock: pd.Series | None) -> tuple[pd.Series, pd.Series]:
    """The date and the clock of each cell, as categories: a million times have few of either."""
    text = column.astype("str")
    head = text.head(1000).dropna()
    at_space = bool(len(head)) and head.str.match(r"[\d/.-]{6,10} \d{1,2}:").all()
    cells = pa.array(text)

    def split(start: int) -> list[pa.Array]:
        block = cells[start : start + _BLOCK]
        block = pc.utf8_trim_whitespace(block.combine_chunks() if isinstance(block, pa.ChunkedArray) else block)
        # Splitting at the space is several times quicker than the pattern.
        halves = pc.split_pattern(block, " ", max_splits=1) if at_space else None
        if halves is not None and pc.min(pc.list_value_length(halves)).as_py() == 2:
            return [pc.list_element(halves, half).dictionary_encode() for half in (0, 1)]
        halves = pc.extract_regex(block, _DATE_THEN_CLOCK)
        return [pc.struct_field(halves, half).dictionary_encode() for half in ("date", "clock")]

    with ThreadPoolExecutor(min(pa.cpu_count(), 4)) as pool:
        parts = zip(*pool.map(split, range(0, len(cells), _BLOCK)), strict=True)
    dates, clocks = (values.text(pa.chunked_array(part).to_pandas().set_axis(column.index)) for part in parts)
    if clock is not None:
        # A spreadsheet gives a lone time of day the date 1899-12-31.
        clocks = _apart(clock, None)[1]
    return dates, clocks


def _clocks(clocks: pd.Series) -> tuple[pd.Series, pd.Series | None]:
    """The time into the day, and offsets if any cell has one. A date alone is midnight, as spreadsheets write it."""
    # Browsers and spreadsheets put a no-break space before AM.
    spellings = clocks.cat.categories.astype("str").str.replace("[\xa0\u202f]", " ", regex=True)
    found = pc.extract_regex(pa.array(spellings), _CLOCK)
    part = {field.name: pc.struct_field(found, field.name).to_pandas().astype("str") for field in found.type}
    hour, minute, second = (values.numbers(part[name].replace("", "0")) for name in ("hour", "minute", "second"))
    half = (part["half"].str[:1] + part["before"].str.replace("오후|下午", "p", regex=True)).str.lower().fillna("")
    hour = hour.mask(half != "", hour % 12 + 12 * (half == "p"))
    seconds = (hour * 3600 + minute * 60 + second).where((minute < 60) & (second < 61))
    digits = part["offset"].str.replace(":", "", regex=False).str.pad(5, "right", "0")
    offset = values.numbers(digits.str[:3]) * 3600 + values.numbers(digits.str[:1] + digits.str[3:]) * 60
    offset = offset.where((part["offset"] != "") | (part["zone"] != ""))
    elapsed = np.round(1e6 * np.append(seconds.where(seconds <= 86_400), 0)).astype("timedelta64[us]")
    codes = clocks.cat.codes.to_numpy()
    by_row = pd.Series(elapsed[codes], clocks.index)
    return by_row, pd.Series(np.append(offset, np.nan)[codes], clocks.index) if offset.notna().any() else None


def _numbers_of(spelling: str) -> tuple[list[int], str | None]:
    """A date's three numbers, and their order if the spelling alone gives it."""
    if re.fullmatch(r"[0-9]{8}", spelling):
        return [int(spelling[:4]), int(spelling[4:6]), int(spelling[6:])], "ymd"
    digits = re.findall(r"[0-9]{1,5}", spelling)
    numbers = [int(group) for group in digits]
    if len(numbers) == 2:
        words = re.findall(
            r"[a-z]{3,}", unicodedata.normalize("NFKD", spelling).encode("ascii", "ignore").decode().lower()
        )
        # The last, since a weekday may stand in front, and "mardi" starts like March.
        months = [m for word in words for m, names in enumerate(_MONTHS, 1) if word.startswith(tuple(names.split()))]
        return ([numbers[0], months[-1], numbers[1]], "ymd" if len(digits[0]) == 4 else "dmy") if months else ([], None)
    if len(numbers) != 3:
        return [], None
    return numbers, "ymd" if len(digits[0]) == 4 else None


def _day(spelling: str, order: str | None) -> datetime.datetime | None:
    numbers, own = _numbers_of(spelling)
    if not numbers:
        return None
    part = dict(zip(own or order or "dmy", numbers, strict=True))
    try:
        day = datetime.datetime(part["y"] + 2000 * (part["y"] < 100), part["m"], part["d"])
    except ValueError:
        return None
    return day if 1990 <= day.year <= 2100 else None


def _looks_mixed(proven: list[datetime.datetime | None], other: list[datetime.datetime | None]) -> bool:
    """The dates are scattered over months, and would close up if the ambiguous ones were turned round."""
    days = [day for day in proven if day]
    turned = [rival or day for day, rival in zip(proven, other, strict=True) if day]
    return len(set(days)) > 4 and max(days) - min(days) > 3 * (max(turned) - min(turned)) + datetime.timedelta(days=60)


def _order(spellings: list[str], given: str | None, column: str) -> tuple[str | None, str]:
    """The order, and the date that proves it."""
    open_ones = [spelling for spelling in spellings if (found := _numbers_of(spelling))[0] and not found[1]]
    if not open_ones:
        return None, ""
    read = {order: [_day(spelling, order) for spelling in open_ones] for order in DATE_ORDERS}
    only = {
        order: [text for text, day, other in zip(open_ones, read[order], read[rival], strict=True) if day and not other]
        for order, rival in (("dmy", "mdy"), ("mdy", "dmy"))
    }
    if only["dmy"] and only["mdy"] and given != "ymd":
        raise _MixedOrders
    not_ymd = [text for text in open_ones if not _day(text, "ymd") and (_day(text, "dmy") or _day(text, "mdy"))]
    if given == "ymd" and not_ymd:
        message = f"Column {column} has {quoted(not_ymd[0])}, which cannot be year first."
        raise Question(message, "date_order", ("dmy", "mdy"))
    proven = next((order for order in only if only[order]), None)
    if given and given != "ymd" and proven and not only[given]:
        message = f"Column {column} has {quoted(only[proven][0])}, which cannot be {DATE_ORDERS[given]}."
        raise Question(message, "date_order", (proven,))
    if proven and not given and _looks_mixed(read[proven], read["mdy" if proven == "dmy" else "dmy"]):
        raise Question(
            f"Column {column} seems to mix day-first and month-first dates, as when a spreadsheet has turned days "
            f"1 to 12 round. Use the original file, or confirm that all are {DATE_ORDERS[proven]}.",
            "date_order",
            (proven,),
        )
    if given or proven or read["dmy"] == read["mdy"]:
        return given or proven, f", as {quoted(only[proven][0])} shows" if proven and not given else ""
    example, first, second = next(
        trio for trio in zip(open_ones, read["dmy"], read["mdy"], strict=True) if trio[1] != trio[2]
    )
    raise Question(
        f"The dates in column {column} are ambiguous: is {quoted(example)} day first ({first:%d %B}) or "
        f"month first ({second:%d %B})? No date in the file settles it.",
        "date_order",
        ("dmy", "mdy"),
    )


def _where_to_split(columns: list[pd.Series], name: str) -> str:
    """Says where a file changes from one order to the other, so that each part can be opened alone."""
    for dates in columns:
        read = {
            order: values.by_value(dates, partial(_days, order=order)).to_numpy("datetime64[D]")
            for order in ("dmy", "mdy")
        }
        proofs = {
            order: np.flatnonzero(~np.isnat(read[order]) & np.isnat(read[rival]))
            for order, rival in (("dmy", "mdy"), ("mdy", "dmy"))
        }
        if all(map(len, proofs.values())):
            break
    else:
        return f"Column {name} and the other column of times differ in the order of day and month. Use the original."

    first, second = sorted(proofs, key=lambda order: proofs[order][0])
    last, next_ = proofs[first][-1], proofs[second][0]
    mixes = f"Column {name} mixes day-first and month-first dates, and no one order reads it rightly. "
    if last > next_:
        return (
            f"{mixes}They alternate, as {quoted(dates.iloc[next_])} in row {dates.index[next_] + 1} and "
            f"{quoted(dates.iloc[last])} in row {dates.index[last] + 1} show, so it cannot be split in two. "
            "Use the original files, or write the dates as 2026-07-01."
        )

    # Between the two proofs, the change is where the dates jump about least.
    before, after = (
        pd.Series(read[order][last : next_ + 1]).diff().abs().dt.days.fillna(0) for order in (first, second)
    )
    across = pd.Series(read[second][last + 1 : next_ + 1] - read[first][last:next_]).abs().dt.days
    jumps = before.cumsum().to_numpy()[:-1] + across + (after.sum() - after.cumsum().to_numpy()[1:])
    split = last + 1 + int(np.argmin(jumps.fillna(np.inf)))
    return (
        f"{mixes}It is {DATE_ORDERS[first]} up to {quoted(dates.iloc[last])} in row {dates.index[last] + 1}, and "
        f"{DATE_ORDERS[second]} by {quoted(dates.iloc[next_])} in row {dates.index[next_] + 1}. Split the file before "
        f"row {dates.index[split] + 1} ({quoted(dates.iloc[split])}), which is line {dates.index[split] + 2} under "
        "one header line, and open the two parts together."
    )


def _days(spellings: pd.Series, order: str | None) -> pd.Series:
    return pd.Series([_day(spelling, order) for spelling in spellings], dtype=_MICROSECONDS)
