"""Trike routes and corrals: `python -m benchmarks.trikes_and_corrals [trikes] [corrals] [corral_days]`."""

from unittest import mock

import numpy as np
import pulp

import dockplan as dp
from benchmarks.common import NEW_YORK, STATUS, TRIPS, header, row, run_parts, timed
from benchmarks.trucks import new_york
from dockplan.travel.straight import StraightTravel
from dockplan_plugins.trikes import planning

HOURS = {"start": "07:30", "end": "17:30"}
QUARTER_MILE_M = 402.336


def judged(plans, days, **inputs):
    layers = [dp.Plan(layer.frame, name=name) for name, layer in plans.items()]
    table = dp.run("simulate.compare", **inputs, plans=layers, days=days, other_riders=False).tables["comparison"]
    return {each.plan: f"{each.fewer_failed:.0f} ± {each.fewer_failed_ci95:.0f}" for each in table.itertuples()}


def trikes():
    city = new_york()
    dp.run("trikes.match", **city, trike_kmh=1)
    runs = {
        "exact": timed(lambda: dp.run("trikes.match", **city), 3),
        "relaxed": timed(lambda: dp.run("trikes.match", **city, method="relaxed"), 3),
        "exact, riders until 09:30": timed(lambda: dp.run("trikes.match", **city, until="09:30")),
    }
    with mock.patch.object(planning, "upper_bounds", lambda data, _: np.full(len(data.pairs), np.inf)):
        runs["exact, no pruning"] = timed(lambda: dp.run("trikes.match", **city, time_limit_s=900))
    plans = {name: result.layers["routes"] for name, (result, _) in runs.items()}
    alone, system = (judged(plans, 400, **city, trips=TRIPS, model=model) for model in ("independent", "system"))
    header("8 trikes", "Pairs weighed", "Seconds", "Promised", "Simulated, stations alone", "Simulated, whole system")
    for name, (result, seconds) in runs.items():
        found = result.metrics
        weighed = f"{found['pairs_weighed']:,} of {found['pairs']:,}"
        row(name, weighed, f"{seconds:.1f}", f"{found['improvement']:.1f}", alone[name], system[name])
    sizes = [1, 2, 3, 5, 8, 12, 16, 20]
    header("Gain from trike", *sizes, "All 20")
    for name, (result, _) in list(runs.items())[:3]:
        table = result.tables["fleet_sizes"].set_index("trikes")
        row(name, *(f"{table['last_trike_adds'][size]:.1f}" for size in sizes), f"{table['improvement'][20]:.0f}")


def corrals():
    from spopt.locate import MCLP

    city = {"stations": new_york()["stations"], "status": dp.read(STATUS)}
    result, seconds = timed(lambda: dp.run("corrals.place", **city, **HOURS), 3)
    weight, points = result.layers["stations"].frame["shortage"].to_numpy(), city["stations"].points
    metres = StraightTravel(1).matrix(points, points)

    def by_spopt(clients):
        model = MCLP.from_cost_matrix(metres[clients], weight[clients], QUARTER_MILE_M, 6)
        return model.solve(pulp.HiGHS(msg=False, gapRel=0), results=False).problem.objective.value()

    header("6 corrals", "Station-hours covered", "Seconds")
    row("Dockplan: the measure, budgets 1 to 10, and the layers", f"{result.metrics['covered']:.2f}", f"{seconds:.1f}")
    for name, clients in (("all stations", weight >= 0), ("only the stations in shortage", weight > 0)):
        covered, seconds = timed(lambda clients=clients: by_spopt(clients), 3)
        row(f"spopt MCLP on HiGHS, given the measure of {name}", f"{covered:.2f}", f"{seconds:.1f}")


def corral_days():
    """Each day starts from the counts of Monday at 06:09."""
    city = {"stations": dp.read(NEW_YORK / "stations.csv"), "status": dp.read(STATUS)}
    rates = dp.run("demand.rates", **city, trips=TRIPS).tables["rates"]
    choices = {
        "coverage": {},
        "coverage, weighted by demand": {"rates": rates},
        "max-minutes": {"method": "max-minutes"},
        "k-median": {"method": "k-median"},
    }
    results = {name: dp.run("corrals.place", **city, **HOURS, **options) for name, options in choices.items()}
    plans = {name: result.layers["corrals"] for name, result in results.items()}
    fewer = judged(plans, 40, stations=city["stations"], trips=TRIPS, rates=rates, start="06:00", end="22:00")
    header("6 corrals of 60", "Its measure covered", "Fewer failed trips a day")
    for name, result in results.items():
        row(name, f"{result.metrics['covered_share']:.1%}", fewer[name])


if __name__ == "__main__":
    run_parts(trikes, corrals, corral_days)
