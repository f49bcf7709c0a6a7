import pandas as pd
import pytest

import dockplan as dp


def forecast(folder, date, **more):
    given = {"trips": folder / "trips.csv.gz"} | (
        {"stations": folder / "stations.csv"} if "stations" not in more else {}
    )
    return dp.run("demand.forecast", **given, date=date, method="model", slot_min=60, **more)


def rentals(result, *slots):
    rates = result.tables["rates"]
    return rates["rentals"][rates["slot"].isin(slots) if slots else slice(None)].sum()


def test_days_stamped_at_local_midnight_in_utc_keep_their_dates(cases):
    folder = cases / "weather-day-early"
    stamped, plain = (
        rentals(forecast(folder, "2025-08-10", weather=folder / f"{n}.csv")) for n in ("weather", "plain")
    )
    assert stamped == pytest.approx(plain) == pytest.approx(40, abs=4)


def test_open_meteos_rain_is_that_of_the_hour_before(cases):
    result = forecast(cases / "rain-hour", "2026-06-10", weather=cases / "rain-hour" / "open-meteo.csv")
    assert rentals(result, "08:00") == pytest.approx(6, abs=1.5)


def test_unknown_rain_is_named(cases, town):
    folder = cases / "blank-rain"
    result = forecast(folder, "2026-05-18", stations=town["stations"], weather=folder / "blankrain.csv")
    assert any("rain on 18 May 2026 is unknown" in warning for warning in result.warnings)


def test_the_weekend_is_the_countrys_own(cases):
    result = forecast(cases / "friday-weekend", "2026-07-31")
    assert rentals(result, "07:00", "08:00", "09:00") == pytest.approx(12, abs=2.5)


@pytest.mark.parametrize("name", ["dwd_daily.txt", "noaa_yyyymmdd.csv", "wunderground_metric.csv"])
def test_daily_layouts(cases, name):
    assert dp.read(cases / "weather-layouts" / name).frame["precip_mm"].tolist() == [0, 6.5, 1.2]


def test_hourly_layouts(cases):
    def read(name, **hints):
        return dp.read(cases / "weather-layouts" / name, **hints).frame

    assert read("quarter_hours.csv")["precip_mm"].sum() == 8
    (wet,) = read("ghcnh.psv", timezone="America/Los_Angeles").query("precip_mm > 0").itertuples()
    assert (wet.time.hour, wet.wind_kmh) == (8, 36)
    assert read("rain_percent.csv")["precip_mm"].isna().all()
    assert read("no_rain.csv")["temp_c"].tolist() == [14.2, 13.8, 13.1]
    assert read("open-meteo-two-places.json")["temp_c"].tolist() == [18] * 24
    # Its hours are in standard time, all year round.
    first = read("noaa_lcd.csv", timezone="America/New_York").iloc[0]
    assert (first["temp_c"], first["time"].hour) == (20, 1)


def city_at(lat, lon, last):
    stations = pd.DataFrame({"station_id": ["a", "b"], "lat": [lat, lat + 0.01], "lon": lon})
    times = pd.date_range(end=last, periods=240, freq="h")
    trips = pd.DataFrame({"started_at": times, "ended_at": times, "start_station_id": "a", "end_station_id": "b"})
    return {"stations": stations, "trips": trips, "slot_min": 720}


@pytest.mark.parametrize(
    ("lat", "lon", "date", "region"), [(51.5, -0.1, "2026-08-31", "GB-ENG"), (43.7, -79.4, "2026-10-12", "CA-ON")]
)
def test_a_holiday_of_some_regions_is_named(lat, lon, date, region):
    def warns(**more):
        result = dp.run("demand.forecast", **city_at(lat, lon, date), date=date, **more)
        return any("holiday in some regions" in warning for warning in result.warnings)

    assert warns() and not warns(country=region)


def test_hanoi_has_vietnams_holidays():
    assert any(
        "country VN" in each for each in dp.run("demand.forecast", **city_at(21.03, 105.85, "2026-05-04")).assumptions
    )


@pytest.mark.parametrize(
    ("code", "date", "name"), [("DE-Augsburg", "2025-08-08", "Augsburg"), ("ES-Barcelona", "2025-09-24", "Our Lady")]
)
def test_regions_with_names(code, date, name):
    result = dp.run("demand.forecast", **city_at(48.4, 10.9, date), date=date, country=code, method="model")
    assert name in result.summary


def test_units_in_the_cells(write):
    frame = dp.read(write("date,temp,precip\n2026-05-04,50 °F,0.5 in\n2026-05-05,32 °F,0 in\n")).frame
    assert frame[["temp_c", "precip_mm"]].to_numpy().tolist() == [[10, 12.7], [0, 0]]
