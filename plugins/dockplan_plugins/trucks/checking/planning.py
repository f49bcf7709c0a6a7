"""One run of `trucks.check`: find the table's trucks, drive its stops, score them, and write them up."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.crews import (
    Distances,
    TruckSchedule,
    distances_between,
    place_names,
    refuse,
    shift_faults,
    stops_in,
    territory_of,
    with_levels,
)
from dockplan.crews.sheets import crew_files
from dockplan.operations import Truck, intervention_of
from dockplan_plugins.trucks.checking.driving import Fault, driven, station_faults
from dockplan_plugins.trucks.options import RouteOptions, TruckFleet
from dockplan_plugins.trucks.routing.night import Night, night_of

_MOST_STOPS = 6000


def check_plans(
    given: dp.Stations, rates: dp.Rates, plans: list[dp.Plan], options: RouteOptions, run: dp.Run
) -> dp.Result:
    plan, unknown = _as_one(plans, run)
    options = options._replace(fleet=_fleet_for(plan, options.fleet, run))
    night = night_of(given, rates, options, run)
    stops = stops_in(plan, night.roster.trucks, "plans").assign(names_kinds="ebike_change" in plan.frame)
    faults = [Fault(row.truck, row.seq, row.station_id, "There is no such station.") for row in unknown.itertuples()]
    faults += [
        Fault(each, None, None, "The fleet has no such truck.") for each in stops["label"][stops["truck"] == 0].unique()
    ]

    frame = night.frame[night.frame.index.isin(stops["station_id"])]
    places = place_names(night.roster, [state.place for state in night.states], night.given)
    named = [(name, place) for place, name in places.items()]
    distances = distances_between(frame, named, options.driving.matrix, options.driving.truck_kmh, run)
    stops["place"] = frame.index.get_indexer(stops["station_id"])
    rows = {place: len(frame) + number for number, place in enumerate(places)}

    # A stop that its station cuts short changes the loads after it, so the routes are driven until none is cut.
    short = list[Fault]()
    for _ in range(len(stops) + 1):
        run.check()
        schedule, own_faults = _schedule(stops, rows, night, distances, options)
        timed = [stop for shift in schedule.shifts for stop in shift.stops]
        table, seconds = schedule.stops(), np.array([stop.arrive_s for stop in timed])
        gains, found = night.outlook.judge(
            night.frame.index.get_indexer(table["station_id"]), seconds, table["change"].to_numpy()
        )
        if not (cut := station_faults(table, found, seconds, night)):
            break
        short += _cut_short(stops, table, cut)
    faults += [*short, *own_faults]

    if not faults:
        refuse(
            [
                fault
                for shift in schedule.shifts
                for fault in shift_faults(shift._replace(truck=_forgiving(shift.truck)), distances, options.driving)
            ]
        )
    table = with_levels(table.assign(gain=gains), found)
    return _result(schedule, table, _in_order(faults), night, options, run)


def _in_order(faults: list[Fault]) -> pd.DataFrame:
    """Return the faults by truck and stop. Those of a whole truck come after its stops'."""

    def place(fault: Fault) -> tuple[str, float]:
        # Truck 10 comes after truck 2.
        truck = re.sub(r"\d+", lambda digits: digits[0].zfill(12), fault.truck.casefold())
        return truck, np.inf if fault.seq is None else fault.seq

    return pd.DataFrame(sorted(faults, key=place), columns=Fault._fields).astype({"seq": "Int64"})


def _forgiving(truck: Truck) -> Truck:
    """Return the truck with a second more, since another solver may have rounded its times."""
    return truck._replace(hours=truck.hours._replace(ends_s=truck.hours.ends_s + 1))


def _as_one(plans: list[dp.Plan], run: dp.Run) -> tuple[dp.Plan, pd.DataFrame]:
    """Return the tables' stops as one plan, and apart from it, those at stations that are not known."""
    if other := next((plan for plan in plans if plan.form != "moves" or "swaps" in plan.frame), None):
        raise dp.InputError(
            f"{other.name} needs the columns truck, station_id and change, as trucks' stops have.", field="plans"
        )
    frames = [_numbered(plan, number, run) for number, plan in enumerate(plans, 1)]
    if len({label for frame in frames for label in frame["truck"]}) < sum(frame["truck"].nunique() for frame in frames):
        raise dp.InputError(
            "Two of the tables have the same truck. They are checked as one night, so check rivals apart.",
            field="plans",
        )
    if sum(map(len, frames)) > _MOST_STOPS:
        raise dp.InputError(f"A night of up to {_MOST_STOPS:,} stops can be checked.", field="plans")
    frame = pd.concat(frames, ignore_index=True).drop(columns="geometry", errors="ignore")
    is_known = frame.pop("_is_known")
    return dp.Plan(frame[is_known], name=", ".join(plan.name for plan in plans)), frame[~is_known]


def _numbered(plan: dp.Plan, number: int, run: dp.Run) -> pd.DataFrame:
    """Return all of a table's rows, each with a truck and a stop's number. A stop at an unknown station counts too."""
    known, unknown = (pd.DataFrame(each).astype({"station_id": "str"}) for each in (plan.frame, plan.unmatched))
    known.index = pd.RangeIndex(len(known) + len(unknown)).difference(unknown.index)
    frame = pd.concat([known.assign(_is_known=True), unknown.assign(_is_known=False)]).sort_index()

    trucks = frame.get("truck", pd.Series(np.nan, frame.index))
    if trucks.isna().all():
        run.warn(f"{plan.name} has no column truck, or an empty one, so all its stops are taken as one truck's.")
    frame["truck"] = trucks.ffill().astype("str").fillna(str(number)).str.strip().str.removesuffix(".0")
    if "arrive" not in frame and "slot" in frame:
        frame["arrive"] = frame["slot"]

    in_order = frame.groupby("truck").cumcount() + 1
    seq = pd.to_numeric(frame.get("seq", in_order), errors="coerce").astype("float64").fillna(in_order)
    if (seq % 1 != 0).any():
        # A stop was put in between two others.
        seq = seq.groupby(frame["truck"]).rank(method="first")
    return frame.assign(seq=seq.astype("int64"))


def _fleet_for(plan: dp.Plan, asked: TruckFleet, run: dp.Run) -> TruckFleet:
    """Return the user's fleet, or else the table's own trucks. What it says of them stands where an option is unset."""
    if asked.fleet is not None:
        return asked
    usual, planned, rows = TruckFleet(), intervention_of(plan), []
    takes_hours = (asked.shift_start, asked.shift_h) == (usual.shift_start, usual.shift_h) and "shift" in plan.frame
    takes_size = asked.truck_capacity == usual.truck_capacity and "truck_capacity" in plan.frame
    for label, vehicle in zip(plan.frame["truck"].unique(), planned.vehicles, strict=True):
        row = {"truck": label, "capacity": vehicle.capacity if takes_size else asked.truck_capacity}
        if takes_hours and (hours := vehicle.hours) and np.isfinite(hours.ends_s):
            row |= {"start": planned.clock.text(hours.begins_s)[:5], "end": planned.clock.text(hours.ends_s)[:5]}
            row |= (
                {"break_at": planned.clock.text(hours.break_at_s)[:5], "break_min": int(hours.break_s // 60)}
                if hours.break_s
                else {}
            )
        rows.append(row)
    if takes_hours or takes_size:
        run.assume(
            f"The trucks' {' and '.join(['hours'] * takes_hours + ['capacities'] * takes_size)} are those that the "
            "table states."
        )
    if asked.trucks != usual.trucks:
        rows = rows[: asked.trucks]
    date = planned.clock.date.isoformat() if takes_hours and planned.clock.date else ""
    return replace(asked, fleet=dp.Fleet(pd.DataFrame(rows)), shift_date=asked.shift_date or date)


def _schedule(
    stops: pd.DataFrame, rows: dict[dp.Place, int], night: Night, distances: Distances, options: RouteOptions
) -> tuple[TruckSchedule, list[Fault]]:
    shifts, faults = [], []
    for number, (truck, state) in enumerate(zip(night.roster.trucks, night.states, strict=True)):
        ends, territory = (
            (rows[state.place], rows[truck.end_place]),
            territory_of(truck, night.given, options.favoured.zones),
        )
        shift, own = driven(
            number, stops[stops["truck"] == number + 1], ends, night, distances, options.driving, territory
        )
        shifts.append(shift)
        faults += own
    return TruckSchedule(
        shifts, distances, night.roster.clock, options.driving.pace, revision=night.so_far.revision
    ), faults


def _cut_short(stops: pd.DataFrame, table: pd.DataFrame, cut: dict[int, int]) -> list[Fault]:
    """Change some of the stops, in place, to what their stations allow, and return those faults."""
    faults = []
    for position, change in cut.items():
        label, station, asked = (table[name].iloc[position] for name in ("truck", "station_id", "change"))
        is_own = (
            (stops["label"] == str(label))
            & (stops["station_id"] == station)
            & (stops["change"] * np.sign(asked) >= abs(asked))
        )
        stops.loc[row := is_own[::-1].idxmax(), ["change", "names_kinds"]] = [change, False]
        has = (
            f"room for {dp.counted(change, 'bike')}, and is to get"
            if asked > 0
            else f"{dp.counted(-change, 'bike')}, and is to give"
        )
        faults.append(Fault(str(label), stops["seq"][row], station, f"The station has {has} {abs(asked)}."))
    return faults


def _result(
    schedule: TruckSchedule, stops: pd.DataFrame, faults: pd.DataFrame, night: Night, options: RouteOptions, run: dp.Run
) -> dp.Result:
    improvement, before, is_feasible = float(stops["gain"].sum()), night.outlook.expected(), faults.empty
    stops, routes = stops.round({"gain": 3}), schedule.routes(run, drawn_only=options.driving.matrix is not None)
    spared = f"{improvement:,.1f} of the {dp.counted(before, 'rider')} who would meet an empty or full station"
    if is_feasible:
        summary = f"The plan can be driven. Its {dp.counted(len(stops), 'stop')} spare {spared}."
    else:
        first = faults.iloc[0]
        where = f"truck {first['truck']}" + (f", stop {first['seq']}" if pd.notna(first["seq"]) else "")
        where += f", at station {first['station_id']}" if pd.notna(first["station_id"]) else ""
        summary = (
            f"The plan cannot be driven, so it has no sheets. It has {dp.counted(len(faults), 'fault')}, such as that "
            f"of {where}: {first['reason']} The part that can be done spares {spared}."
        )
    if harmful := int((stops["gain"] < 0).sum()):
        run.warn(f"Stops that leave their station worse off, which the Pareto rule would not allow: {harmful:,}.")
    drift = "do not drift" if night.lead_s is None else "drift until each stop"
    run.assume(
        f"Riders are those expected from {night.outlook.words}. Each station is taken alone, and the counts {drift}."
    )
    tables = {"faults": faults, "trucks": pd.DataFrame(routes.drop(columns=["geometry", "name"]))}
    return dp.Result(
        summary=summary,
        metrics={"feasible": is_feasible, "improvement": improvement, "faults": len(faults), "expected_before": before}
        | {"stops": len(stops), "bikes_handled": int(stops["change"].abs().sum()), "metres": schedule.metres},
        headlines={"Can be driven": "Yes" if is_feasible else "No", "Riders spared": f"{improvement:,.1f}"}
        | {"Stops": f"{len(stops):,}", "Driving": f"{schedule.metres / 1000:,.1f} km"},
        layers=schedule.layers(stops, routes, night.given),
        tables=dict(reversed(tables.items())) if is_feasible else tables,
        files=crew_files(schedule, stops, routes, night.given, night.counted, run) if is_feasible else {},
    )
