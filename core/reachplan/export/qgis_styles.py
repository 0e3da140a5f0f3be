"""The app's look as QGIS styles, for the table in a GeoPackage where QGIS looks for them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import pandas as pd

from reachplan.export import colours
from reachplan.export.legend import PEOPLE

_SYMBOL_CLASSES = {"marker": "SimpleMarker", "line": "SimpleLine", "fill": "SimpleFill"}
_SIZE_BY_PEOPLE = "clamp(0.6, 0.5 + sqrt(people) / 9, 4.5)"  # millimetres


class Rule(NamedTuple):
    label: str
    where: str
    symbol: str
    options: Mapping[str, str]


def layer_styles(reach: str) -> pd.DataFrame:
    """A default style for each layer. `reach` goes into the legend of the people."""
    styles = {
        "facilities": _style(
            [
                _marker("Existing facility", "status = 'existing'", colours.INK, "square", 2.2),
                _marker("New facility", "status <> 'existing'", colours.BOUGHT, "cross_fill", 5),
            ]
        ),
        "upgraded_roads": _style([_line("Upgraded road", "", colours.BOUGHT, 1.2)]),
        "road_projects": _style([_line("Road project", "", colours.BOUGHT, 1.2)]),
        "roads": _style(
            [
                _line("Road", "NOT weak", colours.ROAD, 0.25),
                _line("Weak road", "weak", colours.WEAK_ROAD, 0.25),
            ]
        ),
        "districts": _style(
            [Rule("District", "", "fill", {"style": "no", "outline_color": _rgba(colours.PALE)})]
        ),
        "demand": _style(
            [
                _marker(f"{state.label} ({reach})", state.rule, state.colour, "circle", 1.5)
                for state in PEOPLE.values()
            ],
            size=_SIZE_BY_PEOPLE,
        ),
    }
    return pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": list(styles),
            "f_geometry_column": "geom",
            "styleName": list(styles),
            "styleQML": list(styles.values()),
            "styleSLD": "",
            "useAsDefault": True,
            "description": "Reachplan",
            "owner": "",
            "ui": "",
            "update_time": pd.Timestamp.now("UTC").floor("s"),
        }
    )


def _marker(label: str, where: str, colour: str, shape: str, millimetres: float) -> Rule:
    options = {"name": shape, "color": _rgba(colour), "size": f"{millimetres}"}
    edge = {"outline_style": "no"} if shape == "circle" else {"outline_color": _rgba("#ffffff")}
    return Rule(label, where, "marker", options | edge)


def _line(label: str, where: str, colour: str, millimetres: float) -> Rule:
    options = {"line_color": _rgba(colour), "line_width": f"{millimetres}", "capstyle": "round"}
    return Rule(label, where, "line", options)


def _rgba(colour: str) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), 255]))


def _style(rules: Sequence[Rule], size: str = "") -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    listed, symbols = SubElement(renderer, "rules", key="all"), SubElement(renderer, "symbols")
    for number, rule in enumerate(rules):
        name = str(number)
        SubElement(listed, "rule", key=name, symbol=name, label=rule.label, filter=rule.where)
        symbol = SubElement(symbols, "symbol", type=rule.symbol, name=name, alpha="1")
        layer = SubElement(symbol, "layer", {"class": _SYMBOL_CLASSES[rule.symbol], "enabled": "1"})
        _add_options(layer, rule.options)
        if size:
            by_expression = {"size": {"active": "true", "type": "3", "expression": size}}
            defined = SubElement(layer, "data_defined_properties")
            _add_options(defined, {"properties": by_expression, "type": "collection"})
    return tostring(root, encoding="unicode")


def _add_options(parent: Element, options: Mapping[str, object], **named: str) -> None:
    group = SubElement(parent, "Option", named, type="Map")
    for name, value in options.items():
        if isinstance(value, Mapping):
            _add_options(group, value, name=name)
        else:
            SubElement(group, "Option", name=name, type="QString", value=str(value))
