import json

import pandas as pd
import pytest

import dockplan as dp

PLACE = (
    "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n40.44,-80.0,230.0,0,GMT,GMT\n\n"
)
ABOUT = {"latitude": 40.44, "longitude": -80.0, "utc_offset_seconds": -14400, "timezone": "America/New_York"}
METEOSTAT = "date,tavg,tmin,tmax,prcp,snow,wdir,wspd,wpgt,pres,tsun\n"
LAYOUTS = {
    "canonical.csv": "time,temp_c,precip_mm,wind_kmh\n2026-05-14,20,25.4,16.1\n2026-05-15,10,0,0\n",
    "named.csv": "Date;Max Temp (°F);Min Temp (°F);Rain (in);Wind speed "
    "(mph)\n14.05.2026;77;59;1,0;10\n15.05.2026;59;41;0;0\n",
    "open-meteo.csv": PLACE + "time,temperature_2m_max (°F),temperature_2m_min (°F),precipitation_sum (inch),"
    "wind_speed_10m_max (mp/h)\n2026-05-14,77,59,1.0,10\n2026-05-15,59,41,0,0\n",
    "open-meteo.json": json.dumps(
        ABOUT
        | {
            "daily_units": {
                "time": "unixtime",
                "temperature_2m_mean": "°C",
                "rain_sum": "mm",
                "windspeed_10m_max": "m/s",
            }
        }
        | {
            "daily": {
                "time": [1778731200, 1778817600],
                "temperature_2m_mean": [20, 10],
                "rain_sum": [25.4, 0],
                "windspeed_10m_max": [4.47, 0],
            }
        }
    ),
    "meteostat.csv": METEOSTAT
    + "2026-05-14 00:00:00,20,15,25,25.4,300,,16.1,,1012,\n2026-05-15 00:00:00,,5,15,0,,,0,,1010,\n",
    "meteostat-imperial.csv": METEOSTAT + "2026-05-14,68,59,77,1.0,,,10,,1012,\n2026-05-15,50,41,59,0,,,0,,1010,\n",
    "meteostat-dump.csv": "2026-05-14,20,15,25,25.4,,,16.1,,1012,\n2026-05-15,10,5,15,0,,,0,,1010,\n",
    "meteostat-annual.csv": "year,month,day,temp,temp_source,prcp,prcp_source,wspd,wspd_source\n"
    "2026,5,14,20,ghcnd,25.4,ghcnd,16.1,metar\n2026,5,15,10,ghcnd,0,ghcnd,0,metar\n",
    "meteostat.json": json.dumps(
        {
            "meta": {"generated": "2026-05-20 10:00:00"},
            "data": [
                {"date": "2026-05-14", "tavg": 20, "prcp": 25.4, "snow": None, "wspd": 16.1},
                {"date": "2026-05-15", "tavg": 10, "prcp": 0, "snow": None, "wspd": 0},
            ],
        }
    ),
    "noaa-raw.csv": "STATION,DATE,LATITUDE,LONGITUDE,PRCP,TMAX,TMIN,AWND\nX1,2026-05-14,40.4,-80,254,250,150,44.7\n"
    "X1,2026-05-15,40.4,-80,0,150,50,0\n",
    "two-towns.csv": "date,city,mean_temp_f,precipitation_in,mean_wind_speed_mph\n2026-05-14,A,66,1.5,10\n"
    "2026-05-14,B,70,0.5,10\n2026-05-15,A,50,0,0\n2026-05-15,B,-9999,0,0\n",
}


def written(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_two_days(tmp_path, name):
    weather = dp.read(written(tmp_path, name, LAYOUTS[name]))
    assert isinstance(weather, dp.Weather)
    assert weather.frame["time"].tolist() == list(pd.date_range("2026-05-14", periods=2))
    values = weather.frame[["temp_c", "precip_mm", "wind_kmh"]].to_numpy().ravel()
    assert values == pytest.approx([20, 25.4, 16.1, 10, 0, 0], abs=0.02)
    assert "snow_cm" not in weather.frame


@pytest.mark.parametrize(
    "text",
    [
        PLACE + "time,temperature_2m (°C)\n2026-05-14T12:15,3\n\ntime,temperature_2m (°C),precipitation (mm)\n"
        "2026-05-14T12:00,9,0\n2026-05-14T13:00,11,2\n",
        "2026-05-14,12,9,,,2,,,,,1012,,\n2026-05-14,13,11,,,,,,,,1012,,\n",
        "year,month,day,hour,temp,temp_source,prcp,wspd\n2026,5,14,12,9,metar,2,3\n2026,5,14,13,11,metar,,3\n",
    ],
)
def test_hours_in_utc_become_the_citys_own(tmp_path, text):
    frame = dp.read(written(tmp_path, "hours.csv", text), timezone="America/New_York").frame
    assert frame["time"].dt.strftime("%H:%M").tolist() == ["08:00", "09:00"]
    assert frame["temp_c"].tolist() == [9, 11] and frame["precip_mm"][0] == 2


def test_several_reports_in_an_hour_are_one_and_a_trace_is_rain(tmp_path):
    rows = ["08:10,50,0.1", "08:53,68,0.2", "09:53,50,T", "10:53,50,0", "11:53,50,0"]
    weather = dp.read(
        written(tmp_path, "w.csv", "time,temp_f,precip_in\n" + "".join(f"2026-05-14 {r}\n" for r in rows))
    )
    assert weather.frame[["temp_c", "precip_mm"]].to_numpy()[:2].tolist() == [[15, 5.08], [10, 0.1]]
    assert weather.by_day()["precip_mm"].tolist() == pytest.approx([5.18])


def test_an_unclear_unit_gets_a_question(tmp_path, command):
    file = written(tmp_path, "w.csv", "date,temp,precip\n2026-01-14,32,0.5\n2026-01-15,41,0\n")
    code, _, error = command("inspect", file)
    assert code == 2 and "--units metric or --units imperial" in error
    assert dp.read(file, units="imperial").frame[["temp_c", "precip_mm"]].iloc[0].tolist() == [0, 12.7]
    assert dp.read(file, units="metric").frame["temp_c"][0] == 32


def test_weather_with_no_rain_has_it_unknown_and_names_the_likely_column(tmp_path):
    weather = dp.read(written(tmp_path, "w.csv", "date,temp_c,rr24\n2026-01-14,3,2.5\n"))
    assert weather.frame["precip_mm"].isna().all() and '"rr24"' in weather.notes[0]


@pytest.mark.parametrize(
    ("file", "rows", "temp_c"),
    [
        ("weather/noaa-newark-2016.csv", 366, 14.0),
        ("weather/pittsburgh-hourly-2015-2017.csv.gz", 18_211, 13.8),
        ("pittsburgh-2022-2024/weather_daily.csv", 792, 13.2),
        ("bayarea-2014/weather_daily.csv", 365, 16.7),
    ],
)
def test_real_files(data, file, rows, temp_c):
    weather = dp.read(data / file)
    assert (len(weather), weather.by_day()["temp_c"].mean()) == (rows, pytest.approx(temp_c, abs=0.1))
    assert 0.5 < weather.by_day()["precip_mm"].mean() < 3


def test_a_cell_that_is_no_number_is_not_dropped_in_silence(tmp_path):
    (file := tmp_path / "weather.csv").write_text("time,temp_c,precip_mm\n2026-05-13,12,heavy\n2026-05-14,9,T\n")
    assert dp.read(file).notes == ["1 row mended: precip_mm is not a number, so unknown."]
