import json

import pulp
import pytest

import dockplan as dp


@dp.algorithm("test.where", title="Where")
def where(stations: dp.Stations, place: dp.Place) -> dp.Result:
    """Writes the place down."""
    return dp.Result(files={"place.json": json.dumps(place)})


def test_a_place_is_degrees_an_id_or_a_name(stations, tmp_path):
    first = stations.frame.iloc[0]
    at_first = [first["lat"], first["lon"], first["station_id"]]
    cases = {"-33.9, 151.2": [-33.9, 151.2, None], (1, 2): [1, 2, None]}
    for place, expected in (cases | {first["station_id"]: at_first, first["name"].upper(): at_first}).items():
        dp.save(dp.run(where, stations=stations, place=place), tmp_path)
        assert json.loads((tmp_path / "place.json").read_text()) == expected
    with pytest.raises(dp.InputError, match="not on the globe"):
        dp.run(where, stations=stations, place="151.2,-33.9")


@pytest.mark.parametrize("name", ["../up.txt", "run.json", "Report.html", "bare"])
def test_a_file_needs_a_plain_name_of_its_own(name):
    @dp.algorithm("test.files", title="Files")
    def files() -> dp.Result:
        """Makes a file."""
        return dp.Result(files={name: "text"})

    with pytest.raises(TypeError, match="name of its own"):
        dp.run(files)


@pytest.mark.parametrize(("least", "status"), [(0, "optimal"), (9, "none")])
def test_solve_says_what_the_model_holds(least, status):
    @dp.algorithm("test.solve", title="Solve")
    def solving(run: dp.Run) -> dp.Result:
        """Solves a program of one variable."""
        model = pulp.LpProblem("one", pulp.LpMaximize)
        x = model.add_variable("x", least, None, cat=pulp.LpInteger)
        model += x
        model += 2 * x <= 7
        return dp.Result(summary=dp.solve(model, run, mip_rel_gap=0.0), metrics={"x": x.value() or 0})

    result = dp.run(solving)
    assert result.summary == status
    assert status == "none" or result.metrics["x"] == 3
