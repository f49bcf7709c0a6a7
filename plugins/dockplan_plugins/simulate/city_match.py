"""Adds to a result how riders were taken to behave, and how well that matches the city's own history."""

import math

import dockplan as dp


def with_match(result: dp.Result, simulator: dp.Simulator) -> dp.Result:
    options, match = simulator.options, simulator.match
    result.metrics |= {name: getattr(options, name) for name in ("look_ahead_share", "look_ahead_return_share")}
    if match is None:
        return result

    empty, full = match.itertuples()
    result.method += " From the recorded days' own counts, and with no plan, simulated stations are empty "
    result.method += (
        f"{empty.simulated:.1%} of the time, against {empty.observed:.1%} observed. The history has no free docks, so "
        "the time that stations were really full is unknown."
        if math.isnan(full.observed)
        else f"{empty.simulated:.1%} and full {full.simulated:.1%} of the time, against {empty.observed:.1%} and "
        f"{full.observed:.1%} observed."
    )
    known = match.dropna(subset="observed")
    for side in known.itertuples():
        result.metrics |= {f"observed_{side.time}_share": side.observed, f"matched_{side.time}_share": side.simulated}
    result.tables["simulated_and_observed"] = match.round(4)
    shares = {name: 100 * known[name].round(4) for name in ("observed", "simulated")}
    chart = dp.Chart("Simulated beside observed", list(known["time"]), shares, y_label="% of the time")
    result.charts, result.method = [*result.charts, chart], result.method.strip()
    result.appendix = [*result.appendix, chart.title, "simulated_and_observed"]
    return result
