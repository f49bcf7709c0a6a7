"""A station's bikes, docks and state, for stations and status alike, with what cannot be true taken out."""

import numpy as np
import pandas as pd

from dockplan.formats.schema import values
from dockplan.formats.schema.builder import LayerBuilder
from dockplan.formats.schema.flags import flags_in
from dockplan.formats.schema.vocabulary import concepts_of
from dockplan.layers.virtual import never_full_in
from dockplan.text import listed, quoted

STALE_AFTER = pd.Timedelta(days=2)
_SIGNS_OF_OPEN = ("installed", "status", "online", "renting", "returning")
_SIGNS_OF_CLOSED = ("closed", "maintenance")
_PLACEHOLDERS = (999, 9999, 99_999, 999_999, 32_767, 65_535)
_LEAST_PLACEHOLDER, _TIMES_THE_CAPACITY = 99, 3
_ASLEEP_SHARE, _OFTEN = 0.9, 0.1


def counts_of(builder: LayerBuilder) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Return the capacity, the bikes and the free docks, each unknown where the file does not give it."""
    capacity, bikes, docks = (builder.count(role) for role in ("capacity", "bikes", "docks"))
    if not builder.has("bikes") and builder.has("classic_bikes"):
        builder.log.remark("There is no count of all the bikes, so it is the classic ones and any e-bikes.")
        bikes = builder.count("classic_bikes") + (builder.count("ebikes") if builder.has("ebikes") else 0)
    bikes, docks = (_without_placeholders(builder, *pair, capacity) for pair in (("bikes", bikes), ("docks", docks)))
    if builder.log.kind == "status" and docks.isna().all():
        if capacity.gt(0).any():
            builder.log.remark("There is no count of free docks, so it is capacity less bikes.")
            # Feeds give a capacity of 0 to a station whose size they do not know.
            docks = (capacity.where(capacity > 0) - bikes).clip(lower=0)
        else:
            builder.log.remark("There is no count of free docks, so the time that stations were full is unknown.")

    if (unbounded := never_full_in(builder.raw)).any():
        builder.mend(unbounded & (docks == 0), "virtual or valet, so never full, and its free docks are unknown")
        docks = docks.mask(unbounded & (docks == 0))
        capacity = capacity.mask(unbounded & (capacity == 0))
    return capacity, bikes, docks


def _without_placeholders(builder: LayerBuilder, role: str, count: pd.Series, capacity: pd.Series) -> pd.Series:
    """Feeds write 999 for "plenty" or "not counted"."""
    if not (is_large := count >= _LEAST_PLACEHOLDER).any():
        return count
    is_placeholder = is_large & (count >= _TIMES_THE_CAPACITY * capacity).where(capacity > 0, count.isin(_PLACEHOLDERS))
    builder.mend(is_placeholder, f"more {role} than the station could hold, which is a placeholder, so unknown")
    return count.mask(is_placeholder)


def add_details(builder: LayerBuilder, bikes: pd.Series, is_known: pd.Series) -> None:
    """Add the e-bikes, and the broken bikes and docks."""
    if builder.has("ebikes") or (builder.has("bikes") and builder.has("classic_bikes")):
        builder.restate("ebikes", values.whole_numbers(_ebikes(builder, bikes)).where(is_known))
    for role in ("broken_bikes", "broken_docks"):
        if builder.has(role):
            builder.restate(role, values.whole_numbers(builder.count(role)).where(is_known))


def _ebikes(builder: LayerBuilder, counted: pd.Series) -> pd.Series:
    """Return the e-bikes, which count among the bikes and so cannot be more."""
    bikes = pd.Series(counted.to_numpy(np.float32, na_value=np.nan), counted.index)
    if not builder.has("ebikes"):
        return (bikes - builder.count("classic_bikes")).clip(lower=0)
    ebikes = builder.count("ebikes")
    builder.mend(is_over := ebikes > bikes, "more e-bikes than bikes, so all its bikes are taken to be electric")
    if is_over.sum() > _OFTEN * max((ebikes > 0).sum(), 10) and builder.has("bikes"):
        builder.log.remark(
            f"If column {builder['bikes'].name} leaves out the e-bikes, choose it for classic_bikes, not for bikes."
        )
    return ebikes.mask(is_over, bikes)


def closed_rows(builder: LayerBuilder, *, bikes: pd.Series | None = None) -> pd.Series | None:
    """Which rows any column calls closed. Given one moment's `bikes`, a system that is only asleep is open."""
    signs = {}
    for role in filter(builder.has, (*_SIGNS_OF_OPEN, *_SIGNS_OF_CLOSED)):
        flags = flags_in(builder[role], of_closing=role in _SIGNS_OF_CLOSED)
        signs[role] = flags == (role in _SIGNS_OF_CLOSED)
        if flags.hasnans and (unknown := flags.isna() & ~values.is_blank(builder[role])).any():
            words = listed(map(quoted, builder[role][unknown].unique()[:6]), 5)
            builder.doubt(unknown, f"taken as open, since {words} in column {builder[role].name} is not understood")
    if not signs:
        return None

    if bikes is not None:
        signs = {role: sign for role, sign in signs.items() if not _is_nightly(builder, role, signs, bikes)}
    return pd.Series(np.logical_or.reduce([np.zeros(len(builder.raw), np.bool_), *signs.values()]), builder.raw.index)


def _is_nightly(builder: LayerBuilder, role: str, signs: dict[str, pd.Series], bikes: pd.Series) -> bool:
    """Whether a column closes nearly every station, with the bikes still in them: night, when crews work."""
    lasting = [each for each in signs if each in _SIGNS_OF_CLOSED or "installed" in concepts_of(builder[each].name)[0]]
    standing = builder.kept & ~np.logical_or.reduce([~builder.kept, *(signs[each] for each in lasting)])
    if role in lasting or standing.sum() < 2 or signs[role][standing].mean() < _ASLEEP_SHARE:
        return False
    if role not in ("renting", "returning") and not bikes[standing].sum():
        return False

    builder.log.remark(
        f"Column {builder[role].name} closes {signs[role][standing].sum():,} of {standing.sum():,} stations, as when "
        "a system sleeps at night. They are planned as open."
    )
    return True


def stale_rows(
    builder: LayerBuilder, reported: pd.Series, now: pd.Series | pd.Timestamp, closed: pd.Series | None
) -> pd.Series:
    """The rows of open stations that have long been silent. A feed goes on repeating their last counts."""
    is_judged = builder.kept & reported.notna() & (True if closed is None else ~closed)
    is_stale = is_judged & (now - reported > STALE_AFTER)

    # So many stations do not fail together. Such a feed does not keep its times up, as for racks with no kiosk.
    share = is_stale.sum() / max(is_judged.sum(), 1)
    if share > 0.5 or (share > 0.25 and builder.made["station_id"][is_stale].nunique() > 10):
        reason = f"last reported over {STALE_AFTER.days} days before, like too many others for all to be out of order"
        builder.doubt(is_stale, reason)
        return is_stale & False
    builder.mend(is_stale, f"stale: silent for over {STALE_AFTER.days} days, so its counts are unknown")
    return is_stale
