"""Sample Isle: a synthetic city. `python -m dockplan_sample` makes its files anew, from a fixed seed."""

from pathlib import Path

FOLDER = Path(__file__).parent / "city"
STUDIES = Path(__file__).parent / "studies"
FILES = {
    "Sample Isle (synthetic)": FOLDER / "outline.geojson",
    "Sample zones": FOLDER / "zones.geojson",
    "Sample streets": FOLDER / "streets.geojson",
    "Sample bikes": FOLDER / "vehicles.csv.gz",
    "Sample status history": FOLDER / "status.csv.gz",
    "Sample trips": FOLDER / "trips.csv.gz",
    "Sample riders": FOLDER / "riders.csv",
    "Sample stations": FOLDER / "stations.shp",
}
"""Each layer's name and file, bottom first."""
FILES_ON_DEMAND = {"Sample vans": FOLDER / "fleet.csv", "Sample sites": FOLDER / "sites.csv"}
"""For the tools that need them. If they were open, other tools would take them unasked."""
KINDS = {"Sample zones": "zones", "Sample sites": "sites"}
"""Of the layers whose columns do not tell."""
FIRST_JOB = "job.tonight"
FIRST_TOOL = "trips.plan"
"""What the demo and the first start lead with."""
DEMO_OPTIONS: dict[str, dict[str, object]] = {
    "budget.plan": {"levers": "docks,bikes"},
    "ebikes.charging": {"chargers": 6},
    "simulate.backtest": {"days": "tue-wed"},
    "trucks.cover": {"time_limit_s": 3},
    "trucks.route": {"time_limit_s": 3},
}
"""With their defaults, these tools would make the demo take twice as long."""
FIRST_FAMILY = "trucks"
NOTHING_TO_COMPILE = ("budget.", "simulate.backtest", "simulate.closure", "ebikes.charging", "trucks.review", "tables.")
"""These tools only use others' compiled code, so compiling ahead leaves them out."""
