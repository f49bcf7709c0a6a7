"""JSON and XML, however their records are nested."""

import json

import pandas as pd
import pytest

import dockplan as dp

STATIONS = [
    {"id": f"s{n}", "name": f"Stop {n}", "lat": 48.2 + n / 100, "lon": 16.3, "free_bikes": n, "empty_slots": 9 - n}
    for n in range(4)
]
NAMES, ROWS = list(STATIONS[0]), [list(station.values()) for station in STATIONS]
BIKES = [{"id": f"b{n}", "lat": 48.2, "lon": 16.3 + n / 100} for n in range(9)]


@pytest.mark.parametrize(
    ("path", "bikes"),
    [
        ("nested-lists/live.json", [12, 0, 6, 6, 11, 1]),
        ("list-named-bikes/live.json", [3, 1, 2, 0]),
        ("loose-bikes/live.json", [12, 0, 6, 6, 11, 1]),
        ("fields-and-values/all.json", [12, 0, 6]),
        ("xml-feed/live.xml", [12, 0, 6]),
    ],
)
def test_published_layouts(cases, path, bikes):
    layer = dp.read(cases / path)
    assert (layer.kind, layer.frame["bikes"].tolist()) == ("stations", bikes)
    assert ("4 rows dropped: a single parked bike, and not a station." in layer.notes) == ("loose" in path)


@pytest.mark.parametrize(
    "document",
    [
        {"result": {"north": STATIONS[:1], "south": STATIONS[1:]}},
        {"result": {station["id"]: {k: v for k, v in station.items() if k != "id"} for station in STATIONS}},
        {"meta": {"view": {"columns": [{"name": name} for name in NAMES]}}, "data": ROWS},
        {"range": "A1:F5", "values": [NAMES, *ROWS]},
        [STATIONS[:2], STATIONS[2:]],
        {"bikes": BIKES, "places": STATIONS},
        [station | {"bike_list": BIKES} for station in STATIONS],
        [{k: v for k, v in s.items() if k != "free_bikes"} | {"bikes": BIKES[: s["free_bikes"]]} for s in STATIONS],
        pd.DataFrame(STATIONS).to_dict("list"),
        *(json.loads(pd.DataFrame(STATIONS).to_json(orient=way)) for way in ("split", "index", "columns", "table")),
    ],
)
def test_one_table_in_many_shapes(read, document):
    frame = read(json.dumps(document)).frame
    assert frame[["station_id", "name", "bikes"]].to_numpy().tolist() == [[f"s{n}", f"Stop {n}", n] for n in range(4)]


def test_what_is_left_unread_is_named_and_can_be_chosen(read, write):
    document = json.dumps({"bikes": BIKES, "places": STATIONS})
    assert any("Left unread: bikes (9 records)" in note for note in read(document).notes)
    assert len(read(document, layer="bikes")) == 9

    write("anything", "folder/more.ods")
    assert any("more.ods" in note for note in dp.read(write(json.dumps(STATIONS), "folder/a.json").parent).notes)


def test_snapshots_are_a_history(cases, read):
    history = dp.read(cases / "snapshot-lines/history.json")
    assert (history.kind, len(history)) == ("status", 12)
    assert history.frame["bikes"].tolist()[:4] == [3, 4, 5, 6]
    assert f"{history.frame['time'][4]:%H:%M}" == "01:56"

    times = ["2024-05-01 08:00", "2024-05-01 09:00", "2024-05-01 10:00"]
    lines = [json.dumps({"updated": time, "stations": STATIONS}, indent=1) for time in times]
    for text in ("".join(lines), json.dumps(dict.fromkeys(times, STATIONS))):
        assert read(text).frame["time"].dt.hour.tolist() == [8] * 4 + [9] * 4 + [10] * 4
    cut = read("\n".join(line.replace("\n", "") for line in lines)[:-30])
    assert (len(cut), cut.notes) == (8, ["Its last line is cut off, and is left unread."])


def test_a_history_of_a_city_larger_than_the_sample_is_a_history(read):
    rows = (f"2024-05-01 0{hour}:00,{n},48.{n:04},16.3,1,2\n" for hour in (8, 9) for n in range(700))
    assert read("time,station_id,lat,lon,bikes,docks\n" + "".join(rows)).kind == "status"


def test_xml_with_elements_namespaces_and_a_code_page(write):
    station = (
        "<station><id>{0}</id><street><![CDATA[Plaça {0}]]></street><name>Plaça {0}</name><lat>41.3{0}</lat>"
        "<long>2.18</long><status>{1}</status><slots>{2}</slots><bikes>{0}</bikes></station>"
    )
    stations = "".join(station.format(n, state, 6 - n) for n, state in ((1, "OPN"), (2, "CLS"), (5, "OPN")))
    text = '<?xml version="1.0" encoding="ISO-8859-1"?>'
    text += f'<all xmlns="urn:x"><updatetime>1700000000</updatetime>{stations}</all>'
    frame = dp.read(write(text, "feed.xml", "latin-1")).frame
    assert frame[["name", "bikes", "docks", "closed"]].to_numpy().tolist() == [
        ["Plaça 1", 1, 5, False],
        ["Plaça 2", 2, 4, True],
        ["Plaça 5", 5, 1, False],
    ]
    assert str(frame["counted_at"][0]) == "2023-11-14 23:13:20"


def test_xml_entities_depth_and_damage_are_refused(read, write):
    private = write("private", "private.txt").as_uri()
    for text, words in (
        (f'<!DOCTYPE a [<!ENTITY e SYSTEM "{private}">]><a><s lat="1" lon="2">&e;</s></a>', "entities"),
        ("<a>" * 100 + "</a>" * 100, "levels of nesting"),
        ('<a><s lat="1" lon="2"/><s lat', "cut off"),
    ):
        with pytest.raises(dp.InputError, match=words):
            read(text)
