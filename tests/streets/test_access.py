"""Who may go where, whichever kind of file the tags come in."""

import json
from xml.sax.saxutils import quoteattr

import geopandas as gpd
import pytest
import shapely

import dockplan as dp

RULES = {
    "highway=residential motor_vehicle=agricultural;forestry": "both both no",
    "highway=residential motor_vehicle=agricultural;delivery": "both both both",
    "highway=service access=military foot=yes": "both no no",
    "highway=service access=permit bicycle=permissive": "no both no",
    "highway=service access=unknown": "both both both",
    "highway=service service=emergency_access": "both both no",
    "highway=via_ferrata": "no no no",
    "highway=track motor_vehicle=yes": "both both both",
    "highway=primary oneway=reversible": "both no no",
    "highway=primary oneway=alternating": "both both both",
    "highway=primary oneway:motor_vehicle=yes": "both both forward",
    "highway=primary oneway=yes oneway:motorcar=no": "both forward both",
    "highway=primary bicycle:backward=no": "both forward both",
    "highway=primary oneway=yes bicycle:backward=designated": "both both forward",
    "highway=primary oneway=yes bicycle:forward=use_sidepath": "both no forward",
    "highway=primary vehicle:forward=no bicycle=yes": "both both backward",
    "highway=primary oneway=yes cycleway:left=lane cycleway:left:oneway=-1": "both both forward",
    "highway=primary oneway=yes cycleway:right=lane cycleway:right:oneway=yes": "both forward forward",
    "highway=steps oneway:foot=yes": "forward no no",
    "highway=slide": "no no no",
    "highway=slide foot=yes": "both no no",
    "highway=primary motorcar=on_tuesdays": "both both no",
}
STREETS = [dict(tag.split("=") for tag in tags.split()) for tags in RULES]


def lines(**columns):
    count = len(next(iter(columns.values())))
    shapes = [shapely.LineString([(0, 0), (0.001, n / 1000)]) for n in range(count)]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)


def as_osm(folder):
    ways = [
        f'<way id="{n}"><nd lat="0" lon="0"/><nd lat="1" lon="0"/><tag k="name" v={quoteattr(name)}/>'
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for n, (name, tags) in enumerate(zip(RULES, STREETS, strict=True))
    ]
    (folder / "town.osm").write_text(f"<osm>{''.join(ways)}</osm>")
    return dp.read(folder / "town.osm")


def as_columns(folder):
    keys = {key for tags in STREETS for key in tags}
    columns = {key.replace(":", "_"): [tags.get(key) for tags in STREETS] for key in keys}
    lines(name=list(RULES), **columns).to_file(folder / "town.gpkg")
    return dp.read(folder / "town.gpkg")


def as_hstore(_):
    packed = [",".join(f'"{key}"=>"{value}"' for key, value in list(tags.items())[1:]) for tags in STREETS]
    return dp.Streets(lines(name=list(RULES), highway=[tags["highway"] for tags in STREETS], other_tags=packed))


def as_json(_):
    return dp.Streets(lines(name=list(RULES), tags=list(map(json.dumps, STREETS))))


@pytest.mark.parametrize("read", [as_osm, as_columns, as_hstore, as_json])
def test_only_what_is_allowed_is_open_and_strange_values_are_named(read, tmp_path):
    streets = read(tmp_path)
    found = {row.name: f"{row.walk} {row.ride} {row.drive}" for row in streets.frame.itertuples()}
    assert {name: found.get(name, "no no no") for name in RULES} == RULES
    assert [note.split(": ")[1] for note in streets.notes if "understood" in note] == [
        '"motorcar=on_tuesdays".',
        '"slide".',
    ]


@pytest.mark.parametrize(
    ("columns", "drive", "remark"),
    [
        ({"name": ["a", "b"]}, "both both", ""),
        ({"FCLASS": ["Arterial", "Local"]}, "both both", "close no street"),
        ({"HIGHWAY": ["I-95", None]}, "both both", "close no street"),
        ({"ACCESS": ["Full", "Private"]}, "both no", '"full"'),
        ({"highway": ["primary", None]}, "both both", "ordinary roads"),
        ({"highway": ["primary", None], "waterway": [None, "canal"]}, "both", "left out"),
        ({"highway": ["primary", None], "osm_id": [1, 2], "drive": [None, "forward"]}, "both forward", ""),
        ({"highway": ["primary"] * 2, "motor_vehi": ["no", None]}, "no both", ""),
        ({"highway": ["primary"] * 2, "other_tags": ['"oneway"=>"yes","acc', None]}, "forward both", "cut short"),
        ({"osm_id": [1, 2], "fclass": ["primary"] * 2, "oneway": ["F", "T"]}, "forward backward", ""),
    ],
)
def test_line_layers_from_many_sources(columns, drive, remark):
    streets = dp.Streets(lines(**columns))
    assert streets.frame["drive"].tolist() == drive.split()
    assert [remark in note for note in streets.notes] == [True] * bool(remark)


def test_lines_of_which_none_is_a_street_are_refused():
    with pytest.raises(dp.InputError, match="no street"):
        dp.Streets(lines(osm_id=[1], highway=[None], railway=["rail"]))
