"""Tables of stops as dispatchers type them, and the rows that a refusal names."""

import pandas as pd
import pytest

import dockplan as dp
from dockplan.algorithms.unused_columns import words_on_unused_columns
from dockplan.operations import intervention_of


@pytest.fixture
def read(tmp_path):
    def read(text, kind="plan", **hints):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return dp.read(tmp_path / "table.csv", kind, **hints)

    return read


def stops_of(plan):
    planned = intervention_of(plan)
    return [
        (planned.vehicles[each.vehicle].label, each.station_id, planned.clock.text(each.at_s))
        for each in planned.actions
    ]


@pytest.mark.parametrize(
    "names",
    ["Truck,Seq,Arrive", "TRUCK , SEQ,ARRIVE", "Vehicle,Order,Arrival", "Van no.,Stop no,ETA", "crew,Stop #,Time"],
)
def test_trucks_order_and_times_are_read_under_the_names_that_people_use(read, names):
    rows = [["A", "2", "22:30", "s2", 8], ["A", "1", "22:00", "s1", -8], ["B", "1", "22:10", "s3", -1]]
    frame = pd.DataFrame(rows, columns=[*names.split(","), "Station ID", "Change"])
    text = frame.to_csv(index=False)
    for plan in (read(text), read(text, None), dp.Plan(frame)):
        assert stops_of(plan) == [("A", "s1", "22:00"), ("A", "s2", "22:30"), ("B", "s3", "22:10")]
        assert not words_on_unused_columns(plan)


def test_a_column_that_only_sounds_like_a_role_is_reported_as_unused(read):
    plan = read("Crew,Van,Stop,station_id,change\nAda,A,Kiln St,s1,-1\n")
    assert plan.frame["truck"].tolist() == ["A"] and "seq" not in plan.frame
    assert '"Crew" and "Stop"' in words_on_unused_columns(plan).replace(", ", " and ")


def test_the_users_choice_of_a_column_stands(read):
    plan = read("truck,Tour,station_id,change\nA,North,s1,-1\n", columns={"truck": "Tour"})
    assert plan.frame["truck"].tolist() == ["North"]


def test_a_truck_is_named_once_or_in_any_case_and_times_are_typed(read):
    plan = read("truck,station_id,change,arrive\nAda,s1,-2,2200\n,s2,1,22.30\nada,s3,1,11 pm\n")
    assert stops_of(plan) == [("Ada", "s1", "22:00"), ("Ada", "s2", "22:30"), ("Ada", "s3", "23:00")]
    assert len(plan.notes) == 2


def test_an_order_or_a_time_that_cannot_be_read_is_reported(read):
    notes = " ".join(read("truck,seq,station_id,change,arrive\nA,1,s1,-1,late\nA,2a,s2,1,\n").notes)
    assert '"2a" is not a number' in notes and '"late" is not a time' in notes


def test_moves_without_a_truck_keep_their_order_and_times(read):
    plan = read("Seq,station_id,change,Arrival\n2,s2,1,01:00\n1,s1,-1,00:30\n")
    assert [(each.station_id, each.at_s) for each in intervention_of(plan).actions] == [("s1", 1800), ("s2", 3600)]
    assert not words_on_unused_columns(plan)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("plan", "truck,station_id,change\nA,s1,-8\nA,,2\nA,s2,2.5\n"),
        ("plan", "truck,station_id,change\nA,s1,-8\n,,\nA,s2,\n"),
        ("rates", "station_id,slot,rentals,returns\ns1,07:00,1,1\n,07:00,1,1\ns2,07:00,many,1\n"),
        ("prices", "item,price\nride,3\n,\ntrikes,dear\n"),
        ("closures", "station_id,first_day,last_day\ns1,2026-05-04,2026-05-05\n,,\ns2,soon,2026-05-05\n"),
        ("fleet", "truck,capacity,start,hours\nA,20,22:00,8\n,,,\nB,20,22:00,99\n"),
    ],
)
def test_a_refusal_counts_the_rows_that_were_left_out(read, kind, text):
    with pytest.raises(dp.InputError, match="Row 3, column"):
        read(text, kind)


@pytest.mark.filterwarnings("error::DeprecationWarning")
def test_a_workbook_with_merged_cells_is_read_without_a_warning(tmp_path):
    with pd.ExcelWriter(tmp_path / "stops.xlsx", engine="xlsxwriter") as book:
        pd.DataFrame({"Van": None, "station_id": ["s1", "s2"], "change": [-1, 1]}).to_excel(book, index=False)
        book.sheets["Sheet1"].merge_range("A2:A3", "Ada")
    assert dp.read(tmp_path / "stops.xlsx", "plan").frame["truck"].tolist() == ["Ada", "Ada"]


@pytest.mark.parametrize("other", ["Zoe\u0308", "Zoë.", "\uff3aoë", "Zoë\0"])
def test_a_stray_spelling_does_not_split_a_truck(read, other):
    assert read(f"truck,station_id,change\nZoë,s1,-1\n{other},s2,1\n").frame["truck"].tolist() == ["Zoë", "Zoë"]


def test_times_for_only_some_stops_are_reported(read):
    assert "1 of the 2 stops" in read("truck,station_id,change,arrive\nA,s1,-1,22:00\nA,s2,1,\n").notes[0]


@pytest.mark.parametrize("foot", ["", "Total,80.9\n", "```\n"])
def test_prices_keep_their_header_and_gain_no_item_from_their_foot(read, foot):
    prices = read(f"item,price\ntruck hours,$80.5\nkm driven,$0.4\n{foot}", "prices")
    assert prices.frame["price"].tolist() == [80.5, 0.4]
