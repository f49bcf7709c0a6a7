"""Kinds of bike, virtual stations and lists of single bikes, as operators write them."""

import json

import numpy as np
import pandas as pd
import pytest

import dockplan as dp

TRIP = "2026-05-04 08:0{0}:00,2026-05-04 08:2{0}:00,1,2"


def trips_with(read, column, *cells):
    rows = [f"{TRIP.format(number)},{cell}" for number, cell in enumerate(cells)]
    return read("\n".join([f"started_at,ended_at,start_station_id,end_station_id,{column}", *rows]))


@pytest.mark.parametrize(
    ("column", "electric", "classic"),
    [
        ("rideable_type", "electric_bike", "docked_bike"),
        ("bike_type", "electric", "standard"),
        ("Bike model", "PBSC_EBIKE", "CLASSIC"),
        ("Model", "EFIT G5", "ICONIC"),
        ("vehicleType", "E-Bike", "Bike"),
        ("Type de vélo", "électrique", "mécanique"),
        ("tipo_bicicleta", "Eléctrica", "Mecánica"),
        ("Radtyp", "Pedelec", "Fahrrad"),
        ("propulsion", "electric_assist", "human"),
        ("bike_type", "Electric", "Non-electric"),
        ("is_ebike", "1", "0"),
        ("electric", "oui", "non"),
    ],
)
def test_the_kind_of_a_trip(read, column, electric, classic):
    trips = trips_with(read, column, electric, classic, "")
    assert trips.frame["bike_type"].astype("str").fillna("?").tolist() == ["electric", "classic", "?"]
    assert not trips.notes


def test_a_word_that_is_no_kind_is_named_and_kept(read):
    trips = trips_with(read, "bike_type", "ebike", "electric_scooter")
    np.testing.assert_equal(trips.is_electric, [1, np.nan])
    assert "electric_scooter" in trips.notes[0] and trips.frame["bike_type_in_file"][1] == "electric_scooter"
    assert trips_with(read, "bike_type", "7", "8").frame["bike_type"].tolist() == ["7", "8"]
    assert "bike_type" not in trips_with(read, "user_type", "standard", "casual").frame


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("bikes,ebikes", "7,2"),
        ("NbBikes,NbEBikes", "7,2"),
        ("num_bikes_available,e-bikes", "7,2"),
        ("mechanical,ebike", "5,2"),
        ("bikes,classic_bikes", "7,5"),
        ("num_bikes_available,num_bikes_available_types.ebike", "7,2"),
        ("Vélos mécaniques disponibles,Vélos électriques disponibles", "5,2"),
    ],
)
def test_the_ebikes_of_stations_and_histories(read, columns, cells):
    stations = read(f"station_id,lat,lon,capacity,{columns}\na,50,8,20,{cells}\nb,50.1,8,20,{cells}")
    history = read(f"time,station_id,{columns}\n2026-05-04 08:00,a,{cells}\n2026-05-04 08:10,a,{cells}")
    assert (stations.kind, history.kind) == ("stations", "status")
    for layer in (stations, history):
        assert layer.frame[["bikes", "ebikes"]].to_numpy().tolist() == [[7, 2]] * 2


def test_more_ebikes_than_bikes_are_cut_down_with_a_note(read):
    stations = read("station_id,lat,lon,bikes,docks,ebikes\na,50,8,3,5,9\nb,50.1,8,4,4,1")
    assert stations.ebikes.tolist() == [3, 1] and "more e-bikes than bikes" in stations.notes[0]
    with pytest.raises(dp.InputError, match="more than all the rentals"):
        read("station_id,slot,rentals,returns,ebike_rentals,ebike_returns\na,07:00,1,1,2,0")


@pytest.mark.parametrize("column", ["virtual,yes,no", "is_virtual_station,True,", "station_type,virtual,classic"])
def test_virtual_stations(read, column):
    name, first, second = column.split(",")
    stations = read(f"station_id,name,lat,lon,capacity,bikes,{name}\na,Elm,50,8,4,9,{first}\nb,Oak,50.1,8,8,4,{second}")
    assert stations.frame["virtual"].tolist() == [True, False] and not stations.notes


@pytest.mark.parametrize(
    ("column", "cells", "levels"),
    [
        ("battery", "80,250", [80, np.nan]),
        ("Battery level", "80%,5%", [80, 5]),
        ("current_fuel_percent", "0.8,1", [80, 100]),
    ],
)
def test_batteries_are_in_per_cent(read, column, cells, levels):
    rows = [f"2026-05-04 08:00,{bike},a,{cell}" for bike, cell in enumerate(cells.split(","))]
    bikes = read("\n".join([f"time,vehicle_id,station_id,{column}", *rows]))
    assert bikes.kind == "vehicles" and bikes.is_electric[0] == 1
    np.testing.assert_equal(bikes.frame["battery"].to_numpy(), levels)
    assert ("not from 0 to 100%" in " ".join(bikes.notes)) == ("250" in cells)


def test_a_layer_made_in_code_refuses_an_impossible_battery():
    with pytest.raises(dp.InputError, match="from 0 to 100"):
        dp.Vehicles(pd.DataFrame({"time": ["2026-05-04"], "bike_id": [1], "station_id": ["a"], "battery": [250]}))


@pytest.mark.parametrize(
    ("file", "key", "id"), [("free_bike_status", "bikes", "bike_id"), ("vehicle_status", "vehicles", "vehicle_id")]
)
def test_a_feeds_list_of_bikes(write, file, key, id):
    types = [
        {"vehicle_type_id": "1", "form_factor": "bicycle", "propulsion_type": "human"},
        {
            "vehicle_type_id": "2",
            "form_factor": "bicycle",
            "propulsion_type": "electric_assist",
            "max_range_meters": 60_000,
        },
        {"vehicle_type_id": "3", "form_factor": "scooter_standing", "propulsion_type": "electric"},
    ]
    listed = [
        {id: "x", "vehicle_type_id": "1", "station_id": "a", "is_disabled": True},
        {
            id: "y",
            "vehicle_type_id": "2",
            "lat": 50.0,
            "lon": 8.0,
            "current_range_meters": 15_000,
            "is_disabled": False,
        },
        {id: "z", "vehicle_type_id": "2", "station_id": "a", "current_fuel_percent": 0.005},
        {id: "s", "vehicle_type_id": "3", "station_id": "a"},
    ]
    write(json.dumps({"data": {"vehicle_types": types}}), "vehicle_types.json")
    write(json.dumps({"data": {"stations": [{"station_id": "a", "lat": 50, "lon": 8}]}}), "station_information.json")
    path = write(json.dumps({"last_updated": 1_777_881_600, "data": {key: listed}}), f"{file}.json")

    assert dp.read(path.parent).kind == "stations"
    for bikes in (dp.read(path), dp.read(path.parent, "vehicles")):
        frame = bikes.frame
        assert frame["bike_type"].tolist() == ["classic", "electric", "electric"] and "scooter" in bikes.notes[0]
        np.testing.assert_equal(frame["battery"].to_numpy(), [np.nan, 25, 0.5])
        assert frame["broken"].tolist() == [True, False, False] and frame["station_id"].isna().tolist() == [
            False,
            True,
            False,
        ]
        assert frame["time"][0] == pd.Timestamp("2026-05-04 10:00")
