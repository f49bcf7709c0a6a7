"""What has changed on a crew's sheet since the last one that it was given."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from dockplan.layers.plans import Plan
from dockplan.layers.stations import Stations
from dockplan.text import listed

_MOST_NAMED = 6


class IssuedStop(NamedTuple):
    station_id: str
    name: str
    change: int
    swaps: int


class Revision(NamedTuple):
    number: int
    before: dict[str, list[IssuedStop]]
    """By a truck's label, it has the stops that were still ahead on its last sheet."""

    def changes(self, label: str, stops: pd.DataFrame) -> tuple[str, dict[int, str]]:
        """Return words on how a truck's new stops differ, and a mark for each one that does, by its number."""
        left, marks, order = dict(enumerate(self.before.get(label, []))), dict[int, str](), []
        for stop in stops.to_dict("records"):
            place = next((place for place, old in left.items() if old.station_id == stop["station_id"]), None)
            if place is None:
                marks[stop["seq"]] = "NEW"
                continue
            order.append(place)
            if left.pop(place)[2:] != (stop["change"], stop.get("swaps", 0)):
                marks[stop["seq"]] = "CHANGED"
        new, changed = ([seq for seq, mark in marks.items() if mark == kind] for kind in ("NEW", "CHANGED"))
        words = [f"New stops: {listed(new, 40)}."] * bool(new) + [f"Another number at: {listed(changed, 40)}."] * bool(
            changed
        )
        words += [f"Do not go to: {listed((old.name for old in left.values()), _MOST_NAMED)}."] * bool(left)
        words += ["The order has changed."] * (order != sorted(order))
        return " ".join(words) or "Your stops are the same.", marks


def revision_after(plans: Sequence[Plan], done: pd.DataFrame, stations: Stations) -> Revision:
    """Return the revision that follows some plans. `done` has the `label` and `station_id` of each stop made.

    A table that ticks its stops off may have been edited since, so the crews are taken to hold the last plain one.
    """
    plain = [plan for plan in plans if "done" not in plan.frame]
    frame = (plain or plans)[-1].frame
    stated = pd.to_numeric(frame.get("revision", pd.Series([1])), errors="coerce").fillna(1)
    names = stations.frame.set_index("station_id")["name"]
    frame = frame.assign(
        truck=frame.get("truck", next(iter(done["label"]), "1")), swaps=frame.get("swaps", 0), seq=frame.get("seq", 1)
    )
    before = {}
    for label, own in frame.groupby(frame["truck"].astype("str").str.strip()):
        first = pd.to_numeric(own["seq"], errors="coerce").min()
        made, ahead = Counter(done["station_id"][(done["label"] == label) & ~(done["seq"] < first)]), []
        for id, change, swaps in zip(own["station_id"].astype("str"), own["change"], own["swaps"], strict=True):
            made[id] -= 1
            ahead += [IssuedStop(id, names.get(id, id), change, swaps)] * (made[id] < 0)
        before[label] = ahead
    return Revision(max([len(plain), *stated.astype(int)]) + 1, before)
