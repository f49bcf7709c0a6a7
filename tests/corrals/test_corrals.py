import itertools

import numpy as np
import pandas as pd
import pyproj
import pytest

import dockplan as dp

MONDAY = pd.Timestamp("2026-05-04")


def town(seed, count=14, hours=48):
    """Each station is read at times of its own, an even number of minutes apart."""
    rng, ids = np.random.default_rng(seed), [f"s{n}" for n in range(count)]
    stations = {"station_id": ids, "lat": 50 + rng.uniform(0, 0.011, count), "lon": 8 + rng.uniform(0, 0.017, count)}
    readings = []
    for id in ids:
        minutes = 60 + np.cumsum(2 * rng.choice([3, 8, 15, 70], 2 * hours, p=[0.3, 0.4, 0.25, 0.05]))
        minutes = minutes[minutes < hours * 60 - 60]
        docks = rng.choice([0, 0, 0, 2, 2, 3, 9], len(minutes))
        time = MONDAY + pd.to_timedelta(minutes, unit="min")
        readings.append(pd.DataFrame({"time": time, "station_id": id, "bikes": 20 - docks, "docks": docks}))
    return {"stations": pd.DataFrame(stations), "status": pd.concat(readings).sample(frac=1, random_state=seed)}


def metres(city):
    lon, lat = np.meshgrid(city["stations"]["lon"], city["stations"]["lat"])
    return pyproj.Geod(a=6371008.8, f=0).inv(lon, lat.T, lon.T, lat)[2]


def docks_by_minute(city):
    """(stations, minutes): that of the nearest reading, or NaN."""
    table, middles = np.full((len(city["stations"]), 2880), np.nan), np.arange(2880) + 0.5
    for id, own in city["status"].sort_values("time").groupby("station_id"):
        at = ((own["time"] - MONDAY).dt.total_seconds() / 60).to_numpy()
        apart = abs(middles[:, None] - at)
        known = (
            (apart.min(axis=1) < 45)
            & (middles > at[0] - (at[1] - at[0]) / 2)
            & (middles < at[-1] + (at[-1] - at[-2]) / 2)
        )
        table[int(id[1:]), known] = own["docks"].to_numpy()[apart.argmin(axis=1)][known]
    return table


def short_by_minute(city, radius_m=402.336, least_docks=3):
    docks = docks_by_minute(city)
    return ~np.isnan(docks) & ~((metres(city) <= radius_m) @ (docks >= least_docks))


def column(result, name):
    return result.layers["stations"].frame[name].to_numpy()


def chosen(result):
    return sorted(int(id[1:]) for id in result.layers["corrals"].frame["station_id"])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_the_measure_minute_by_minute(seed):
    city, minute = town(seed), np.arange(2880)
    short = short_by_minute(city)
    assert column(dp.run("corrals.place", **city), "shortage") == pytest.approx(short.sum(axis=1) / 60, abs=1e-3)

    night = (minute >= 1440) & ((minute % 1440 >= 22 * 60) | (minute % 1440 < 7 * 60 + 10))
    result = dp.run("corrals.place", **city, start="22:00", end="07:10", days="tue", radius_m=250, free_share=0.1)
    assert column(result, "shortage") == pytest.approx(short_by_minute(city, 250, 2) @ (night / 60), abs=1e-3)

    returns = np.arange(14)
    rates = pd.DataFrame(
        {"station_id": [*city["stations"]["station_id"]] * 2, "slot": np.repeat(["08:00", "09:00"], 14)}
    )
    result = dp.run("corrals.place", **city, rates=rates.assign(rentals=1, returns=[*returns, *2 * returns]))
    by_minute = np.select([minute % 1440 // 60 == 8, minute % 1440 // 60 == 9], [1, 2]) / 60
    assert column(result, "shortage") == pytest.approx(short @ by_minute * returns, abs=1e-3)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 6))])
@pytest.mark.parametrize(("forced", "forbidden"), [([], []), ([0], [1, 2, 3, 4])])
def test_coverage_by_brute_force(seed, forced, forbidden):
    city = town(seed)
    weight, near = short_by_minute(city).sum(axis=1) / 60, metres(city) <= 402.336
    free = sorted(set(range(14)) - {*forced, *forbidden})
    most = [
        max(
            weight[near[:, [*forced, *more]].any(axis=1)].sum()
            for more in itertools.combinations(free, size - len(forced))
        )
        for size in (1, 2, 3, 4)
    ]
    wishes = {name: ", ".join(f"s{n}" for n in rows) for name, rows in (("force", forced), ("forbid", forbidden))}
    result = dp.run("corrals.place", **city, **wishes, corrals=3)
    assert weight[near[:, chosen(result)].any(axis=1)].sum() == pytest.approx(most[2])
    assert result.metrics["covered"] == result.metrics["bound"] == pytest.approx(most[2])
    assert result.tables["budgets"]["covered"][:4].tolist() == pytest.approx(most, abs=1e-3)
    for method in ("best", "k-median", "max-minutes"):
        sites = set(chosen(dp.run("corrals.place", **city, **wishes, corrals=3, method=method)))
        assert set(forced) <= sites <= {*forced, *free}


@pytest.mark.parametrize("seed", range(4))
def test_the_baselines(seed):
    city = town(seed)
    apart = metres(city)
    middle = min(itertools.combinations(range(14), 3), key=lambda sites: apart[:, sites].min(axis=1).sum())
    found = chosen(dp.run("corrals.place", **city, corrals=3, method="k-median"))
    assert apart[:, found].min(axis=1).sum() == pytest.approx(apart[:, middle].min(axis=1).sum())
    fullest = np.argsort((docks_by_minute(city) == 0).sum(axis=1))[-3:]
    assert chosen(dp.run("corrals.place", **city, corrals=3, method="max-minutes")) == sorted(fullest)


def test_a_large_budget_or_no_shortage_gives_no_filler(tmp_path):
    city = town(0)
    result = dp.run("corrals.place", **city, corrals=50)
    assert result.metrics["covered_share"] == pytest.approx(1)
    assert (result.layers["corrals"].frame["adds"] > 0).all()
    assert "no useful site" in " ".join(result.warnings)
    roomy = dp.run("corrals.place", stations=city["stations"], status=city["status"].assign(docks=30))
    assert (chosen(roomy), roomy.metrics["shortage"]) == ([], 0)
    assert "no shortage" in roomy.summary
    assert dp.save(roomy, tmp_path).exists()


def test_a_station_is_not_short_while_it_is_closed():
    city = town(0)
    status = city["status"].assign(closed=lambda status: status["station_id"] == "s1")
    assert column(dp.run("corrals.place", **city), "shortage")[1] > 0
    assert column(dp.run("corrals.place", stations=city["stations"], status=status), "shortage")[1] == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"status": town(0)["status"].assign(station_id=lambda s: "x" + s["station_id"])}, "same system"),
        ({"status": town(0)["status"].drop_duplicates("station_id")}, "two readings or more"),
        ({"days": "sun"}, "No reading falls on"),
        ({"force": "s1", "forbid": "s1"}, "forbidden"),
        ({"force": "s1, s2", "corrals": 1}, "2 stations must"),
        ({"forbid": "Elm St"}, "Elm St"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(dp.InputError, match=words):
        dp.run("corrals.place", **town(0) | options)


def test_two_periods_count_only_stations_open_in_both():
    city = town(0)
    later = (
        city["status"].assign(time=lambda status: status["time"] + pd.Timedelta(days=364)).query("station_id != 's13'")
    )
    later.loc[later["station_id"] == "s0", "docks"] = 50
    plan = pd.DataFrame({"station_id": ["s0"], "extra_docks": 50})
    table = dp.run("corrals.compare", **city, later_status=later, corrals=plan, before="mon", after="mon").tables[
        "periods"
    ]
    kept = {"stations": city["stations"][:13], "status": city["status"].query("station_id != 's13'")}
    share = short_by_minute(kept)[:, :1440].sum(axis=1) / (~np.isnan(docks_by_minute(kept)[:, :1440])).sum(axis=1)
    assert table["stations"].tolist() == [13, 12]
    assert table["before"][0] == pytest.approx(24 * share.sum(), abs=1e-3)
    assert table["after"][0] < table["before"][0] - 24 * share[0]
    assert table["reduction"][1] == 0
    assert "04 May 2026, and" in dp.run("corrals.compare", **city, start="02:00", end="10:00").summary


def test_a_day_covered_in_part_does_not_pass_for_a_change():
    times = pd.date_range(MONDAY + pd.Timedelta(hours=7), MONDAY + pd.Timedelta(days=3, hours=10), freq="20min")
    docks = 9 * ~times.hour.isin(range(8, 16))
    status = pd.DataFrame({"time": times, "station_id": "s0", "bikes": 9 - docks, "docks": docks})
    found = dp.run("corrals.compare", stations=town(0)["stations"], status=status).metrics
    assert (found["before"], found["after"]) == pytest.approx((8, 8))


@pytest.mark.slow
def test_trucks_trikes_and_corrals_are_judged_together(command, sample, tmp_path):
    def run(id, *flags):
        code, _, error = command("run", id, "--stations", sample / "stations.csv", *flags, "--out", tmp_path / id)
        assert code == 0, error

    run("demand.rates", "--trips", sample / "trips.csv.gz")
    rates = ["--rates", tmp_path / "demand.rates/rates.csv"]
    run("trucks.route", *rates, "--method", "myopic", "--trucks", 1)
    run("trikes.match", *rates, "--trikes", 3)
    run("corrals.place", "--status", sample / "status.csv.gz", "--start", "07:30", "--end", "17:30")
    plans = ["trucks.route/stops.geojson", "trikes.match/routes.geojson", "corrals.place/corrals.geojson"]
    run("simulate.compare", *rates, "--plans", *(tmp_path / plan for plan in plans))
    table = pd.read_csv(tmp_path / "simulate.compare/comparison.csv")[1:]
    assert (table["fewer_failed"] > table["fewer_failed_ci95"]).all()
    assert table["fewer_failed"].idxmax() == 4
