"""Truck routes: `python -m benchmarks.trucks [night] [fleets] [manhattan] [cover] [targets]`. All take half an hour."""

import json
from unittest import mock

import numpy as np
import pandas as pd

import dockplan as dp
from benchmarks.common import DATA, NEW_YORK, NIGHT_STATIONS, TRIPS, header, in_fresh_process, row, run_parts, timed
from benchmarks.ortools_peer import shortest_by_ortools
from dockplan_plugins.trucks.routing.bounding import bound as routing_bound

SECONDS = 10
DEPOT = "40.7265,-73.9815"
INSTANCES = DATA / "benchmarks" / "brp_dellamico"


def new_york():
    return {"stations": dp.read(NIGHT_STATIONS), "rates": dp.read(NEW_YORK / "instances" / "rates.csv.gz")}


def route(city, **options):
    return timed(lambda: dp.run("trucks.route", **city, depot=DEPOT, **({"time_limit_s": SECONDS} | options)))


def night():
    city, plans = new_york(), {}
    route(city, iterations=1)
    header("Trucks", "myopic", "best: median (range) of 3 seeds", "Over myopic", "Bound", "Gap", "Seconds")
    for trucks in (1, 3, 5):
        runs = sorted((route(city, trucks=trucks, seed=seed) for seed in range(3)), key=_improvement)
        low, gain, high = map(_improvement, runs)
        result, seconds = runs[1]
        myopic, bound, gap = (result.metrics[name] for name in ("myopic", "bound", "gap"))
        best = f"{gain:.1f} ({low:.1f} to {high:.1f})"
        row(trucks, f"{myopic:.1f}", best, f"{gain / myopic - 1:.1%}", f"{bound:.1f}", f"{gap:.1%}", f"{seconds:.1f}")
        plans[f"best, {trucks}"] = result
        plans[f"myopic, {trucks}"] = route(city, trucks=trucks, method="myopic")[0]

    layers = [dp.Plan(result.layers["stops"].frame, name=name) for name, result in plans.items()]
    city |= {"trips": dp.read(TRIPS)}
    tables = [
        dp.run("simulate.compare", **city, plans=layers, model=model, days=200, other_riders=False)
        .tables["comparison"]
        .set_index("plan")
        for model in ("independent", "system")
    ]
    header("Plan, trucks", "Promised", "Simulated, stations alone", "Simulated, whole system")
    for name, result in plans.items():
        found = (f"{t['fewer_failed'][name]:.0f} ± {t['fewer_failed_ci95'][name]:.0f}" for t in tables)
        row(name, f"{result.metrics['improvement']:.0f}", *found)


def fleets():
    """Beside the bound that the linear program alone reaches in the same time."""
    city = new_york()
    route(city, trucks=10, iterations=1)
    header("Trucks", "Limit, s", "myopic", "best", "Bound", "Gap", "Seconds", "The program's bound", "Its gap")
    for trucks, limit_s in ((10, 10), (30, 10), (30, 30)):
        result, seconds = route(city, trucks=trucks, time_limit_s=limit_s)
        with mock.patch.object(routing_bound, "_LARGE_FLEET_S", np.inf):
            plain = route(city, trucks=trucks, time_limit_s=limit_s)[0].metrics
        figures = (f"{result.metrics[name]:,.0f}" for name in ("myopic", "improvement", "bound"))
        theirs = f"{plain['bound']:,.0f}", f"{plain['gap']:.1%}"
        row(trucks, limit_s, *figures, f"{result.metrics['gap']:.1%}", f"{seconds:.1f}", *theirs)


def _improvement(run):
    return run[0].metrics["improvement"]


def manhattan():
    city = new_york()
    zones = dp.read(DATA / "areas" / "nyc-taxi-zones-2263").frame
    frame = city["stations"].frame
    city["stations"] = frame[frame.within(zones[zones["borough"] == "Manhattan"].union_all())]
    header("Stations", "Method, 3 trucks, in steps of 6 min", "Limit, s", "Riders spared", "Seconds", "Programs")
    for method, limit in (("myopic", SECONDS), ("best", SECONDS), ("ip", 600)):
        result, seconds = route(city, method=method, time_model="steps", time_limit_s=limit)
        late = next((words for words in result.warnings if "integer programs" in words), "")
        row(len(city["stations"]), method, limit, f"{result.metrics['improvement']:.1f}", f"{seconds:.1f}", late)


def cover_inputs(instance):
    """The instances have no positions, so these are made up. Only the matrix counts."""
    count = instance["num_vertices"]
    ids, angles = np.arange(count).astype(str), np.linspace(0, 6, count)
    return {
        "stations": pd.DataFrame({"station_id": ids, "lat": 45 + np.sin(angles) / 50, "lon": 9 + np.cos(angles) / 50}),
        "targets": pd.DataFrame({"station_id": ids, "change": -np.array(instance["demands"])}),
        "matrix": pd.DataFrame(
            {
                "from_id": ids.repeat(count),
                "to_id": np.tile(ids, count),
                "metres": np.ravel(instance["distance_matrix"]),
            }
        ),
        "depot": "0",
        "truck_capacity": instance["vehicle_capacity"],
        "visit_unchanged": True,
    }


def cover():
    table = pd.read_csv(INSTANCES / "best_known.csv", index_col="file").rename(columns={"alns_metres": "ALNS"})
    header("Instance", "Best known", "Proven", "Dockplan", "Its bound", "Seconds", "OR-Tools")
    for number, (name, known) in enumerate(table.iterrows()):
        instance = json.loads((INSTANCES / name).read_text())
        inputs = cover_inputs(instance)
        if not number:
            dp.run("trucks.cover", **inputs, iterations=1)
        result, seconds = timed(lambda inputs=inputs: dp.run("trucks.cover", **inputs, time_limit_s=SECONDS))
        peer = in_fresh_process(shortest_by_ortools, instance, SECONDS)[0]
        ours, bound = result.metrics["metres"], result.metrics["bound"]
        table.loc[name, ["Dockplan", "OR-Tools", "seconds"]] = ours, peer, seconds
        figures = (f"{each:.0f}" for each in (known["best_known"], known["proven_optimal"], ours, bound))
        row(name, *figures, f"{seconds:.1f}", peer)
    proven = table["proven_optimal"] == 1
    header(
        "Solver", f"Optima of {proven.sum()}", "Mean gap to the best known", "Mean, no credit for beating it", "Worst"
    )
    for solver in ("Dockplan", "OR-Tools", "ALNS"):
        gap = table[solver] / table["best_known"] - 1
        row(solver, (gap[proven] < 1e-9).sum(), *(f"{g:.2%}" for g in (gap.mean(), gap.clip(0).mean(), gap.max())))
    print(f"\nDockplan's longest run: {table['seconds'].max():.1f} s")


def targets():
    city = new_york()
    inputs = {"stations": city["stations"], "targets": dp.run("demand.dissatisfaction", **city).layers["targets"]}
    header("Longest shift, h", "Stops", "Trucks", "km", "Nearest neighbour, km", "Bound, km", "Seconds")
    for shift_h in (None, 6):
        asked = inputs | {"depot": DEPOT, "shift_h": shift_h}
        start = dp.run("trucks.cover", **asked, iterations=1).metrics["metres"]
        result, seconds = timed(lambda asked=asked: dp.run("trucks.cover", **asked, time_limit_s=SECONDS))
        found = result.metrics
        km = (f"{metres / 1000:,.0f}" for metres in (found["metres"], start, found["bound"]))
        row(shift_h or "none", f"{found['stops']:,}", found["trucks"], *km, f"{seconds:.1f}")


if __name__ == "__main__":
    run_parts(night, fleets, manhattan, cover, targets)
