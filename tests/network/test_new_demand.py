import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan.project import editing


def at(*points):
    return dp.Sites(pd.DataFrame(points, columns=["lat", "lon"]))


def rentals_of(rates):
    return rates.frame.groupby(rates.frame["station_id"].astype("str"))["rentals"].sum()


def busiest(city):
    return city["stations"].points[city["rates"].window(city["stations"]).rentals.sum(axis=1).argmax()]


def test_what_a_site_takes_its_neighbours_lose(city):
    result = dp.run("demand.sites", **city, sites=at(busiest(city) + 0.0005))
    before, after, figures = rentals_of(city["rates"]), rentals_of(result.products["rates"]), result.metrics

    assert after["new-1"] == pytest.approx(figures["rentals"], rel=1e-4)
    assert after.sum() - before.sum() == pytest.approx(figures["new_rentals"], abs=0.05)
    assert (after.drop("new-1") <= before + 1e-3).all()
    assert figures["rentals_low"] < figures["rentals"] < figures["rentals_high"]
    assert figures["taken_rentals"] > figures["rentals"] / 2


def test_sites_side_by_side_share_their_riders(city, sample):
    point = dp.read(sample / "sites.csv", dp.Sites).frame[["lat", "lon"]].to_numpy()[1]
    one, two = (dp.run("demand.sites", **city, sites=at(*[point] * count)).metrics["rentals"] for count in (1, 2))
    assert one < two < 1.7 * one


def test_a_site_far_from_every_station_is_called_a_guess(city):
    north = city["stations"].points[city["stations"].points[:, 0].argmax()]
    result = dp.run("demand.sites", **city, sites=at(busiest(city) + 0.001, north + np.array([0.03, 0])))
    sites = result.layers["sites"].frame
    assert sites["evidence"].tolist() == ["estimated", "beyond the data"]
    assert (sites["rentals_high"] / sites["rentals"]).is_monotonic_increasing
    assert any("guess" in warning for warning in result.warnings)


def test_a_station_left_out_is_estimated_better_than_by_the_mean(city):
    stations, true = city["stations"], city["rates"].window(city["stations"]).rentals.sum(axis=1)
    hidden = np.flatnonzero(true)[::6]
    model = dp.SiteModel(dp.Stations(stations.frame.drop(index=hidden)), city["rates"])
    errors = np.log(model.demand_of(stations.points[hidden]).rentals.sum(axis=1) / true[hidden])
    assert np.sqrt((errors**2).mean()) < 0.9 * np.log(true[hidden]).std()


def test_a_station_added_on_the_map_has_demand_in_every_tool(city, trips):
    point = busiest(city) + 0.001
    added, expected = editing.added(city["stations"], *point), dp.run("demand.sites", **city, sites=at(point)).metrics

    curves = dp.run("demand.dissatisfaction", stations=added, rates=city["rates"])
    assert any(f"{expected['rentals']:,.0f} rentals a day" in warning for warning in curves.warnings)

    options = dp.SimulationOptions(days=20)
    before, after = dp.Simulator(city["stations"], trips=trips, options=options).compare([[], [added]])
    more = (after.by_day["riders"] - before.by_day["riders"]).mean()
    assert more == pytest.approx(expected["new_rentals"], rel=0.35, abs=2)


def test_a_station_moved_far_gets_the_demand_of_its_new_place(city):
    from dockplan.siting.planned import with_planned

    stations, before = city["stations"], rentals_of(city["rates"])
    before = before[before > 0]
    row = stations.frame.index[stations.frame["station_id"] == before.idxmin()][0]
    for point, least, most in ((stations.points[row] + 0.0001, 0.9, 1.2), (busiest(city) + 0.001, 2, np.inf)):
        moved = editing.moved(stations, row, *point)
        rates = with_planned(moved, city["rates"], lambda _: None)
        assert least < rentals_of(rates)[before.idxmin()] / before.min() < most
        assert with_planned(moved, rates, lambda _: None) is rates


def test_sites_in_another_city_or_all_known_are_refused(city):
    with pytest.raises(dp.InputError, match="sites"):
        dp.run("demand.sites", **city, sites=at([-33.9, 151.2]))
    with pytest.raises(dp.InputError, match="not a station already"):
        dp.run("demand.sites", **city, sites=city["stations"])
