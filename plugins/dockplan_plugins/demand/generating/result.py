"""Builds the result of `demand.riders`."""

import numpy as np

import dockplan as dp


def describe_riders(made: dp.Riders, where: str, run: dp.Run) -> dp.Result:
    count = len(made)
    km = run.travel.metres(made.origins, made.destinations, "ride") / 1000
    riders, edges = np.histogram(km, bins=20, range=(0, np.ceil(km.max() + 1e-9)))
    return dp.Result(
        summary=f"{count:,} synthetic riders, placed {where}.",
        metrics={"riders": count, "median_km": np.median(km)},
        headlines={"Riders": f"{count:,}", "Median journey": f"{np.median(km):.1f} km"},
        layers={"riders": made},
        charts=[
            dp.Chart(
                "How far riders want to go",
                (edges[:-1] + edges[1:]) / 2,
                {"Riders": riders},
                x_label="km from origin to destination",
                y_label="riders",
            )
        ],
    )
