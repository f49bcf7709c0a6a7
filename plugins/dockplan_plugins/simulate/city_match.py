"""Adds to a result how riders were taken to behave, and how well that matches the city's own history."""

import math

import dockplan as dp

_OF_KINDS = ("ebike_share", "ebike_walk_share", "ebike_give_up_share")
_OF_BATTERIES = ("range_km", "parked_loss", "flat_at", "swap_at", "swap_delay_h")


def with_match(result: dp.Result, simulator: dp.Simulator) -> dp.Result:
    options, match = simulator.options, simulator.match
    result.metrics |= {name: getattr(options, name) for name in ("look_ahead_share", "look_ahead_return_share")}
    if options.ebike_share is not None:
        result.metrics |= {name: getattr(options, name) for name in _OF_KINDS}
    if simulator.batteries is not None:
        result.metrics |= {name: getattr(simulator.batteries, name) for name in _OF_BATTERIES}
    if match is None:
        return result

    empty, full, *of_ebikes = match.itertuples()
    unknown = " The history has no free docks, so the time that stations were really full is unknown."
    unknown *= not simulator.stations.is_virtual.all()
    result.method += " From the recorded days' own counts, and with no plan, simulated stations are empty "
    result.method += (
        f"{empty.simulated:.1%} of the time, against {empty.observed:.1%} observed.{unknown}"
        if math.isnan(full.observed)
        else f"{empty.simulated:.1%} and full {full.simulated:.1%} of the time, against {empty.observed:.1%} and "
        f"{full.observed:.1%} observed."
    )
    for side in of_ebikes:
        result.method += f" They have no e-bike {side.simulated:.1%} of the time, against {side.observed:.1%}."
    known = match.dropna(subset="observed")
    for side in known.itertuples():
        result.metrics |= {f"observed_{side.time}_share": side.observed, f"matched_{side.time}_share": side.simulated}
    result.tables["simulated_and_observed"] = match.round(4)
    shares = {name: 100 * known[name].round(4) for name in ("observed", "simulated")}
    chart = dp.Chart(
        "Simulated beside observed",
        list(known["time"].replace("no_ebike", "no e-bike")),
        shares,
        y_label="% of the time",
    )
    result.charts, result.method = [*result.charts, chart], result.method.strip()
    result.appendix = [*result.appendix, chart.title, "simulated_and_observed"]
    return result
