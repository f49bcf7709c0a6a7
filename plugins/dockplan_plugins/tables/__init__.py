"""Everyday tools for any layer or table: join, count by place, group, calculate and buffer."""

from typing import Annotated, Literal

import dockplan as dp
from dockplan_plugins.tables.columns import COLUMNS

_QUESTION = "Tables and maps"
_Table = Annotated[dp.Layer, dp.Option("Layer or table")]
_COLUMNS_HELP = "With commas between."
_MAKES = {"result": dp.Layer}


@dp.algorithm(
    "tables.join",
    title="Join by a column",
    question=_QUESTION,
    makes=_MAKES,
    uses=[],
    rank=200,
    keywords="merge lookup attribute",
    columns=COLUMNS,
)
def join(
    layer: _Table,
    other: Annotated[dp.Layer, dp.Option("Take columns from")],
    run: dp.Run,
    on: Annotated[
        str,
        dp.Option("Column to match", column_of="layer", help="By default, the one that both have and that fits best."),
    ] = "",
    other_on: Annotated[
        str, dp.Option("Its column to match", column_of="other", help="By default, that of the same name.")
    ] = "",
    columns: Annotated[str, dp.Option("Columns to take", help=f"{_COLUMNS_HELP} By default, all.")] = "",
    only_matched: Annotated[bool, dp.Option("Keep only the rows that match")] = False,
) -> dp.Result:
    """Add another table's columns to each row that has the same id or name."""
    from dockplan_plugins.tables.joining import join_by_column

    return join_by_column(layer, other, on, other_on, columns, only_matched, run)


@dp.algorithm(
    "tables.near",
    title="Join or count by place",
    question=_QUESTION,
    makes=_MAKES,
    uses=[],
    rank=201,
    keywords="spatial join points in polygon nearest distance within",
    columns=COLUMNS,
)
def near(
    layer: Annotated[dp.Layer, dp.Option("Layer")],
    other: Annotated[dp.Layer, dp.Option("Look for the features of", help="Trips are taken where they start.")],
    run: dp.Run,
    how: Annotated[
        Literal["count", "join"],
        dp.Option("What to do", labels={"count": "Count them", "join": "Take the columns of the nearest"}),
    ] = "count",
    within_m: Annotated[
        float,
        dp.Option(
            "Within", unit="m", ge=0, le=100_000, help="In a straight line. With 0, they must touch or lie inside."
        ),
    ] = 0,
    columns: Annotated[
        str,
        dp.Option(
            "Columns to add up, or to take",
            help=f"{_COLUMNS_HELP} By default, a count adds up none and a join takes all.",
        ),
    ] = "",
) -> dp.Result:
    """Count the features that lie in or near each feature of a layer, or take the columns of the nearest."""
    from dockplan_plugins.tables.by_place import count_by_place, join_by_place

    return (count_by_place if how == "count" else join_by_place)(layer, other, within_m, columns, run)


@dp.algorithm(
    "tables.group",
    title="Group and summarise",
    question=_QUESTION,
    makes=_MAKES,
    uses=[],
    rank=202,
    keywords="dissolve aggregate pivot sum mean statistics",
    columns=COLUMNS,
)
def group(
    layer: _Table,
    run: dp.Run,
    by: Annotated[
        str, dp.Option("Group by", column_of="layer", help=f"{_COLUMNS_HELP} By default, all rows are one group.")
    ] = "",
    statistic: Annotated[Literal["sum", "mean", "median", "min", "max"], dp.Option("Statistic")] = "sum",
    columns: Annotated[
        str, dp.Option("Of the columns", help=f"{_COLUMNS_HELP} By default, all numbers but ids and coordinates.")
    ] = "",
    dissolve: Annotated[bool, dp.Option("Dissolve the shapes", help="Otherwise the result is a plain table.")] = True,
) -> dp.Result:
    """Make one row of all those that share a value, with their number, a statistic, and their shapes dissolved."""
    from dockplan_plugins.tables.grouping import summarise

    return summarise(layer, by, statistic, columns, dissolve, run)


@dp.algorithm(
    "tables.calculate",
    title="Calculate a field",
    question=_QUESTION,
    makes=_MAKES,
    uses=[],
    rank=203,
    keywords="calculator formula expression new column",
    columns=COLUMNS,
)
def calculate(
    layer: _Table,
    run: dp.Run,
    expression: Annotated[
        str,
        dp.Option(
            "Expression", help="Such as bikes / capacity, population / area_km2() or if(bikes < 3, 'low', 'fine')."
        ),
    ] = "area_km2()",
    name: Annotated[str, dp.Option("Name of the new column")] = "value",
) -> dp.Result:
    """Add a column that is worked out from the others, in the language of the table's filter."""
    from dockplan_plugins.tables.deriving import with_field

    return with_field(layer, expression, name, run)


@dp.algorithm(
    "tables.buffer",
    title="Buffer",
    question=_QUESTION,
    makes=_MAKES,
    uses=[],
    rank=204,
    keywords="radius circle catchment",
    columns=COLUMNS,
)
def buffer(
    layer: Annotated[dp.Layer, dp.Option("Layer")],
    distance_m: Annotated[float, dp.Option("Distance", unit="m", gt=0, le=100_000)] = 400,
    dissolve: Annotated[bool, dp.Option("Dissolve into one shape")] = False,
) -> dp.Result:
    """Draw the area within a distance of each feature."""
    from dockplan_plugins.tables.deriving import buffered

    return buffered(layer, distance_m, dissolve)
