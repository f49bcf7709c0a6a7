import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from tests.trucks.fleet_brute_force import second_of
from tests.trucks.slow_cases import first_then_slow
from tests.trucks.test_time_of_counts import commuters

VAN = {"capacity": 12, "start": "07:00", "end": "12:00", "break_at": "09:30", "break_min": 30, "depot": "s0"}
METHODS = ["best", "myopic", "fill-rule"]


def vans(count, name="", **changes):
    return dp.Fleet(pd.DataFrame([VAN | changes | {"truck": number + 1} for number in range(count)]), name=name)


@pytest.fixture(scope="module")
def city():
    city = commuters()
    bikes = np.where(np.arange(24) % 2, 3, 21)
    return {
        "stations": dp.Stations(city["stations"].frame.assign(bikes=bikes, docks=24 - bikes)),
        "rates": city["rates"],
    }


def dispatch(city, fleet, **options):
    quick = {"iterations": 5000} if options.get("method", "best") == "best" else {}
    return dp.run("trucks.dispatch", **city, fleet=fleet, **quick | options)


@pytest.mark.parametrize("method", METHODS)
def test_each_van_goes_on_from_its_place_and_load_and_rests_in_its_break(city, method):
    result = dispatch(city, vans(2), method=method, now="09:00", truck_places="s3;s4", truck_loads="12,0")
    stops = result.layers["stops"].frame
    assert np.sign(stops.groupby("truck")["change"].first()).tolist() == [1, -1]
    assert stops["aboard"].between(0, 12).all()
    assert ((stops["depart"] <= "09:30") | (stops["arrive"] >= "10:00")).all() and stops["arrive"].min() >= "09:00"
    assert result.layers["routes"].frame.geometry[0].coords[0][::-1] == tuple(city["stations"].points[3])
    assert result.metrics["improvement"] > 0


def test_myopic_takes_the_best_gain_a_minute(city):
    first = dispatch(city, vans(1), method="myopic", horizon_h=4, detour=1).layers["stops"].frame.iloc[0]
    stations, hours = city["stations"], city["rates"].window(city["stations"])
    curves = dp.dissatisfaction_curves([24] * 24, hours.rentals[:, 7:11], hours.returns[:, 7:11])
    metres = stations.frame.to_crs(32632).distance(stations.frame.to_crs(32632).geometry[0])
    choices = [
        ((curves[row, bikes] - curves[row, bikes - taken]) / (metres[row] * 0.18 + 180 + taken * 360 / 7), row, taken)
        for row, bikes in enumerate(stations.frame["bikes"])
        for taken in range(1, min(bikes, 12) + 1)
    ]
    _, row, taken = max(choices)
    assert (first["station_id"], first["change"]) == (f"s{row}", -taken)


def test_vans_keep_to_their_stops_from_one_call_to_the_next(city):
    first = dispatch(city, vans(3), now="08:00")
    assert dispatch(city, vans(3), now="08:00").layers["stops"].frame.equals(first.layers["stops"].frame)

    frame, nudge = city["stations"].frame, np.random.default_rng(1).integers(-1, 2, 24)
    later = city | {"stations": frame.assign(bikes=frame["bikes"] + nudge, docks=frame["docks"] - nudge)}
    again = dispatch(later, vans(3), now="08:02", previous=first.layers["stops"], seed=5)
    assert again.tables["next_stops"]["station_id"].tolist() == first.tables["next_stops"]["station_id"].tolist()


def test_vans_that_are_off_duty_get_no_stops_until_their_shift(city):
    result = dispatch(city, vans(1), now="20:00")
    assert "No van is on duty until 07:00" in " ".join(result.warnings)
    assert result.layers["stops"].frame["arrive"].min() >= "07:00"
    assert not len(dispatch(city, vans(1), now="11:58", truck_places="s5").layers["stops"])


@pytest.mark.parametrize("method", first_then_slow(METHODS[::-1]))
def test_in_the_simulator_vans_work_only_in_their_hours_and_can_drive_between_their_stops(city, method):
    policy, orders = dispatch(city, vans(2), method=method, iterations=500).policy, []

    class Watched(dp.Policy):
        every_min, capacities = policy.every_min, policy.capacities

        def decide(self, moment):
            stops = policy.decide(moment)
            orders.extend(
                (stop.truck, 60 * (moment.minute + stop.after_min), stop.station, stop.change) for stop in stops
            )
            return stops

    options = dp.SimulationOptions(days=2, days_in_a_row=2)
    dp.Simulator(city["stations"], rates=city["rates"], options=options).play([Watched()])
    stops = pd.DataFrame(orders, columns=["truck", "arrive", "station", "change"])
    stops["depart"] = stops["arrive"] + 180 + stops["change"].abs() * 360 / 7
    assert set(stops["arrive"] // 86_400) == {0, 1}
    arrive, depart = stops["arrive"] % 86_400 + 0.01, stops["depart"] % 86_400 - 0.01
    assert ((arrive >= second_of("07:00")) & (depart <= second_of("12:00"))).all()
    assert ((depart <= second_of("09:30")) | (arrive >= second_of("10:00"))).all()

    points = city["stations"].frame.to_crs(32632).geometry
    for _, own in stops.groupby("truck"):
        metres = points[own["station"][1:]].distance(points[own["station"][:-1]], align=False).to_numpy()
        assert (own["arrive"].to_numpy()[1:] - own["depart"].to_numpy()[:-1] >= metres * 1.29 * 0.18 - 0.01).all()


def test_comparing_fleets_says_what_more_vans_buy(city):
    fleets = [vans(1, "One van"), vans(3, "Three vans")]
    result = dp.run("simulate.compare", **city, fleet=fleets, days=6, dispatcher_options="method=myopic")
    spared = result.tables["comparison"].set_index("plan")["fewer_failed"]
    assert 0 < spared["One van"] < spared["Three vans"]
    assert 'more rides a day than "One van"' in result.summary


def test_a_plugin_can_be_the_dispatcher(city, plugin_folder):
    (plugin_folder / "mine.py").write_text(
        "import dockplan as dp\n"
        "class Shuttle(dp.Policy):\n"
        "    def decide(self, moment):\n"
        "        full, empty = int(moment.bikes.argmax()), int(moment.bikes.argmin())\n"
        "        return [dp.Stop(0, full, -3), dp.Stop(0, empty, 3, after_min=10)]\n"
        "@dp.algorithm('mine.shuttle')\n"
        "def shuttle(fleet: dp.Fleet) -> dp.Result:\n"
        "    return dp.Result(policy=Shuttle())\n"
    )
    result = dp.run("simulate.day", **city, fleet=vans(1), dispatcher="mine.shuttle", days=2)
    # The policy knows nothing of the van's shift, so the fleet's table holds it to 07:00 to 12:00.
    made = result.tables["van_stops"]["arrive"].dropna()
    assert result.metrics["moved"] > 20 and made.between("07:00", "12:00").all()
    with pytest.raises(dp.InputError, match="gives no policy"):
        dp.run("simulate.day", **city, fleet=vans(1), dispatcher="trucks.route", dispatcher_options="method=myopic")
