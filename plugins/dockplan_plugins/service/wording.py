"""Days and figures as the service tools write them."""

import pandas as pd


def days_in_words(days: pd.DatetimeIndex) -> str:
    return f"{days[0]:%a %d %b %Y}" if len(days) == 1 else f"{len(days):,} days from {days[0]:%d %b %Y}"


def rounded(value: float) -> str:
    """A quiet town's figures need their decimal."""
    return f"{value:,.0f}" if value >= 10 or value % 1 == 0 else f"{value:.1f}"
