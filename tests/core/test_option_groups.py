from dataclasses import dataclass
from typing import Annotated

import pytest

import dockplan as dp
from dockplan.algorithms.running import declared


@dataclass(frozen=True)
class Crew:
    vans: Annotated[int, dp.Option("Vans", ge=1)] = 2
    hours: float = 6
    area: dp.Area | None = None


ONE_VAN = Crew(vans=1)


@dp.algorithm("test.night")
def night(stations: dp.Stations, crew: Annotated[Crew, dp.Option("The crews", advanced=True)]) -> dp.Result:
    return dp.Result(metrics={"van_hours": crew.vans * crew.hours, "has_area": crew.area is not None})


@dp.algorithm("test.day")
def day(crew: Crew = ONE_VAN) -> dp.Result:
    return dp.Result(metrics={"vans": crew.vans})


def test_a_groups_fields_are_plain_keywords(stations, sample):
    result = dp.run(night, stations=stations, vans="3", area=sample / "outline.geojson")
    assert result.metrics == {"van_hours": 18, "has_area": True}
    with pytest.raises(dp.InputError, match="Vans must be at least 1") as refusal:
        dp.run(night, stations=stations, vans=0)
    assert refusal.value.field == "vans"


def test_a_group_is_a_section_and_can_be_shared_with_other_defaults():
    fields = [(each.name, each.section, each.option.advanced) for each in declared(night).own[1:]]
    assert fields == [(name, "The crews", True) for name in ("vans", "hours", "area")]
    assert dp.run(day).metrics == {"vans": 1}
    assert declared(day).own[0].section == "Crew"


def test_a_name_in_two_places_is_refused():
    with pytest.raises(TypeError, match="vans comes twice"):

        @dp.algorithm("test.twice")
        def twice(crew: Crew, vans: int = 1) -> dp.Result: ...
