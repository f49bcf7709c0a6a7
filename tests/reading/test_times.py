"""Trips and status: dates, zones, clock changes, many files, and the join to stations."""

import io
import zipfile

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dockplan as dp
from dockplan.formats.schema.dates import parse_times
from dockplan.layers.joining import join

HEADER = "started_at,ended_at,start_station_id,end_station_id\n"
MANHATTAN = dp.Stations(
    pd.DataFrame(
        {
            "station_id": ["a", "b", "094", "1955905507044284968", "7", "07"],
            "short_name": ["5379.10", "5380.01", "5381.02", "5382.03", "5383.04", "5384.05"],
            "name": ["Café Pier", "W 4 St", "Twin", "Twin", "Seven", "Oh seven"],
            "lat": [40.70, 40.71, 40.72, 40.73, 40.74, 40.75],
            "lon": -74.0,
        }
    )
)


def trips(*spans):
    return HEADER + "".join(f'"{start}","{end}",a,b\n' for start, end in spans)


def times(layer, column="started_at"):
    return layer.frame[column].astype("str").tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-03-18T19:05:00",
        "2024-03-18 19:05:00.0000000",
        "2024/3/18 19:05",
        "18/03/2024 19:05",
        "3/18/24 7:05 PM",
        "03/18/2024 07:05:00 p.m.",
        "18.03.2024, 19:05:00",
        "18-Mar-2024 19:05",
        "March 18, 2024 7:05 pm",
        "lundi 18 mars 2024 19h05",
        "2024年3月18日 19:05",
        "2024-03-18 오후 7:05",
        "20240318190500",
        "45369.795139",
        "2024-03-18T19:05:00-04:00",
    ],
)
def test_spellings(read, spelling):
    assert times(read(trips((spelling, spelling)))) == ["2024-03-18 19:05:00"]


@settings(max_examples=40)
@given(
    st.lists(st.datetimes(pd.Timestamp("2005"), pd.Timestamp("2060")), min_size=1, max_size=8),
    st.sampled_from([("%d/%m/%Y %H:%M:%S", "dmy"), ("%m-%d-%y %I:%M:%S %p", "mdy"), ("%d %B %Y %H:%M:%S", None)]),
)
@pytest.mark.slow
def test_dates_are_read_rightly_or_asked_about(moments, spelling):
    column = pd.Series([moment.strftime(spelling[0]) for moment in moments])
    try:
        [parsed], _ = parse_times([(column, None)], None)
    except dp.InputError:
        assert all(moment.day <= 12 for moment in moments)
        [parsed], _ = parse_times([(column, None)], spelling[1])
    assert parsed.clock.tolist() == [moment.replace(microsecond=0) for moment in moments]


def test_the_date_order_is_proven_asked_or_found_wrong(read):
    ambiguous = trips(("01/02/2024 08:00", "01/02/2024 08:10"))
    with pytest.raises(dp.InputError, match=r"day first \(01 February\) or month first \(02 January\)"):
        read(ambiguous)
    assert times(read(ambiguous, date_order="mdy")) == ["2024-01-02 08:00:00"]
    proven = ambiguous + '"13/02/2024 08:00","13/02/2024 08:10",a,b\n'
    assert times(read(proven))[0] == "2024-02-01 08:00:00"
    with pytest.raises(dp.InputError, match="cannot be month first"):
        read(proven, date_order="mdy")
    with pytest.raises(dp.InputError, match="mixes"):
        read(proven + '"02/14/2024 08:00","02/14/2024 08:10",a,b\n')


def test_a_separate_clock_and_a_duration(read):
    layer = read("Fecha Retiro,Hora Retiro,Duración (min),Origen,Destino\n18/03/2024,7:05,12,1,2\n")
    assert layer.frame.iloc[0, :4].astype("str").tolist() == ["2024-03-18 07:05:00", "2024-03-18 07:17:00", "1", "2"]


def test_bad_trips_are_counted(read):
    good = ("2024-03-18 08:00", "2024-03-18 08:10")
    layer = read(
        trips(good, good[::-1], ("soon", good[1]), ("2024-02-30 08:00", good[1])) + f"{good[0]},{good[1]},a,\n"
    )
    assert len(layer) == 2
    assert layer.notes == [
        "2 rows dropped: its start or end is not a time.",
        "1 row dropped: it ends before it starts.",
        "1 row kept: no station at one end.",
    ]


@pytest.mark.parametrize("stamp", ["2024-07-01T12:00:00Z", "2024-07-01 12:00:00+00:00", "1719835200", "1719835200000"])
def test_utc_becomes_local_by_a_hint_or_by_the_stations(read, stamp):
    text = trips((stamp, stamp))
    assert times(read(text, timezone="Europe/Paris")) == ["2024-07-01 14:00:00"]
    assert times(read(text)) == ["2024-07-01 12:00:00+00:00"]
    assert times(join(read(text), MANHATTAN).layer) == ["2024-07-01 08:00:00"]


def test_utc_becomes_local_by_the_files_own_coordinates(read):
    text = "start_time_utc,end_time_utc,start_station,end_station,start_lat,start_lon\n"
    assert times(read(text + "2024-01-05 12:00,2024-01-05 12:10,1,2,59.91,10.75\n")) == ["2024-01-05 13:00:00"]


@pytest.mark.parametrize(
    ("start", "end", "zone"),
    [
        ("2024-11-03 01:55", "2024-11-03 01:05", None),
        ("2024-11-03 01:55", "2024-11-03 01:05", "America/New_York"),
        ("2024-03-10 01:55", "2024-03-10 03:05", "America/New_York"),
        ("2024-11-03T05:55Z", "2024-11-03T06:05Z", "America/New_York"),
        ("2024-11-03 01:55-04:00", "2024-11-03 01:05-05:00", None),
    ],
)
def test_a_trip_across_a_clock_change_keeps_its_length(read, start, end, zone):
    trip = read(trips((start, end)), timezone=zone).frame.iloc[0]
    assert f"{trip.started_at:%H:%M}" == "01:55"
    assert trip.ended_at - trip.started_at == pd.Timedelta(minutes=10)


@pytest.mark.slow
def test_many_files_make_one_layer(write, tmp_path):
    early, late = ("01/03/2024 08:00", "01/03/2024 08:10"), ("20/03/2024 08:00", "20/03/2024 08:10")
    write(trips(early, early), "months/1.csv")
    write(trips(early, late), "months/2.csv")
    write("id,lat,lon\n1,40.7,-74\n", "months/stations.csv")
    inner = io.BytesIO()
    with zipfile.ZipFile(inner, "w") as archive:
        archive.writestr("3.csv", "Start Time;Stop Time;From;To;Fare\n2024-04-01 08:00;2024-04-01 08:10;7;8;2\n")
        archive.writestr("__MACOSX/._3.csv", b"\0\5\26\7")
    with zipfile.ZipFile(tmp_path / "months" / "year.zip", "w") as archive:
        archive.writestr("../../april.zip", inner.getvalue())
    with pytest.raises(dp.InputError, match="stations and trips"):
        dp.read(tmp_path / "months")
    layer = dp.read(tmp_path / "months", dp.Trips)
    assert [time[:10] for time in times(layer)] == ["2024-03-01", "2024-03-01", "2024-03-20", "2024-04-01"]
    assert layer.frame["end_station_id"].tolist() == ["b", "b", "b", "8"]
    assert (layer.frame["start_station_id"] != layer.frame["end_station_id"]).all()
    assert "1 row dropped: also in an earlier file." in layer.notes
    assert any("stations.csv" in note for note in layer.notes)
    assert len(dp.read(str(tmp_path / "months" / "[12].csv"))) == 3


def test_a_large_file_with_one_odd_row_far_down(read):
    rows = [f"2024-03-18 08:{n % 60:02}:00,2024-03-18 09:00:00,{n % 9},0{n % 7}\n" for n in range(40_000)]
    assert len(read(HEADER + "".join(rows))) == 40_000
    layer = read(HEADER + "".join(rows) + "never,2024-03-18 09:00:00,1,2\n" + HEADER + rows[0])
    assert len(layer) == 40_001
    assert layer.frame["end_station_id"].iloc[1] == "01"


def test_status_with_unknown_counts_flags_and_repeats(read):
    row = "1719835200000,a,-1,5,0\n"
    layer = read("last_reported,station_id,num_bikes_available,num_docks_available,is_renting\n" + row * 2)
    assert layer.frame[["bikes", "docks", "closed"]].to_numpy().tolist() == [[pd.NA, 5, True]]


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("5379.1", "a"),
        ("94", "094"),
        ("94.0", "094"),
        ("CAFE  pier", "a"),
        ("1.955905507044285e+18", "1955905507044284968"),
        ("07", "07"),
        ("007", None),
        ("Twin", None),
        ("1955905507044284969", None),
    ],
)
def test_a_key_finds_its_station_only_if_that_is_unambiguous(read, theirs, ours):
    joined = join(read(f"{HEADER}2024-03-18 08:00,2024-03-18 08:10,{theirs},b\n"), MANHATTAN)
    assert joined.layer.frame["start_station_id"].astype("str").fillna("").tolist() == [ours or ""]


def test_the_best_key_goes_first_and_position_last(read):
    header = "start_time,end_time,start_station_id,start_station_name,start_lat,start_lng,end_station_name\n"
    # These ids are of an older numbering, in which 7 was another station.
    starts = ["7,W 4 St,,", "8,Café Pier,,", "9,Renamed,40.7201,-74.0001", "10,Gone,40.9,-74"]
    joined = join(read(header + "".join(f"2024-03-18 08:00,2024-03-18 08:10,{s},Seven\n" for s in starts)), MANHATTAN)
    assert joined.layer.frame["start_station_id"].tolist()[:3] == ["b", "a", "094"]
    assert joined.remarks == ["3 of 4 rows (75%) found their station at both ends, by name, then position."]
    assert joined.unmatched.to_numpy().tolist() == [["10", 1]]


def test_a_rental_id_is_not_a_station(read):
    header = "Rental ID,Rental time,Return time,Rental station,Return station\n"
    layer = read(header + "90002,2024-03-18 08:00,2024-03-18 08:10,Old Town,The Docks\n")
    assert layer.frame[["start_station_id", "end_station_id"]].iloc[0].tolist() == ["Old Town", "The Docks"]


def test_one_date_serves_both_times(read):
    layer = read("Checkout Date,Checkout Time,Return Time,Checkout Kiosk,Return Kiosk\n2024-03-18,23:55,0:10,A,B\n")
    assert times(layer, "ended_at") == ["2024-03-19 00:10:00"]


def test_days_that_a_spreadsheet_turned_round_are_noticed(read):
    days = [f"{day}/10/2017 08:00" if day <= 12 else f"10/{day}/2017 08:00" for day in range(1, 21)]
    with pytest.raises(dp.InputError, match="seems to mix"):
        read(trips(*zip(days, days, strict=True)))
