import itertools

import numpy as np
import pandas as pd
import pytest
import shapely

import dockplan as dp
from dockplan.travel.straight import StraightTravel

STRAIGHT = StraightTravel(1)


def scattered(seed, count, around):
    return around + np.random.default_rng(seed).uniform(-0.008, 0.008, (count, 2))


def small_city(seed):
    centre = np.array([40.0, -74.0])
    frame = pd.DataFrame(centre + np.array([[0, 0], [0.003, 0], [0, 0.004]]), columns=["lat", "lon"])
    stations = dp.Stations(frame.assign(station_id=list("abc"), capacity=6, bikes=3, docks=3))
    candidates = dp.Sites(pd.DataFrame(scattered(seed, 14, centre), columns=["lat", "lon"]))
    rates = dp.Rates.of(stations, *np.random.default_rng(seed).gamma(2, 5, (2, 3, 4)))
    return {"stations": stations, "rates": rates, "candidates": candidates}


def allowed_choices(city, count, spacing_m):
    points = city["candidates"].frame[["lat", "lon"]].to_numpy()
    points = points[STRAIGHT.matrix(points, city["stations"].points).min(axis=1) > spacing_m]
    for size in range(1, count + 1):
        for chosen in map(np.array, itertools.combinations(points, size)):
            if (STRAIGHT.matrix(chosen, chosen) + 1e9 * np.eye(size)).min() > spacing_m:
                yield chosen


@pytest.mark.parametrize("seed", range(8))
def test_coverage_matches_brute_force(seed):
    import geopandas as gpd

    city, homes = small_city(seed), scattered(seed + 100, 60, np.array([40.0, -74.0]))
    people = np.random.default_rng(seed).integers(1, 100, 60)
    zones = dp.Zones(gpd.GeoDataFrame({"population": people}, geometry=shapely.points(homes[:, ::-1]), crs=4326))

    def reached(points):
        return StraightTravel(1.3).matrix(homes, points).min(axis=1) <= 500

    best = max(
        people[reached(each) & ~reached(city["stations"].points)].sum() for each in allowed_choices(city, 3, 300)
    )
    result = dp.run("network.sites", **city, aim="people", zones=zones, sites=3, walk_m=500, spacing_m=300)
    assert result.metrics["people"] == best == pytest.approx(result.metrics["bound"])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_the_rides_won_are_near_the_most_that_any_choice_wins(seed):
    city = small_city(seed)
    model = dp.SiteModel(city["stations"], city["rates"])
    best = max(model.demand_of(each).new_rentals.sum() for each in allowed_choices(city, 2, 200))
    figures = dp.run("network.sites", **city, sites=2).metrics
    assert figures["new_rentals"] >= 0.95 * best
    assert figures["value"] <= figures["bound"]


@pytest.mark.parametrize("aim", ["rides", "failures", "people"])
@pytest.mark.slow
def test_generated_sites_are_on_land_apart_and_sized(city, zones, aim):
    result = dp.run("network.sites", **city, zones=zones, aim=aim, sites=6, module=4, most_candidates=600)
    sites = result.layers["sites"].frame
    assert sites.within(zones.frame.union_all().buffer(1e-5)).all()
    points = result.layers["stations"].points
    assert (STRAIGHT.matrix(points[-6:], points) < 200).sum() == 6
    assert not (sites["capacity"] % 4).any()
    assert result.tables["least_missed"]["rentals_lost"].is_monotonic_increasing


@pytest.mark.slow
def test_a_zone_gets_its_share_and_an_excluded_area_nothing(city, zones):
    district = zones.frame[zones.frame["name"] == "North Point"]

    def in_district(**options):
        result = dp.run("network.sites", **city, zones=zones, sites=4, most_candidates=600, **options)
        return result.layers["sites"].frame.within(district.union_all()).sum()

    assert in_district(chosen_zones="District D4; District E4", least_share=0.75) <= 1 < in_district()
    assert in_district(aim="people", excluded=dp.Area(district)) == 0 < in_district(aim="people")
    with pytest.raises(dp.InputError, match='No zone has "Atlantis"'):
        in_district(chosen_zones="Atlantis", least_share=0.5)


@pytest.mark.slow
def test_with_streets_sites_are_on_them_and_on_no_bridge(city, sample):
    streets = dp.read(sample / "streets.geojson")
    sites = dp.run("network.sites", **city, streets=streets, sites=5, most_candidates=300).layers["sites"].frame
    assert sites.within(streets.frame[streets.frame["bridge"] == "no"].union_all().buffer(1e-5)).all()


@pytest.mark.slow
def test_the_sites_are_a_scenario_with_more_rides(city, zones, trips):
    plan = dp.run("network.sites", **city, zones=zones, most_candidates=600)
    verdict = dp.run("simulate.compare", **city, trips=trips, scenarios=[plan.layers["stations"]], days=10)
    assert verdict.tables["comparison"]["more_completed"].iloc[-1] == pytest.approx(
        plan.metrics["new_rentals"], rel=0.4
    )
