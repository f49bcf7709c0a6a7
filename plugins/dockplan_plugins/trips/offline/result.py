"""The result of `trips.plan`: metrics, summary, tables and charts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Ints
from dockplan_plugins.trips.layers import REASONS
from dockplan_plugins.trips.model import KMH_PER_M_S, NONE
from dockplan_plugins.trips.offline.instance import TripInstance
from dockplan_plugins.trips.offline.problem import TripProblem, times_of
from dockplan_plugins.trips.options import METHODS

_MOST_NEEDED_ROWS = 15
_HISTOGRAM_BINS = 40


class Solved(NamedTuple):
    instance: TripInstance
    method: str
    problem: TripProblem
    plans: dict[str, Ints]
    bound: float
    layers: dict[str, dp.Layer]


def describe(solved: Solved, run: dp.Run) -> dp.Result:
    instance, layers = solved.instance, solved.layers
    aim = "served" if solved.problem.reward else "quality"
    methods = pd.DataFrame([_scores(solved.problem, method, plan) for method, plan in solved.plans.items()])
    # The bound and the plan are summed in different orders, so rounding alone could put the bound below.
    bound = max(solved.bound, methods[aim].max())
    methods["percent_of_bound"] = 100 * methods[aim] / bound if bound else 100.0

    ours = methods.iloc[0]
    outcomes = layers["stations"].frame["outcome"]
    metrics = {
        "riders": len(instance.riders),
        "served": ours["served"],
        "unserved": len(layers["unserved"]),
        "quality": ours["quality"],
        "bound": bound,
        "gap": 1 - ours["percent_of_bound"] / 100,
        "mean_time_s": ours["mean_time_s"],
        "stations_out_of_bikes": outcomes.isin(["out of bikes", "out of both"]).sum(),
        "stations_out_of_docks": outcomes.isin(["out of docks", "out of both"]).sum(),
    }

    reasons = layers["unserved"].frame["reason"].value_counts().reindex(list(REASONS), fill_value=0)
    reasons = reasons[reasons > 0].sort_values(ascending=False, kind="stable")
    _warn_and_assume(solved, run)

    tables = {
        "methods": methods.round({"quality": 6, "mean_time_s": 1, "percent_of_bound": 3}),
        "unserved_reasons": reasons.rename("riders").reset_index(),
        "most_needed": pd.DataFrame(layers["worth"].frame.drop(columns="geometry").head(_MOST_NEEDED_ROWS)),
    }
    return dp.Result(
        summary=_summary(metrics, reasons),
        method=_against_others(metrics["served"], methods, aim),
        appendix=["methods", "How far each method falls short"],
        metrics=metrics,
        headlines={
            "Riders served": f"{metrics['served']:,} of {metrics['riders']:,}",
            "Average trip": f"{metrics['mean_time_s'] / 60:.1f} min" if metrics["served"] else "none",
            "Stations out of bikes": f"{metrics['stations_out_of_bikes']:,}",
            "Stations out of docks": f"{metrics['stations_out_of_docks']:,}",
        },
        layers=layers,
        tables=tables,
        charts=_charts(layers["trips"].frame["time_s"] / 60, methods, reasons, aim),
    )


def _scores(problem: TripProblem, method: str, plan: Ints) -> dict[str, object]:
    seconds = times_of(problem, plan[plan[:, 0] != NONE])
    mean = seconds.mean() if len(seconds) else np.nan
    return {"method": method, "served": len(seconds), "quality": (1 / seconds).sum(), "mean_time_s": mean}


def _floored(percent: float) -> str:
    """Rounded down, so that a plan short of its bound never reads as 100%."""
    return f"{np.floor(percent * 100 + 1e-6) / 100:g}%"


def _summary(metrics: dict[str, float], reasons: pd.Series) -> str:
    served, riders = metrics["served"], metrics["riders"]
    words = f"The plan finds a bike and a dock for {served:,} of {dp.counted(riders, 'rider')} ({served / riders:.0%})."
    if len(reasons):
        words += f" The commonest reason for going unserved: {reasons.index[0]} ({reasons.iloc[0]:,})."
    return words


def _against_others(served: float, methods: pd.DataFrame, aim: str) -> str:
    words = []
    if served:
        measure = "number served" if aim == "served" else "trip quality"
        share = _floored(methods["percent_of_bound"].iloc[0])
        words.append(
            f"No plan has a higher {measure}."
            if share == "100%"
            else f"The {measure} is at least {share} of the best possible."
        )
    if served and len(methods) > 1:
        ours, rival = methods.iloc[0], methods.loc[methods[aim].iloc[1:].idxmax()]
        more, gain = ours["served"] - rival["served"], ours["quality"] / rival["quality"] - 1
        words.append(
            f"Against {rival['method'].upper()}, the best published method here, it serves {abs(more):,} "
            f"{'fewer' if more < 0 else 'more'} and its quality is {abs(gain):.1%} "
            f"{'lower' if gain < 0 else 'higher'}."
        )
    return " ".join(words)


def _warn_and_assume(solved: Solved, run: dp.Run) -> None:
    instance, trips = solved.instance, solved.layers["trips"].frame
    run.assume("All riders set out at once: a returned bike is not lent again, nor a freed dock filled.")
    run.assume(
        "The worth of one more bike or dock is an estimate, for the best plan and with nothing else changed. "
        + ("It is counted in riders." if solved.problem.reward else "A worth of 1 is the quality of an average trip.")
    )
    if trips.empty:
        run.warn("No rider could be served. Check the walking range, and the stations' bikes and docks.")
        return

    served = solved.plans[solved.method][:, 0] != NONE
    direct = run.travel.metres(instance.riders.origins[served], instance.riders.destinations[served], "walk")
    if quicker := int((direct * KMH_PER_M_S / instance.mobility.walk_kmh < trips["time_s"]).sum()):
        run.assume(f"Riders are served even if walking all the way would be quicker, as it is for {quicker:,}.")


def _charts(minutes: pd.Series, methods: pd.DataFrame, reasons: pd.Series, aim: str) -> list[dp.Chart]:
    charts = []
    if len(minutes):
        width = max(1, int(np.ceil(minutes.max() / _HISTOGRAM_BINS)))
        counts = np.bincount((minutes // width).astype(int))
        middles = (np.arange(len(counts)) + 0.5) * width
        charts.append(
            dp.Chart("Trip times", middles, {"Trips": counts}, x_label="minutes, door to door", y_label="trips")
        )
    if len(reasons):
        charts.append(dp.Chart("Why riders go unserved", list(reasons.index), {"Riders": reasons}, y_label="riders"))
    if len(minutes) and len(methods) > 1:
        charts.append(
            dp.Chart(
                "How far each method falls short",
                [METHODS[method] for method in methods["method"]],
                {"Gap": (100 - methods["percent_of_bound"]).round(2)},
                y_label=f"% below the bound on {'riders served' if aim == 'served' else 'quality'}",
            )
        )
    return charts
