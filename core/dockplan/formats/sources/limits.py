"""Limits on what is read. They lie above a large city's year of trips, and docs/data.md states them."""

from dockplan.errors import InputError

MOST_BYTES = 12_000_000_000
MOST_BYTES_PARSED_WHOLE = 500_000_000
"""For JSON, KML and spreadsheets, which cannot be read in blocks."""
MOST_DOWNLOAD_BYTES = 200_000_000
MOST_EXPANSION = 200
"""Real CSV and JSON shrink 5 to 40 times."""
ALWAYS_UNPACKED_BYTES = 20_000_000
MOST_NESTING = 3
MOST_FILES = 50_000
MOST_ROWS = 100_000_000
MOST_COLUMNS = 1000
MOST_COLUMNS_IN_A_GRID = 10_000
"""For a table with a column for each station, which has few once it has a row for each cell."""
MOST_CELLS_IN_A_SHEET = 50_000_000
MOST_JSON_DEPTH = 64


def hold(amount: float, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(f"It is past the limit of {limit:,} {what}. Split it, or cut it down to what you need.")


def hold_expansion(unpacked: int, packed: int) -> None:
    hold(unpacked, MOST_BYTES, "bytes unpacked")
    if unpacked > max(ALWAYS_UNPACKED_BYTES, MOST_EXPANSION * packed):
        raise InputError(
            f"It unpacks to more than {MOST_EXPANSION} times its size, which is past the limit. "
            "If you trust it, unpack it yourself."
        )
