import numpy as np
import pandas as pd
import pytest

import dockplan as dp

FIRST = pd.Timestamp("2026-03-02")


def city(days=84, count=12, seed=0, rain_factor=0.5, pace=12.0):
    """Synthetic riders in Pittsburgh's place: fewer at weekends, on Memorial Day and in the rain."""
    rng, dates = np.random.default_rng(seed), pd.date_range(FIRST, periods=days + 10)
    rain = np.where(rng.random(len(dates)) < 0.3, 10.0, 0.0)
    weather = pd.DataFrame({"time": dates, "temp_c": rng.normal(15, 3, len(dates)), "precip_mm": rain})
    ids, size = np.array([f"s{n}" for n in range(count)]), rng.uniform(0.3, 2, count)
    is_off = (dates.day_of_week >= 5) | (dates == "2026-05-25")
    means = pace * size * np.where(is_off, 0.6, 1)[:, None] * np.where(rain > 0, rain_factor, 1)[:, None]

    day, start = np.divmod(np.repeat(np.arange(means.size), rng.poisson(means).ravel()), count)
    hour = rng.normal(np.where(is_off[day], 14, np.where(start % 2, 8, 18)), 1.5).clip(0, 23.99)
    began = dates[day] + pd.to_timedelta((hour * 3600).astype(int), unit="s")
    ends = {"start_station_id": ids[start], "end_station_id": ids[(start + 1) % count]}
    trips = pd.DataFrame({"started_at": began, "ended_at": began + pd.Timedelta(minutes=20)} | ends)
    stations = pd.DataFrame({"station_id": ids, "lat": 40.44 + np.arange(count) / 300, "lon": -79.99, "capacity": 20})
    return {"stations": stations, "trips": trips, "weather": weather}, pd.DataFrame(means, dates)


def forecast(inputs, **options):
    return dp.run("demand.forecast", **inputs | options)


@pytest.fixture(scope="module")
def spring():
    return city()


def test_it_finds_the_rain_the_weekend_and_each_stations_rush_hour(spring):
    inputs, truth = spring
    dry, wet = (forecast(inputs, date="2026-05-19", precip_mm=rain) for rain in (0, 10))
    assert dry.metrics["rentals"] == pytest.approx(truth.sum(axis=1).max(), rel=0.12)
    assert wet.metrics["rentals"] / dry.metrics["rentals"] == pytest.approx(0.5, abs=0.07)
    assert "rain: " in wet.summary and "fewer" in wet.tables["drivers"]["effect"][0]
    assert dry.metrics["method"] == "model" and dry.metrics["model_error"] < 0.5 * dry.metrics["mean_error"]
    assert dry.metrics["rentals_low"] < dry.metrics["rentals"] < dry.metrics["rentals_high"]

    rates = dry.tables["rates"]
    peaks = rates.loc[rates.groupby("station_id", sort=False)["rentals"].idxmax(), "slot"].str[:2].astype(int)
    assert np.abs(peaks.to_numpy() - [18, 8] * 6).max() <= 1


def test_a_holiday_is_found_from_the_stations_place(spring):
    usual, unknown = (forecast(spring[0], date="2026-05-25", precip_mm=0, country=code) for code in ("", "none"))
    assert "Memorial Day" in usual.summary
    assert usual.metrics["rentals"] < 0.85 * unknown.metrics["rentals"]


def test_nothing_on_or_after_the_date_but_its_weather_changes_a_forecast(spring):
    inputs, date = dict(spring[0]), pd.Timestamp("2026-04-28")
    times = pd.date_range("2026-04-20", "2026-05-02", freq="30min")
    readings = pd.DataFrame({"time": times.repeat(2), "station_id": ["s0", "s1"] * len(times), "docks": 5})
    inputs["status"] = readings.assign(bikes=np.random.default_rng(0).integers(0, 3, len(readings)))
    overnight = inputs["trips"][:1].assign(started_at=date - pd.Timedelta("5min"), ended_at=date + pd.Timedelta("9min"))
    inputs["trips"] = trips = pd.concat([inputs["trips"], overnight], ignore_index=True)
    first = forecast(inputs, date="2026-04-28")
    assert first.tables["rates"]["rentals"].sum() > forecast(inputs, date="2026-04-28", status=None).metrics["rentals"]

    later, weather, status = trips["started_at"] >= date, inputs["weather"], inputs["status"]
    elsewhere = trips.assign(end_station_id=trips["end_station_id"].mask(trips["ended_at"] >= date, "s5"))
    for change in (
        {"trips": trips[~later], "status": status[status["time"] < date], "weather": weather[weather["time"] <= date]},
        {"trips": pd.concat([elsewhere, *[trips[later].assign(start_station_id="s3")] * 3])},
        {"status": status.assign(bikes=status["bikes"].mask(status["time"] >= date, 0))},
        {"weather": weather.assign(precip_mm=weather["precip_mm"].mask(weather["time"] > date, 80))},
    ):
        other = forecast(inputs, date="2026-04-28", **change)
        pd.testing.assert_frame_equal(other.tables["rates"], first.tables["rates"])
        assert other.metrics == first.metrics

    soaked = weather.assign(precip_mm=weather["precip_mm"].mask(weather["time"] == date, 30))
    assert forecast(inputs, date="2026-04-28", weather=soaked).metrics["rentals"] < first.metrics["rentals"]


@pytest.mark.parametrize(("days", "pace"), [(1, 12), (2, 0.5), (7, 12), (7, 0.2), (40, 0.05)])
def test_a_short_or_quiet_record_still_gives_sane_rates(days, pace):
    inputs, truth = city(days, rain_factor=1, pace=pace, seed=1)
    trips = inputs["trips"][inputs["trips"]["started_at"] < FIRST + pd.Timedelta(days=days)]
    result = forecast(inputs, trips=trips, weather=None, date=str(truth.index[days].date()))
    assert result.metrics["rentals"] == pytest.approx(truth.iloc[days].sum(), rel=0.35, abs=1.5)
    assert result.metrics["rentals_high"] > 1.1 * result.metrics["rentals"]


def test_where_the_mean_does_better_it_is_used_and_the_result_says_so():
    """Every weekday is the same to the minute, which no smoothing can improve on."""
    inputs, _ = city(1, count=4)
    one = inputs["trips"][inputs["trips"]["started_at"] < FIRST + pd.Timedelta(hours=23)]
    shifts = pd.to_timedelta([day for day in range(35) if day % 7 < 5], unit="D")
    trips = pd.concat(one.assign(started_at=one["started_at"] + by, ended_at=one["ended_at"] + by) for by in shifts)
    result = forecast(inputs, trips=trips, weather=None, date="2026-04-06")
    assert (result.metrics["method"], result.metrics["rentals"]) == ("mean", pytest.approx(len(one)))
    assert "did not beat the four-week mean" in " ".join(result.warnings)


def test_a_file_that_ends_at_noon_does_not_make_tomorrow_quiet(spring):
    inputs = spring[0] | {"weather": None}
    cut = inputs["trips"][inputs["trips"]["started_at"] < "2026-05-12 17:00"]
    whole, partial = (
        forecast(inputs, trips=trips, date="2026-05-13", method="model") for trips in (inputs["trips"], cut)
    )
    assert partial.metrics["rentals"] == pytest.approx(whole.metrics["rentals"], rel=0.08)


def test_a_new_station_is_not_thinned_by_the_days_before_it_opened(spring):
    inputs, truth = spring
    trips = inputs["trips"]
    is_before = trips[["start_station_id", "end_station_id"]].eq("s2").any(axis=1) & (
        trips["started_at"] < "2026-05-11"
    )
    frame = forecast(inputs, trips=trips[~is_before], date="2026-05-19", precip_mm=0).layers["stations"].frame
    assert frame["rentals"][2] == pytest.approx(truth[2].max(), rel=0.3)


def test_rain_by_the_hour_moves_the_riders_to_the_dry_hours():
    inputs, _ = city(60, rain_factor=1, pace=30)
    hours = pd.date_range(FIRST, periods=24 * 61, freq="h")
    rng, is_last = np.random.default_rng(2), hours >= hours[-24]
    is_wet = np.where(is_last, hours.hour < 12, rng.random(len(hours) // 4).repeat(4) < 0.2)
    trips = inputs["trips"]
    is_put_off = trips["started_at"].dt.floor("h").isin(hours[is_wet]) & (rng.random(len(trips)) < 0.7)
    weather = pd.DataFrame({"time": hours, "temp_c": 15, "precip_mm": 2.0 * is_wet})

    asked = {"trips": trips[~is_put_off], "weather": weather, "date": str(hours[-1].date())}
    rates = [forecast(inputs, **asked, **typed, method="model").tables["rates"] for typed in ({}, {"precip_mm": 12})]
    mornings = [each["rentals"][each["slot"] < "12:00"].sum() / each["rentals"].sum() for each in rates]
    assert mornings[0] < 0.7 * mornings[1]


def test_the_simulator_draws_days_from_the_uncertainty(spring):
    rates = forecast(spring[0], weather=None).products["rates"]
    stations, spread = dp.Stations(spring[0]["stations"]), rates.frame["day_spread"][0]
    riders = [
        dp.Simulator(stations, rates=rates, options=dp.SimulationOptions(days=300, day_spread=given))
        .play()
        .by_day["riders"]
        for given in (None, 0)
    ]
    assert riders[0].mean() == pytest.approx(riders[1].mean(), rel=0.06)
    assert np.sqrt(np.log(riders[0]).var() - np.log(riders[1]).var()) == pytest.approx(spread, rel=0.15)


@pytest.mark.parametrize(
    ("options", "field", "words"),
    [
        ({"date": "5/6/2026"}, "date", "Write the date"),
        ({"date": "2026-03-02"}, "date", "none is before"),
        ({"date": "2099-01-01"}, "date", "over ten years"),
        ({"country": "Narnia"}, "country", "No holidays are known"),
        ({"slot_min": 50}, "slot_min", "whole number"),
    ],
)
def test_bad_input_is_named(spring, options, field, words):
    with pytest.raises(dp.InputError, match=words) as refusal:
        forecast(spring[0], **options)
    assert refusal.value.field == field


def test_what_cannot_be_used_is_said(spring):
    assert "nothing for 01 Aug 2026" in " ".join(forecast(spring[0], date="2026-08-01").warnings)
    assert "temperature is not used" in " ".join(forecast(spring[0], weather=None, temp_c=30).warnings)
