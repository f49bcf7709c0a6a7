import pytest

import dockplan as dp


@pytest.fixture(scope="package")
def trips(sample):
    return dp.read(sample / "trips.csv.gz")


@pytest.fixture(scope="package")
def status(sample):
    return dp.read(sample / "status.csv.gz")


@pytest.fixture(scope="package")
def rates(stations, trips):
    return dp.Rates(dp.run("demand.rates", stations=stations, trips=trips).tables["rates"])


@pytest.fixture(scope="package")
def levels(stations, rates):
    return dp.run("demand.dissatisfaction", stations=stations, rates=rates)
