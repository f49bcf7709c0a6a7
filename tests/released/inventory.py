"""Lists all that users' programs may rely on. To pin a release: `python -m tests.released.inventory > COMMIT.json`."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import dockplan as dp
import dockplan.testing
from dockplan.algorithms.discovery import catalogue
from dockplan.algorithms.result import record_of
from dockplan.cli import _COMMANDS, main
from dockplan.project.sample import sample_layers
from dockplan.text import show
from dockplan.travel.straight import Nearby, StraightTravel
from dockplan_plugins.trips import OnlinePlanner

# Options that keep a run short, and change none of its names.
SHORT = {"iterations": 2000, "time_limit_s": 3, "count": 200}


def signature(function):
    """Each argument as NAME, *NAME if it is by keyword only, and =DEFAULT where that is a plain value."""
    words = []
    for each in inspect.signature(function).parameters.values():
        star = {each.KEYWORD_ONLY: "*", each.VAR_POSITIONAL: "...", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        is_plain = isinstance(each.default, bool | int | float | str | None)
        default = "" if each.default is each.empty else f"={each.default!r}" if is_plain else "=…"
        words.append(f"{star}{each.name}{default}")
    return words


def names():
    """Every public function, class and member, with its arguments."""
    public = {f"dockplan.{name}": getattr(dp, name) for name in dp.__all__}
    public |= {f"dockplan.testing.{name}": getattr(dockplan.testing, name) for name in dockplan.testing.__all__}
    public |= {"OnlinePlanner": OnlinePlanner, "run.travel": StraightTravel, "run.travel.within()": Nearby}

    found = {}
    for name, value in public.items():
        is_made_by_users = name not in ("dockplan.Run", "dockplan.Cancelled") and not name.startswith("run.")
        found[name] = signature(value) if is_made_by_users else []
        if inspect.isclass(value):
            fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
            for member in sorted({*dir(value), *fields} - {*dir(Exception), *dir(tuple)}):
                if not member.startswith("_"):
                    attribute = getattr(value, member, None)
                    found[f"{name}.{member}"] = signature(attribute) if inspect.isroutine(attribute) else []
        if inspect.isclass(value) and issubclass(value, dp.Layer):
            found |= {f"{name}[{column}]": [] for column in (value.kind, *value.required, *value.optional)}
    return found


def flags():
    """Each command's flags, as its help lists them."""
    found = {}
    for command in (*_COMMANDS, *(f"describe {id}" for id in catalogue(built_in=True).algorithms)):
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            main(command.split() if " " in command else [command, "--help"])
        found[command] = sorted(set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", text.getvalue(), re.MULTILINE)))
    return found


def options():
    """Each tool's keywords, with their types, defaults and choices."""
    return {
        id: {
            each.name: [each.type.__name__, "required" if each.required else show(each.default), *each.choices]
            for each in tool.accepted
        }
        for id, tool in catalogue(built_in=True).algorithms.items()
    }


class SampleRuns:
    """Runs the tools on the sample city, with the inputs that their forms would suggest."""

    def __init__(self):
        self.tools = catalogue(built_in=True).algorithms
        self._layers = sample_layers()
        self._on_demand = sample_layers(on_demand=True)

    def cases(self):
        """Each tool as it stands, and with each other value of each choice."""
        for id, tool in self.tools.items():
            yield id
            for each in tool.own:
                yield from (f"{id} {each.name}={choice}" for choice in each.choices if choice != each.default)

    def run(self, case):
        id, *choices = case.split()
        tool, values = self.tools[id], dict(choice.split("=") for choice in choices)
        for each in tool.own:
            if each.is_layer and (each.required or each.is_suggested):
                values[each.name] = self._layer(each.type, each.required)
        values |= {each.name: SHORT[each.name] for each in tool.parameters if each.name in SHORT}
        return dp.run(id, **values)

    def outputs(self, case):
        result = self.run(case)
        with tempfile.TemporaryDirectory() as folder:
            dp.save(result, folder)
            record = list(json.loads((Path(folder) / "run.json").read_text("utf-8")))
            files = [re.sub(r"\d+", "1", file.name) for file in Path(folder).iterdir()]
        found = {"metrics": list(result.metrics), "files": sorted(set(files)), "run.json": record}
        found |= {f"layer {key}": list(layer.frame) for key, layer in result.layers.items()}
        return found | {f"table {key}": list(table) for key, table in result.tables.items()}

    def _layer(self, kind, is_required):
        if is_required and (spare := [layer for layer in self._on_demand if isinstance(layer, kind)]):
            return spare[0]
        if is_required and not any(isinstance(layer, kind) for layer in self._layers):
            maker = next(id for id, tool in self.tools.items() if any(issubclass(k, kind) for k in tool.makes.values()))
            self._layers += record_of(self.run(maker)).products.values()
        return next((each for each in self._layers if isinstance(each, kind) and (is_required or each.source)), None)


def written(inventory):
    """JSON with a line for each entry, so that it can be read and compared."""
    parts = (
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in entries.items())
        + "\n}"
        for part, entries in inventory.items()
    )
    return "{\n" + ",\n".join(parts) + "\n}"


if __name__ == "__main__":
    runs, outputs = SampleRuns(), {}
    for case in runs.cases():
        # Some methods are only for small problems, and refuse the sample city.
        with contextlib.suppress(dp.InputError):
            outputs[case] = runs.outputs(case)
    print(written({"names": names(), "flags": flags(), "options": options(), "outputs": outputs}))
