"""Stations, riders and areas: formats, columns and coordinates."""

import json
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import dockplan as dp
from dockplan.layers.layer import read_log_of

PLACES = [[48.8566, 2.3522], [48.8612, 2.3375], [48.8471, 2.3733]]


def rows(header, pattern):
    names = ("Été", "Pont", "Gare")
    lines = (pattern.format(id=7 + n, name=names[n], lat=lat, lon=lon) for n, (lat, lon) in enumerate(PLACES))
    return "\n".join([header, *lines]).lstrip() + "\n"


@pytest.mark.parametrize(
    "header",
    [
        "Station ID,Station Name,Latitude,Longitude,Total Docks",
        "stationId,stationName,lat,lng,dpcapacity",
        "Número de estación,Nombre,Latitud,Longitud,Capacidad",
        "Stationsnummer,Bezeichnung,Breitengrad,Längengrad,Anzahl Stellplätze",
        "codice,denominazione,LAT_Y_4326,LONG_X_4326,stalli",
        "number,name,position.lat,position.lng,bike_stands",
        "номер станции,название,широта,долгота,вместимость",
        "대여소 번호,대여소명,위도,경도,거치대수",
        "站点编号,站点名称,纬度,经度,车位数",
    ],
)
def test_columns_by_name_in_many_languages(read, header):
    frame = read(rows(header, "{id},{name},{lat},{lon},20")).frame
    assert frame.iloc[0, :5].tolist() == ["7", *PLACES[0], "Été", 20]


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("id;name;lat;lon", "{id};{name};{lat};{lon}"),
        ("id,name,coordinates", '{id},{name},"{lat}, {lon}"'),
        ("id,name,WKT", "{id},{name},POINT ({lon} {lat})"),
        ("id,name,geom", '{id},{name},"[{lon}, {lat}]"'),
        ("id,name,lat,lon", "{id},{name},{lon},{lat}"),
        ("id,name,foo,bar", "{id},{name},{lon},{lat}"),
        ("", "{id},{name},{lat},{lon}"),
        ("sep=;\nid;name;y;x", "{id};{name};{lat}N;{lon} E"),
    ],
)
def test_coordinates_however_they_are_laid_out(read, header, pattern):
    layer = read(rows(header, pattern))
    assert layer.points.tolist() == PLACES
    assert layer.frame[["station_id", "name"]].iloc[1].tolist() == ["8", "Pont"]


def test_decimal_commas_and_sexagesimal_degrees(read):
    layer = read('id;lat;lon\n1;48,8566;2,3522\n2;"48°51\'36""N";2°21\'0 W\n')
    np.testing.assert_allclose(layer.points, [PLACES[0], [48.86, -2.35]])


def test_a_swap_is_told_and_can_be_overruled(read):
    swapped = rows("id,lat,lon", "{id},{lon},{lat}")
    assert "swapped" in read(swapped).notes[0]
    assert read(swapped, swap=False).points[:, ::-1].tolist() == PLACES


def test_projected_coordinates_need_their_system(read, tmp_path):
    shapes = gpd.GeoDataFrame({"id": [1, 2, 3]}, geometry=shapely.points(np.fliplr(PLACES)), crs=4326).to_crs(2154)
    text = pd.DataFrame({"id": shapes["id"], "X": shapes.geometry.x, "Y": shapes.geometry.y}).to_csv(index=False)
    shapes.to_file(tmp_path / "bare.shp")
    (tmp_path / "bare.prj").unlink()
    for opened in (lambda **hints: read(text, **hints), lambda **hints: dp.read(tmp_path / "bare.shp", **hints)):
        with pytest.raises(dp.InputError, match=r"not degrees.*coordinate system"):
            opened()
        np.testing.assert_allclose(opened(crs="EPSG:2154").points, PLACES)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Plaça de l’Été", "Süd", "Niño"]),
        ("cp1250", ["Świętokrzyska", "Łazienki Królewskie", "Żoliborz Południowy"]),
        ("cp1251", ["Красная площадь", "Парк культуры", "Большой театр"]),
        ("cp932", ["東京駅の前", "みなとみらい", "渋谷ヒカリエ"]),
        ("utf-16-be", ["Été", "東京", "Парк"]),
    ],
)
def test_encodings(write, encoding, names):
    text = "id,name,lat,lon\n" + "".join(f"{n},{name},48.8,2.3\n" for n, name in enumerate(names))
    assert dp.read(write(text, encoding=encoding)).frame["name"].tolist() == names


def test_a_code_page_that_shows_only_late_in_a_file(write):
    text = "id,name,lat,lon\n" + "".join(f"{n},Station {n},48.8,2.3\n" for n in range(50_000)) + "x,Été,48.8,2.3\n"
    assert dp.read(write(text, encoding="cp1252")).frame["name"].iloc[-1] == "Été"


def test_every_dropped_or_mended_row_is_counted_and_can_be_seen(read):
    layer = read(
        "station_id,name,lat,lon,bikes,docks,is_renting,note\n"
        "094,Kept,40.70,-74.00,3,4,1,5430.10\n"
        "1955905507044284968,Long id,40.71,-74.01,-1,4,0\n"
        "2,Null island,0,0,1,1,1,\n"
        "3,Nowhere,,,1,1,1,\n"
        "4,Stale,40.72,-74.02,1,1,1,\n"
        "4,Fresh,40.72,-74.02,2,1,1,\n"
        "4,Elsewhere,40.73,-74.03,1,1,1,\n"
        "5,Lost its sign,40.74,74.04,1,1,1,\n"
        "6,Too, many,40.75,-74.05,1,1,1,x\n"
    )
    assert layer.frame["station_id"].tolist() == ["094", "1955905507044284968", "4", "4 (2)", "5"]
    assert layer.frame["bikes"].tolist() == [3, pd.NA, 2, 1, 1]
    assert layer.frame["closed"].tolist() == [False, True, False, False, False]
    assert (layer.frame["lon"].iloc[-1], layer.frame["note"][0]) == (-74.04, "5430.10")
    changed = read_log_of(layer).changed_rows().set_index("row").sort_index()
    assert changed["action"].to_dict() == {
        **dict.fromkeys([2, 7, 8], "mended"),
        **dict.fromkeys([3, 4, 5, 9], "dropped"),
    }
    assert changed["name"][3] == "Null island"
    assert "1 row dropped: at 0, 0, which stands for no place." in layer.notes


@pytest.mark.parametrize("ending", ["geojson", "csv", "csv.gz", "tsv", "parquet", "gpkg", "shp", "kml", "xlsx"])
def test_stations_and_riders_survive_every_format(stations, riders, tmp_path, ending):
    frame = stations.frame.head(5).assign(
        station_id=["094", "1955905507044284968", "5430.10", "a", "b"],
        name=["=cmd(1)", "<script>x</script>", "Été; Süd", "東京", "-5 Ave"],
        bikes=[1, None, 3, 4, 5],
    )
    for layer in (dp.Stations(frame), dp.Riders(riders.frame.head(5))):
        dp.write(layer, tmp_path / f"{layer.kind}.{ending}")
        again = dp.read(tmp_path / f"{layer.kind}.{ending}")
        columns = [*layer.required, *layer.optional]
        assert again.kind == layer.kind
        pd.testing.assert_frame_equal(again.frame[columns], layer.frame[columns], atol=1e-6, check_dtype=False)


def test_a_workbook_never_holds_a_formula(stations, tmp_path):
    dp.write(dp.Stations(stations.frame.assign(name="=cmd(1)")), tmp_path / "out.xlsx")
    with zipfile.ZipFile(tmp_path / "out.xlsx") as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")


def test_an_old_excel_file_with_a_title(tmp_path):
    import xlwt

    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "Nothing here")
    sheet = book.add_sheet("List")
    for row, cells in enumerate([["Our stations"], [], ["Nr", "Name", "Lat", "Lon"], [7, "Été", *PLACES[0]]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "old.xls")
    assert dp.read(tmp_path / "old.xls").frame.iloc[0, :4].tolist() == ["7", *PLACES[0], "Été"]


def test_lines_are_riders_when_asked_and_otherwise_context(tmp_path):
    lines = [shapely.LineString(np.fliplr(PLACES))]
    gpd.GeoDataFrame({"name": ["a"]}, geometry=lines, crs=4326).to_crs(2154).to_file(tmp_path / "lines.shp")
    assert dp.read(tmp_path / "lines.shp").kind == "context"
    riders = dp.read(tmp_path / "lines.shp", dp.Riders)
    np.testing.assert_allclose([riders.origins[0], riders.destinations[0]], [PLACES[0], PLACES[2]])


def test_several_layers_get_a_question(stations, tmp_path):
    for name, count in (("old", 3), ("new", 5)):
        stations.frame.head(count).to_file(tmp_path / "city.gpkg", layer=name)
    with pytest.raises(dp.InputError, match="2 layers of stations"):
        dp.read(tmp_path / "city.gpkg")
    assert len(dp.read(tmp_path / "city.gpkg", layer="new")) == 5


def test_records_nested_in_any_json(read):
    records = [{"id": 2**62 + n, "position": {"lat": lat, "lng": lon}} for n, (lat, lon) in enumerate(PLACES)]
    layer = read(json.dumps({"network": {"stations": records}}))
    assert layer.points.tolist() == PLACES
    assert layer.frame["station_id"][1] == str(2**62 + 1)


def test_a_column_can_be_named_or_ruled_out(read):
    layer = read(
        rows("id,name,lat,lon,foo,bikes", "{id},{name},{lat},{lon},9,3"), columns={"docks": "foo", "bikes": ""}
    )
    assert layer.frame[["bikes", "docks", "bikes_in_file"]].iloc[0].tolist() == [pd.NA, 9, 3]


def test_rates_targets_and_matrices(read):
    assert read("station_id;slot;rentals;returns\n01;6:00;0,5;2\n").frame.iloc[0].tolist() == ["01", "06:00", 0.5, 2]
    assert read("station_id,change\na,-3\n").frame["change"].tolist() == [-3]
    assert read("from_id,to_id,metres\na,b,120.5\n").kind == "matrix"
    with pytest.raises(dp.InputError, match="decimal mark"):
        read('from_id,to_id,metres\na,b,"1,205"\n')
    with pytest.raises(dp.InputError, match='Row 2, column rentals: "many"'):
        read("station_id,slot,rentals,returns\na,06:00,1,2\nb,06:00,many,2\n")


def test_slots_fewer_than_the_bikes_are_the_free_ones(read):
    layer = read(rows("id,lat,lon,slots,bikes", "{id},{lat},{lon},2,9"))
    assert layer.frame[["capacity", "bikes", "docks"]].iloc[0].tolist() == [pd.NA, 9, 2]


def test_a_file_that_ends_inside_its_last_cell_is_doubted(read):
    text = "id,lat,lon\n" + "".join(f"{n},40.71,-73.98\n" for n in range(9))
    assert read(text.rstrip()).notes == []
    assert "may be cut off" in read(text[:-3]).notes[0]


def test_kml_in_a_code_page_with_its_attributes_in_the_description(write):
    text = """<?xml version="1.0" encoding="windows-1252"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>
    <Placemark><name>Été</name><Point><coordinates>2.35,48.85</coordinates></Point>
    <description><![CDATA[<table><tr><td>Capacity</td><td>12</td></tr></table>]]></description></Placemark>
    </Document></kml>"""
    station = dp.read(write(text, "places.txt", "cp1252")).frame.iloc[0]
    assert (station["name"], station["capacity"], station["lat"]) == ("Été", 12, 48.85)


def test_a_plan_typed_in_a_spreadsheet(read):
    plan = read("Station ID;Extra Docks;Start;End\n094;40;7:30;17:30\n")
    assert (plan.form, plan.frame.iloc[0].tolist()) == ("docks", ["094", 40, "07:30", "17:30"])
