import pytest

import dockplan as dp


@pytest.fixture(scope="session")
def trips(sample):
    return dp.read(next(sample.glob("trips.*")))


@pytest.fixture(scope="session")
def city(stations, trips):
    return {"stations": stations, "rates": dp.run("demand.rates", stations=stations, trips=trips).products["rates"]}


@pytest.fixture(scope="session")
def zones(sample):
    return dp.read(sample / "zones.geojson", dp.Zones)
