"""What an algorithm hands back, as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from dockplan.algorithms.policy import Policy
from dockplan.layers.chart import Chart
from dockplan.layers.column import Column
from dockplan.layers.kinds import Riders
from dockplan.layers.layer import Layer
from dockplan.layers.plans import Plan, Targets
from dockplan.layers.stations import Stations
from dockplan.operations.appraisal import Appraisal
from dockplan.operations.intervention import Intervention
from dockplan.operations.plan_tables import intervention_of


@dataclass(frozen=True)
class Record:
    """How a result came about."""

    algorithm: str
    title: str
    description: str
    options: dict[str, Any]
    inputs: dict[str, Layer]
    asked: list[tuple[str, str]]
    """The inputs and options that mattered, in the form's words."""
    products: dict[str, Layer]
    """The outputs that other tools can take, as their kinds."""
    finished_at: str
    seconds: float
    code: str = ""
    """It identifies the code that ran, as `code_of` does. Runs of the releases before 0.2.0 have none."""


@dataclass(kw_only=True)
class Result:
    """What an algorithm hands back. Its keys become file names, so keep them to letters, digits, _ and -.

    Attributes:
        summary: The answer, in a few plain sentences.
        metrics: Numbers, for run.json and scripts.
        headlines: The few figures to show large, label to text. By default, the metrics.
        layers: The layers for the map, top first. A bare GeoDataFrame will do.
        tables: The tables.
        charts: The charts.
        files: Further files, by name, as text or bytes, such as a sheet to print or a GPX track.
        policy: A rule for the trucks that the simulator can follow. With one, the tool can be the dispatcher of
            `simulate.compare`. A project does not keep it.
        method: How good the method is, in a few sentences: bounds, baselines and the papers' names. It is shown after
            the answer.
        appendix: The tables (by key) and the charts (by title) that are about the method, or are only data. They are
            shown last, and a manager's report leaves them out.
        resources: What the plan uses, such as {"truck hours": 18}. A report multiplies these by the user's prices. By
            default they are worked out from the `intervention`.
        appraisals: What the simulator says of each intervention that the tool has judged, by name and best first.
        proposal: What the plan asks for, in a sentence with no gains in it. Once the simulator has judged the plan,
            this stands in for the summary, which then goes under the method.
        columns: What the columns of its layers and tables mean. The runner adds those that the tool declares.
        steps: The result of each step of a whole job, by the step's name. The runner fills this in.
        warnings: What the user should check. The runner fills this in from `Run.warn`.
        assumptions: What the answer rests on. The runner fills this in from `Run.assume`.
        cut_short: Whether Cancel or the time limit ended the run early. The runner sets this.
    """

    summary: str = ""
    metrics: dict[str, Any] = field(default_factory=dict)
    headlines: dict[str, str] = field(default_factory=dict)
    layers: dict[str, Layer] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    charts: Sequence[Chart] = ()
    files: dict[str, Any] = field(default_factory=dict)
    policy: Policy | None = field(default=None, repr=False)
    method: str = ""
    appendix: Sequence[str] = ()
    resources: dict[str, float] = field(default_factory=dict)
    appraisals: dict[str, Appraisal] = field(default_factory=dict)
    proposal: str = ""
    columns: dict[str, Column] = field(default_factory=dict, repr=False)

    # The runner fills in the rest.
    warnings: list[str] = field(default_factory=list, init=False)
    assumptions: list[str] = field(default_factory=list, init=False)
    cut_short: bool = field(default=False, init=False)
    steps: dict[str, "Result"] = field(default_factory=dict, init=False, repr=False)
    _record: Record | None = field(default=None, init=False, repr=False)

    def _repr_html_(self) -> str | None:
        from dockplan.rendering.notebook import result_html

        return result_html(self)

    @property
    def products(self) -> dict[str, Layer]:
        """The layers and tables that the tool declares it makes, as their kinds, ready to be another tool's inputs."""
        return record_of(self).products

    @property
    def intervention(self) -> Intervention | None:
        """Return what the tool proposes to do, which is its first plan or scenario, or None if it makes neither."""
        # Targets only say what is wanted, so anything that says how comes first.
        for product in sorted(self.products.values(), key=lambda layer: isinstance(layer, Targets)):
            if isinstance(product, Plan):
                return intervention_of(product)
            if isinstance(product, Stations):
                today = next((each for each in record_of(self).inputs.values() if isinstance(each, Stations)), None)
                return Intervention(name=product.name, scenario=product, today=today)
        return None


def input_key(name: str, number: int) -> str:
    """In a record's inputs, for a parameter's first, second or later layer. Projects store these keys."""
    return name if number == 1 else f"{name}_{number}"


def record_of(result: Result) -> Record:
    if result._record is None:
        raise TypeError("Only a result from dockplan.run() can be saved or shown.")
    return result._record


def share_columns(result: Result) -> None:
    """Tell the result's layers what their columns mean, since they may be shown or exported without it."""
    for layer in (*result.layers.values(), *result.products.values()):
        layer._columns = result.columns


def superseded(result: Result) -> list[Layer]:
    """Inputs that would only clutter the result's map: riders, plans, and stations that it draws itself."""
    drawn = max((len(layer) for layer in result.layers.values() if "station_id" in layer.frame), default=0)
    return [
        layer
        for layer in record_of(result).inputs.values()
        if isinstance(layer, Riders | Plan) or (isinstance(layer, Stations) and drawn >= (~layer.frame["closed"]).sum())
    ]


def own_figure(plan: Result) -> str:
    """Return a planner's own account of its plan, for the method of a verdict that has taken its place."""
    return (
        f"By the planner's own reckoning: {plan.summary} Those figures differ from the simulator's, since they take "
        "each station alone. Simulated riders look ahead and walk to a neighbour, so fewer meet an empty or full "
        "station, and most who do still ride."
    )
