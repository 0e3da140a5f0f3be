"""A flood from polygons: their depths, and the zones that mean dry."""

import math
import re
from dataclasses import replace

import numpy as np

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.layers.row_doubts import dry_areas
from reachplan.read.layers.wrong_file import misplaced_table
from reachplan.read.tables.features import POLYGON, Features, read_features
from reachplan.read.tables.filtering import is_filtered
from reachplan.read.tables.table import Table
from reachplan.read.vocabulary import units
from reachplan.read.vocabulary.columns import find, plain
from reachplan.read.vocabulary.numbers import parse_numbers
from reachplan.read.vocabulary.problems import shorten
from reachplan.read.vocabulary.tags import as_texts
from reachplan.scenario.layers import AreaLayer, Bounds, Doubt, ReadOptions
from reachplan.scenario.wordings import of_land

_NUMBER = r"\d+(?:[.,]\d+)?"
_MORE_THAN = r">|≥|\+|\b(over|above|more|greater|plus|sup\w*|mas|mais)\b"
_RANGE = r"[<≤]|\d ?(-|–|to|à|a) ?\d"
_CLASS_HEADER = r"\b(class\w*|cat\w*|code|band|zone|id)\b"
# In the flood insurance maps of the United States, these zones lie outside the flood. A zone X
# that floods once in 500 years says so in its subtype.
_FEMA_DRY = ("X", "C", "AREA NOT INCLUDED")
_FEMA_RARELY_WET = r"PCT|PERCENT|%"


def flood_in_table(table: Table, options: ReadOptions, near: Bounds | None) -> AreaLayer:
    """With the depth of each area in metres, if a column gives it."""
    features = read_features(table, options, ["name", "depth"], [POLYGON], near)
    features = _with_depths(_without_fema_dry(features, options), options)
    report = features.report.doubt(
        *dry_areas(features, options), *misplaced_table(features, "flood")
    )
    return replace(features, report=report).areas()


def _without_fema_dry(features: Features, options: ReadOptions) -> Features:
    zone, subtype = (find(key, list(features.cells)) for key in ("fld_zone", "zone_subty"))
    if zone is None or is_filtered(zone, options) or (subtype and is_filtered(subtype, options)):
        return features
    details = as_texts(features.cells[subtype or zone])
    is_dry = np.array(
        [
            name.upper() in _FEMA_DRY and not re.search(_FEMA_RARELY_WET, detail.upper())
            for name, detail in zip(as_texts(features.cells[zone]), details, strict=True)
        ]
    )
    source = features.report.source
    if is_dry.all():
        raise InputError(
            say(
                '{source} holds no flood: "{zone}" marks every zone as outside it.',
                source=source,
                zone=zone,
            )
        )
    if not is_dry.any():
        return features
    kept = features.take(~is_dry)
    note = of_land.DRY_ZONES_LEFT_OUT(header=zone, count=is_dry.sum(), source=source)
    return replace(kept, report=kept.report.note(note))


def _with_depths(features: Features, options: ReadOptions) -> Features:
    values, report = dict(features.values), features.report
    if (texts := values.pop("depth", None)) is None:
        return features
    header, source = report.columns["depth"], report.source
    numbers = parse_numbers(texts, options.decimal or ".")
    depth, worded = numbers.values.copy(), numbers.unreadable
    depth[worded] = [_upper_end(text) for text in texts[worded]]
    depth[(depth < 0) | (depth >= 9999) | (depth == options.no_data)] = np.nan
    is_coded = re.search(_CLASS_HEADER, plain(header)) and not worded.any()
    if np.isnan(depth).all() or (is_coded and "depth" not in options.columns):
        columns = {role: each for role, each in report.columns.items() if role != "depth"}
        report = replace(report, columns=columns)
        if (is_coded or worded.any()) and not is_filtered(header, options):
            text = of_land.DEPTH_CLASSES_UNUSED(header=shorten(header), source=source)
            report = report.doubt(Doubt(text, of_land.CHOOSE_DEEP_ROWS(), 0.1))
        return replace(features, values=values, report=report)
    in_fema_feet = "ft" if find("fld_zone", list(features.cells)) else ""
    declared = options.unit or units.length_unit(plain(header)) or in_fema_feet
    own = [units.length_unit(plain(text)) for text in texts] if worded.any() else [""] * len(texts)
    usual = declared or next(filter(None, own), "")
    depth *= [units.metres_in(each or usual or "m", source) for each in own]
    report = replace(report, unit=units.length_unit(usual) or "m")
    report = report.note(
        of_land.DEPTHS_FROM_COLUMN(source=source, header=shorten(header), unit=report.unit)
    )
    if worded.any():
        report = report.note(of_land.DEPTH_RANGES())
    if not usual and (depth > 0).any():
        report = report.doubt(*units.may_be_centimetres(source, depth[depth > 0]))
    return replace(features, values=values | {"depth": depth.round(6)}, report=report)


def _upper_end(text: str) -> float:
    """Of "0.5 - 1 m", "< 0.3" or "30 cm". A range such as "> 2" has none, and is always deep."""
    if not (re.search(_RANGE, text.lower()) or units.length_unit(plain(text))):
        return math.nan
    found = [float(each.replace(",", ".")) for each in re.findall(_NUMBER, text[:100])]
    if len(found) == 1 and re.search(_MORE_THAN, text.lower()):
        return math.nan
    return found[-1] if found else math.nan
