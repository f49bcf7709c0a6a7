"""What the budget can buy of swap vans and charging stations."""

from collections.abc import Iterator

import numpy as np

import dockplan as dp
from dockplan.operations import Resource
from dockplan_plugins.ebikes.wiring.choosing import in_order, with_charging
from dockplan_plugins.ebikes.wiring.planning import has_power

_SHIFT_H, _STATIONS_A_VAN, _MOST_VANS, _MOST_SIZES = 6, 60, 24, 4
_NO_EBIKES = "These files show no e-bikes."


def swap_vans(case: dp.BudgetCase) -> Iterator[dp.Offer]:
    """Offer night vans that work beside the usual crews."""
    if case.simulator.batteries is None:
        raise dp.InputError(_NO_EBIKES)
    if "vehicles" not in case.layers:
        raise dp.InputError("They are routed by the bikes' battery levels, and none were given.")
    most = min(len(case.stations) / _STATIONS_A_VAN, _MOST_VANS)
    if sizes := case.sizes([Resource("swap van hours", 0.9 * _SHIFT_H, "h", "day")], most):
        result = case.plan(
            "ebikes.swaps", vehicles=case.layers["vehicles"], vans=sizes[-1], iterations=500, time_limit_s=120
        )
        stops = result.products["stops"].frame
        best = stops.groupby("truck")["gain"].sum().sort_values(ascending=False).index
        for size in (size for size in sizes if size <= len(best)):
            yield dp.Offer(
                size, f"{dp.counted(size, 'swap van')} each night", dp.Plan(stops[stops["truck"].isin(best[:size])])
            )


def charging_stations(case: dp.BudgetCase) -> Iterator[dp.Offer]:
    """Offer to wire the first few of the stations at which that saves most swaps."""
    if case.simulator.batteries is None:
        raise dp.InputError(_NO_EBIKES)
    stations, run = case.stations, case.run.aside()
    may_be = has_power(stations, "", run) & ~stations.marks("charging").to_numpy(np.bool_, na_value=False)
    if may_be.any() and (sizes := case.sizes([Resource("wired stations", 1, "station", "once")], may_be.sum() / 6)):
        riders = case.rates.window(stations).rentals.sum()
        order = in_order(case.simulator, stations, may_be, sizes[-1], riders, run, rounds=4)
        for size in sizes[::-2][:_MOST_SIZES][::-1]:
            yield dp.Offer(
                size, f"Charging at {dp.counted(size, 'station')}", with_charging(stations, order[:size], "")
            )
