"""The result of `trucks.dispatch`."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats
from dockplan.crews import CountsTime, TruckSchedule, with_levels
from dockplan.crews.sheets import crew_files
from dockplan_plugins.trucks.dispatching.problem import DispatchCity, Situation
from dockplan_plugins.trucks.shared.outlook import Outlook

_MOST_VANS_IN_WORDS = 6


def build_result(
    stations: dp.Stations,
    city: DispatchCity,
    situation: Situation,
    schedule: TruckSchedule,
    counted: CountsTime | None,
    run: dp.Run,
) -> dp.Result:
    gains, found, until_s = _judged(city, situation, schedule)
    stops = with_levels(schedule.stops().assign(gain=gains.round(3)), found)
    routes = schedule.routes(run, drawn_only=city.driving.matrix is not None)
    firsts = stops.drop_duplicates("truck")

    names = dict(zip(routes["truck"], routes["name"], strict=True))
    orders = [
        f"{names[stop.truck]} goes to {stop.name}, to {stop.action} {abs(stop.change)} at {stop.arrive}."
        for stop in firsts.head(_MOST_VANS_IN_WORDS).itertuples()
    ]
    if idle := [shift.truck.name for shift in schedule.shifts if not shift.stops]:
        orders.append(f"Off duty, or with no stop worth making: {', '.join(idle)}.")
    if (starts_s := min(van.hours.begins_s for van in situation.vans if van.hours.ends_s)) > 0:
        run.warn(f"No van is on duty until {schedule.clock.text(starts_s)}, so the stops begin then.")
    until = schedule.clock.text(until_s)
    run.assume(
        f"The riders spared are those until {until}, with each station taken alone. The counts are taken to be those "
        f"of {schedule.clock.begins:%H:%M}, and drift from then until each stop."
    )

    return dp.Result(
        summary=" ".join(
            [
                *orders,
                f"The stops planned so far ({len(stops):,}) spare {gains.sum():,.1f} riders an empty or full station.",
                *([f"The counts are from {counted.words}."] if counted else []),
            ]
        ),
        metrics={
            "improvement": gains.sum(),
            "stops": len(stops),
            "bikes_handled": int(stops["change"].abs().sum()),
            "metres": schedule.metres,
        },
        headlines={
            f"Riders spared until {until}": f"{gains.sum():,.1f}",
            "Vans sent": f"{len(firsts):,} of {len(routes):,}",
            "Stops planned": f"{len(stops):,}",
        },
        layers=schedule.layers(stops, routes, stations),
        tables={
            "next_stops": pd.DataFrame(firsts[["truck", "name", "arrive", "change", "leave", "station_id"]]),
            "crews": schedule.crews(),
        },
        appendix=["crews"],
        files=crew_files(schedule, stops, routes, stations, counted, run),
    )


def _judged(city: DispatchCity, situation: Situation, schedule: TruckSchedule) -> tuple[Floats, Floats, float]:
    """Each stop's gain and the bikes that it should find, and until when the riders count."""
    stops = [stop for shift in schedule.shifts for stop in shift.stops]
    rows, changes, seconds = (np.array([stop[field] for stop in stops]) for field in range(3))
    until_s = min(van.hours.begins_s for van in situation.vans if van.hours.ends_s) + city.horizon_s
    rates = city.rates._replace(edges_s=city.rates.edges_s - situation.now_s)
    outlook = Outlook(situation.bikes, situation.sizes, rates, 0, 0, until_s, "")
    return *outlook.judge(rows.astype(np.int64), seconds, changes.astype(np.int64)), until_s
