import json
import shutil
from pathlib import Path

import pandas as pd

AMBIGUOUS = "Start Date,End Date,Start Station,End Station\n01/02/2026 08:00,01/02/2026 08:10,S001,S002\n"


def test_inspect_tells_what_was_understood_and_dropped(command, write, tmp_path):
    path = write("Nom;Latitude;Longitude\n\x1b[31mGare;48,85;2,35\nVide;0;0\n")
    code, out, _ = command("inspect", path, "--changes", tmp_path / "changes.csv")
    assert code == 0
    assert all(words in out for words in ("stations, 1 row", "Nom", "latitude 48.8500", "1 row dropped: at 0, 0"))
    assert "\x1b" not in out
    assert pd.read_csv(tmp_path / "changes.csv")[["action", "row", "Nom"]].iloc[0].tolist() == ["dropped", 2, "Vide"]
    assert json.loads(command("inspect", path, "--json")[1])["columns"]["name"] == "Nom"


def test_a_question_names_the_flag_that_answers_it(command, write, sample, tmp_path):
    path, out = write(AMBIGUOUS), tmp_path / "out.csv"
    code, _, error = command("convert", path, out, "--as", "trips")
    assert code == 2
    assert "--date-order dmy or --date-order mdy" in error
    assert not out.exists()
    assert command("convert", path, out, "--as", "trips", "--date-order", "dmy")[0] == 0
    assert out.read_text().splitlines() == [
        "started_at,ended_at,start_station_id,end_station_id",
        "2026-02-01 08:00:00,2026-02-01 08:10:00,S001,S002",
    ]
    run = ["run", "demand.riders", "--stations", sample / "stations.csv", "--trips", path, "--out", tmp_path / "run"]
    assert "--trips-date-order dmy" in command(*run)[2]
    assert command(*run, "--trips-date-order", "dmy")[0] == 0


def test_inspect_reports_the_join(command, sample):
    out = command("inspect", sample / "trips.csv.gz", "--stations", sample / "stations.shp")[1]
    assert "(100%) found their station at both ends, by station_id" in out


def test_convert_corrects_columns_and_spares_its_input(command, write, tmp_path):
    path = write("a,b,c\nx,48.5,12.5\n")
    flags = ["--column", "station_id=a", "--column", "lat=b", "--column", "lon=c"]
    assert command("convert", path, tmp_path / "out.geojson", *flags)[0] == 0
    assert json.loads((tmp_path / "out.geojson").read_text())["features"][0]["geometry"]["coordinates"] == [12.5, 48.5]
    assert "is an input" in command("convert", path, path, *flags)[2]
    assert "cannot write this format" in command("convert", path, tmp_path / "out.doc")[2]


def test_convert_does_not_replace_a_project(command, sample, tmp_path):
    project = shutil.copyfile(Path(__file__).parents[1] / "core/saved/format-1.gpkg", tmp_path / "study.gpkg")
    before = project.read_bytes()
    code, _, errors = command("convert", sample / "stations.csv", project)
    assert (code, "is a project" in errors, project.read_bytes() == before) == (2, True, True)
