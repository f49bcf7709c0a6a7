"""Plans as layers, so that the simulator can judge any plugin's."""

from collections.abc import Iterable

import pandas as pd

from dockplan.errors import InputError
from dockplan.layers import checks
from dockplan.layers.layer import Layer
from dockplan.text import listed

FORMS = {
    "moves": ("station_id", "change"),
    "docks": ("station_id", "extra_docks"),
    "shuttles": ("start_station_id", "end_station_id", "stops", "load"),
}


def form_of(names: Iterable[str]) -> str | None:
    return next((form for form, columns in FORMS.items() if set(columns) <= set(names)), None)


class Plan(Layer):
    """Bikes moved, extra docks, or shuttles. Its columns say which, and so does `form`."""

    kind = "plan"

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        self._require(frame)
        if (form := form_of(frame)) is None:
            forms = "; or ".join(listed(columns) for columns in FORMS.values())
            raise InputError(f"A plan needs the columns {forms}. This one has {listed(frame.columns)}.")
        self.form = form
        self._station_columns = tuple(column for column in FORMS[form] if column.endswith("station_id"))
        for column in FORMS[form]:
            if column in self._station_columns:
                frame[column] = checks.as_text(frame[column])
                continue
            number = checks.numbers(frame[column])
            least = -checks.MOST_IN_A_STATION if column == "change" else 0
            whole = (number % 1 == 0) & number.between(least, 1000 if column == "stops" else checks.MOST_IN_A_STATION)
            checks.refuse(frame[column], ~whole, "is not a whole number in range")
            frame[column] = number.astype("int64")
        for column in {"slot"} & set(frame) if form == "moves" else {"start", "end"} & set(frame):
            frame[column] = checks.slots(frame[column].replace("24:00", "00:00"))
        return frame


class Targets(Plan):
    """Bikes to bring to each station, or with a negative `change`, to take away."""

    kind = "targets"
    required = ("station_id", "change")
    optional = ("slot",)
