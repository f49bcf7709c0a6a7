"""A layer's symbols as QML, the style that QGIS reads."""

from collections import Counter
from collections.abc import Iterable, Mapping
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd

from dockplan.formats.characters import NOT_IN_XML, legible
from dockplan.formats.geopackage import KEY
from dockplan.layers.layer import Layer, is_spatial
from dockplan.layers.meanings import meaning_of
from dockplan.layers.style import Style
from dockplan.layers.symbols import SMALLEST_SHARE, style_of, symbols_of

TIME_SPAN = ("time_from", "time_until")
_MM_A_PIXEL = 25.4 / 96
_SYMBOLS = {0: ("marker", "SimpleMarker"), 1: ("line", "SimpleLine"), 2: ("fill", "SimpleFill")}


def qml_of(layer: Layer, stored: Mapping[str, str]) -> str:
    """Return the style as text. `stored` has the name that each column has in the file."""
    return legible(tostring(style_element(layer, stored), encoding="unicode"), NOT_IN_XML)


def style_element(layer: Layer, stored: Mapping[str, str]) -> Element:
    """Return the symbols, the labels, the fields' titles, and the columns that a time slider plays."""
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Labeling|Fields|Temporal")
    if is_spatial(layer.frame):
        _add_symbols(root, layer, stored)
    aliases = SubElement(root, "aliases")
    for index, (name, title) in enumerate(titles_of(layer, stored).items()):
        SubElement(aliases, "alias", field=stored[name], index=str(index), name=title)
    SubElement(aliases, "alias", field=KEY, index=str(len(aliases)), name="Row number")
    if all(name in stored and layer.frame[name].dtype.kind == "M" for name in TIME_SPAN):
        first, last = (stored[name] for name in TIME_SPAN)
        SubElement(root, "temporal", enabled="1", mode="2", startField=first, endField=last, accumulate="0")
    return root


def titles_of(layer: Layer, names: Iterable[str]) -> dict[str, str]:
    """Return the title of each column that has one. No two are the same, so that each can be chosen in a list."""
    known = {name: each.heading for name in names if (each := meaning_of(name, layer._columns))}
    for name in [name for name in known if name.endswith("_ci95") and name.removesuffix("_ci95") in known]:
        known[name] = f"{known[name.removesuffix('_ci95')]} {known[name]}"
    times = Counter(known.values())
    return {name: title if times[title] == 1 else f"{title} [{name}]" for name, title in known.items()}


def _add_symbols(root: Element, layer: Layer, stored: Mapping[str, str]) -> None:
    frame, style, symbols = layer.frame, style_of(layer), symbols_of(layer)
    kind = next(iter(frame.geom_type.dropna()), "Point")
    dimension = 2 if "Polygon" in kind else int("Line" in kind)

    def field(name: str | None) -> str:
        return '"{}"'.format(stored.get(name or "", name or "").replace('"', '""'))

    root.set("labelsEnabled", str(int(bool(style.text))))
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="0")
    rules, drawn = SubElement(renderer, "rules", key="rules"), SubElement(renderer, "symbols")
    share = ""
    if style.size_by in frame and (largest := pd.to_numeric(frame[style.size_by], errors="coerce").abs().max()) > 0:
        share = f"max({SMALLEST_SHARE}, sqrt(abs(coalesce({field(style.size_by)}, 0)) / {largest}))"
    for number, (each, test) in enumerate(zip(symbols.styles, symbols.tests, strict=True)):
        rule = SubElement(rules, "rule", key=f"rule{number}", symbol=str(number), label=each.legend or layer.name)
        if condition := _condition(test, _subject(layer, field(style.color_by))):
            rule.set("filter", condition)
        symbol = _symbol(drawn, str(number), dimension, each.opacity)
        if not style.parts:
            _draw(symbol, dimension, each, share)
        for part, its_style in enumerate(style.parts):
            generator = _symbol_layer(
                symbol,
                "GeometryGenerator",
                SymbolType=_SYMBOLS[dimension][0].title(),
                geometryModifier=f"geometry_n($geometry, {part + 1})",
            )
            _draw(_symbol(generator, f"@{number}@{part}", dimension, its_style.opacity), dimension, its_style, share)
    if style.text in frame:
        settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
        text = SubElement(
            settings,
            "text-style",
            fieldName=field(style.text),
            isExpression="1",
            fontSize="8",
            fontWeight="75",
            textColor="29,40,48,255",
            textOpacity="1",
        )
        SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.6", bufferColor="255,255,255,255")
        SubElement(settings, "placement", placement="0", dist="1.5")
        SubElement(settings, "rendering", drawLabels="1")


def _subject(layer: Layer, column: str) -> str:
    """Stations with no style of their own go by their state, which is not a column."""
    if layer.style is None and layer.kind == "stations":
        states = (
            "WHEN \"bikes\" = 0 THEN 'empty' WHEN \"docks\" = 0 THEN 'full' WHEN \"bikes\" IS NULL THEN 'no counts'"
        )
        return f"(CASE WHEN \"closed\" THEN 'closed' {states} ELSE 'has bikes and docks' END)"
    return column


def _condition(test: str | tuple[float, float] | bool, subject: str) -> str:
    if isinstance(test, bool):
        return "" if test else "ELSE"
    if isinstance(test, tuple):
        limits = [
            f"{subject} {sign} {limit}" for sign, limit in zip((">=", "<"), test, strict=True) if np.isfinite(limit)
        ]
        return " AND ".join(limits)
    if test in ("True", "False"):
        return f"lower(to_string({subject})) IN ('{test.lower()}', '{int(test == 'True')}')"
    return "{} = '{}'".format(subject, test.replace("\\", "\\\\").replace("'", "''"))


def _symbol(parent: Element, name: str, dimension: int, opacity: float) -> Element:
    alpha = opacity * (0.65 if dimension == 2 else 1)
    return SubElement(parent, "symbol", type=_SYMBOLS[dimension][0], name=name, alpha=str(alpha), clip_to_extent="0")


def _symbol_layer(symbol: Element, kind: str, **options: object) -> Element:
    layer = SubElement(symbol, "layer", {"class": kind}, enabled="1")
    _options(layer, options)
    return layer


def _options(parent: Element, options: Mapping[str, object], name: str = "") -> None:
    group = SubElement(parent, "Option", {"name": name} if name else {}, type="Map")
    for key, value in options.items():
        if isinstance(value, dict):
            _options(group, value, key)
        else:
            SubElement(group, "Option", name=key, type="QString", value=str(value))


def _draw(symbol: Element, dimension: int, style: Style, share: str) -> None:
    width = (style.size or (4, 2, 1)[dimension]) * _MM_A_PIXEL * (1 if dimension else 1.5)
    looks: list[dict[str, object]] = [
        {"name": "circle", "color": style.color, "outline_color": "#1d2830", "outline_width": 0.1, "size": width},
        {"line_color": style.color, "line_width": width, "line_style": "dash" if style.dashed else "solid"},
        {"color": style.color, "outline_color": "#8a949b", "outline_width": width},
    ]
    layer = _symbol_layer(symbol, _SYMBOLS[dimension][1], **looks[dimension])
    if share and dimension < 2:
        sized = {("size", "outlineWidth")[dimension]: {"active": "true", "type": 3, "expression": f"{width} * {share}"}}
        _options(SubElement(layer, "data_defined_properties"), {"name": "", "type": "collection", "properties": sized})
    if style.arrows and dimension == 1:
        heads = _symbol_layer(symbol, "MarkerLine", placement="segmentcenter", placements="SegmentCenter", rotate=1)
        head = _symbol(heads, f"@{symbol.get('name')}@1", 0, 1)
        _symbol_layer(
            head, "SimpleMarker", name="filled_arrowhead", color=style.color, outline_style="no", size=4 * width + 1
        )
