import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import dockplan as dp


@pytest.fixture(scope="module")
def city(sample, stations):
    zones = dp.read(sample / "zones.geojson", dp.Zones)
    zones = dp.Zones(zones.frame.assign(side=np.where(zones.frame.bounds["minx"] < -33, "West", "East"), odd=1 / 3))
    own = dp.Stations(stations.frame.assign(ward=np.arange(len(stations)) % 3))
    return {
        "stations": own,
        "zones": zones,
        "status": dp.read(sample / "status.csv.gz"),
        "trips": dp.read(sample / "trips.csv.gz"),
    }


def plainly(stations, status, zones, by):
    """Return the share of the open readings with no bike, by a column of the zones."""
    group = gpd.sjoin(stations.frame[["station_id", "geometry"]], zones[[by, "geometry"]]).set_index("station_id")[by]
    readings = status.frame[~status.marks("closed")].dropna(subset="bikes")
    return (readings["bikes"] == 0).groupby(readings["station_id"].astype("str").map(group)).mean()


def test_text_groups_agree_with_plain_geopandas(city):
    result = dp.run("service.equity", **city, by="SIDE")
    table, plain = (
        result.tables["groups"].set_index("group"),
        plainly(city["stations"], city["status"], city["zones"].frame, "side"),
    )
    assert table["empty_share"].to_numpy() == pytest.approx(plain.astype(float).to_numpy(), abs=5e-4)
    assert table["population"].to_dict() == city["zones"].frame.groupby("side")["population"].sum().to_dict()
    assert (table["empty_share_ci95"] > 0).all() and table["rides_per_1000"].notna().all()
    assert f"{table['empty_share'].max():.1%} of the time in {table['empty_share'].idxmax()}" in result.summary


def test_a_number_splits_the_served_zones_into_equal_populations(city):
    result = dp.run("service.equity", **city, groups=3)
    table, zones = result.tables["groups"], result.layers["zones"].frame
    assert table["population"].max() < 1.3 * table["population"].min() and (zones["stations"] > 0).all()
    incomes = zones.groupby("group")["median_income"].agg(["min", "max"]).loc[table["group"]].to_numpy().ravel()
    assert (np.diff(incomes) > 0).all() and "lower median income" in result.summary


@pytest.mark.slow
def test_new_yorks_figures_are_those_of_plain_geopandas(data):
    folder = data / "nyc-2024-03"
    stations, status = dp.read(folder / "stations.csv"), dp.read(next(folder.glob("status_history*")))
    result = dp.run("service.equity", stations=stations, status=status, zones=data / "areas" / "nyc-tracts.geojson.gz")
    table = result.tables["groups"].set_index("group")
    plain = plainly(stations, status, result.layers["zones"].frame, "group")
    assert table["empty_share"].to_numpy() == pytest.approx(plain[table.index].astype(float).to_numpy(), abs=1e-3)
    assert table["empty_share"].iloc[0] > table["empty_share"].iloc[-1]


def test_what_cannot_be_grouped_gets_a_clear_message(city):
    frame = city["zones"].frame
    for more, words in (
        ({"zones": frame.set_geometry(frame.translate(10, 0))}, "another city"),
        ({"by": "incom"}, 'no column "incom"'),
        ({"zones": frame[["name", "geometry"]]}, "Choose a column"),
        ({"zones": frame[frame["name"] == "North Point"]}, "No open station lies in"),
        ({"zones": frame.assign(median_income=np.nan)}, "has a value in median_income"),
    ):
        with pytest.raises(dp.InputError, match=words):
            dp.run("service.equity", **city | more)


def test_the_report_keeps_own_columns_and_gives_the_key_figures(city):
    last = city["status"].days()[-1]
    status = pd.concat(
        [city["status"].frame.assign(time=city["status"].frame["time"] - pd.Timedelta(weeks=each)) for each in (1, 0)]
    )
    trips = dp.Trips(
        city["trips"].frame.assign(member_casual=np.where(city["trips"].frame.index % 4, "member", "casual"))
    )
    result = dp.run("service.report", **city | {"status": status, "trips": trips}, days=f"{last:%Y-%m-%d}")
    assert result.layers["stations"].frame["ward"].tolist() == city["stations"].frame["ward"].tolist()
    assert (result.tables["zones"]["odd"] == 1 / 3).all() and "side" in result.layers["zones"].frame

    rides, figures = (
        (trips.frame["started_at"].dt.normalize() == last).sum(),
        result.tables["key_figures"].set_index("figure"),
    )
    assert result.metrics["rides_a_bike"] == pytest.approx(rides / result.metrics["fleet"])
    assert result.metrics["rides_per_1000"] == pytest.approx(1000 * rides / result.metrics["people_near_station"])
    assert 7 < result.metrics["stations_per_km2"] < 9
    assert figures["value"]["Rides by member"].startswith(("74.9", "75.0"))
    assert figures["difference"]["Time empty"] == "+0.0 points"


def test_the_headline_names_the_larger_problem():
    times = pd.date_range("2026-05-04", periods=100, freq="15min")
    status = pd.DataFrame(
        {"time": times, "station_id": "A", "bikes": [0] * 10 + [5] * 90, "docks": [5] * 70 + [0] * 30}
    )
    result = dp.run("service.report", status=status)
    assert "full stations were the larger problem" in result.summary and next(iter(result.headlines)) == "Time full"


def test_zones_are_chosen_by_name_value_or_test(city):
    zones = city["zones"]
    assert zones.chosen("north point; District D4").sum() == 2
    assert zones.chosen("side=West").tolist() == (zones.frame["side"] == "West").tolist()
    assert zones.chosen("median_income < 45000").tolist() == (zones.frame["median_income"] < 45_000).tolist()
    with pytest.raises(dp.InputError, match="No zone passes"):
        zones.chosen("median_income < 0")


@pytest.mark.slow
def test_trucks_favour_chosen_zones_and_the_verdict_says_who_gains(city):
    stations, zones = city["stations"], city["zones"]
    rates = dp.run("demand.rates", stations=stations, trips=city["trips"]).products["rates"]
    asked = {"stations": stations, "rates": rates, "trucks": 1, "iterations": 30_000}
    plain, favoured = (
        dp.run("trucks.route", **asked),
        dp.run("trucks.route", **asked, zones=zones, priority_zones="side=East", priority=10),
    )
    east = stations.frame["station_id"][np.append(zones.chosen("side=East"), False)[zones.zone_of(stations.points)]]
    gains = [
        stops["gain"][stops["station_id"].isin(east)].sum()
        for stops in (each.layers["stops"].frame for each in (plain, favoured))
    ]
    assert gains[1] > gains[0] and favoured.metrics["improvement"] < plain.metrics["improvement"]
    assert favoured.metrics["priority_fewer_failed"] > 0 and "The priority spares" in favoured.summary

    verdict = dp.run(
        "simulate.compare", stations=stations, rates=rates, plans=[favoured.products["stops"]], zones=zones, by="side"
    )
    groups = verdict.tables["groups"].set_index("group")
    assert groups["more_completed"].sum() == pytest.approx(verdict.metrics["more_completed"], abs=0.3)
    assert groups["fewer_failed"].idxmax() == "East" and "in East" in verdict.summary


@pytest.mark.slow
def test_a_budget_says_what_its_priority_costs(city):
    asked = {name: city[name] for name in ("stations", "trips", "zones")} | {
        "levers": "sites",
        "aim": "rides",
        "budget": 100_000,
    }
    result = dp.run("budget.plan", **asked, priority_zones="median_income < 42000", priority=20)
    assert "favouring the chosen zones" in result.tables["mix"]["what"][0]
    assert result.metrics["priority_more_completed"] > 0 and "The priority gives its zones" in result.summary
    assert result.tables["groups"]["more_completed"].idxmax() == 0
