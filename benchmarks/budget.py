"""The budget: its time and memory, and its mix beside the best single lever and an equal split."""

import dockplan as dp
from benchmarks.common import DATA, NEW_YORK, STATUS, TRIPS, header, in_fresh_process, row, run_parts, timed

PITTSBURGH = {
    name: DATA / "pittsburgh-2022-2024" / file
    for name, file in (("stations", "stations.csv"), ("trips", "trips.csv.gz"))
}


def _planned(files, budget, aim):
    result, seconds = timed(lambda: dp.run("budget.plan", **files, budget=budget, aim=aim))
    return result.metrics, ", ".join(result.tables["mix"]["lever"]), seconds


def _table(city, files, cases):
    header(city, "Aim", "Spent", "On", "Its score", "Best single lever", "Equal split", "Seconds", "GB")
    for budget, aim in cases:
        (found, levers, seconds), peak = in_fresh_process(_planned, files, budget, aim)
        scores = (f"{found[name]:,.0f}" for name in ("score", "score_of_best_single", "score_of_equal_split"))
        row(f"{budget:,}", aim, f"{found['cost_a_year']:,.0f}", levers, *scores, f"{seconds:.0f}", f"{peak:.1f}")


def pittsburgh():
    _table(
        "Pittsburgh's budget",
        PITTSBURGH,
        [(400_000, "value"), (100_000, "rides"), (400_000, "rides"), (1_000_000, "rides")],
    )


def new_york():
    files = {"stations": NEW_YORK / "stations.csv", "trips": TRIPS, "status": STATUS}
    _table("New York's budget", files, [(5_000_000, "value"), (5_000_000, "rides")])


if __name__ == "__main__":
    run_parts(pittsburgh, new_york)
