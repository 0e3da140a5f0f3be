"""People from a table: finding their column, and turning densities into counts."""

import re
from dataclasses import replace

import numpy as np
import shapely

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.layers.census_parts import counted_once
from reachplan.read.layers.row_doubts import nested_areas, repeated_points
from reachplan.read.layers.wrong_file import misplaced_table
from reachplan.read.tables.column_choice import likely_people, with_columns
from reachplan.read.tables.features import POINT, POLYGON, Features, read_features
from reachplan.read.tables.table import Table
from reachplan.read.vocabulary import units
from reachplan.read.vocabulary.columns import candidates, plain
from reachplan.read.vocabulary.problems import few, shorten
from reachplan.scenario.layers import AreaLayer, Bounds, Doubt, Floats, PointLayer, ReadOptions
from reachplan.scenario.wordings import of_people

_ROLES = ("name", "people", "kind")
_GUESS_STAKE = 0.1


def people_in_table(
    table: Table, options: ReadOptions, near: Bounds | None
) -> PointLayer | AreaLayer:
    """Points, or census polygons. Any guess about the column comes with a doubt."""
    columns = with_columns(table, options, _ROLES).columns
    is_open = "people" not in options.columns
    likely = likely_people(table, columns) if is_open and "people" not in columns else []
    if len(likely) == 1:
        options = options.changed({"columns.people": likely[0]})
    features = _as_counts(read_features(table, options, _ROLES, [POINT, POLYGON], near), options)
    source, header = features.report.source, features.report.columns.get("people")
    doubts = list(misplaced_table(features, "people"))
    if is_open and header is None:
        doubts.append(_no_column(source, likely))
    elif is_open and header and not candidates("people", [header]):
        total = np.nansum(features.values["people"])
        text = of_people.PEOPLE_COLUMN_GUESSED(source=source, header=shorten(header), people=total)
        confirm = {"columns.people": header}
        doubts.append(
            Doubt(text, of_people.CHECK_THAT(), _GUESS_STAKE, confirm, of_people.THAT_IS_RIGHT())
        )
    layer: PointLayer | AreaLayer
    if header and (shapely.get_dimensions(features.shapes) == POLYGON).all():
        layer = features.areas() if options.unit else counted_once(features.areas())
        doubts += nested_areas(layer)
    else:
        doubts += repeated_points(layer := features.points())
    if header and isinstance(layer, PointLayer) and options.unit is None:
        doubts += units.may_be_density(source, header)
    return replace(layer, report=layer.report.doubt(*doubts))


def _no_column(source: str, likely: list[str]) -> Doubt:
    text = of_people.NO_PEOPLE_COLUMN(source=source)
    if not likely:
        return Doubt(text, of_people.CHOOSE_PEOPLE_COLUMN(), 1)
    hinted = [header for header in likely if re.search("po[pb]|hab|tot|pers", plain(header))]
    likely = list(dict.fromkeys([*hinted, *likely]))
    remedy = of_people.CHOOSE_LIKELY_COLUMN(headers=few(likely, 6))
    return Doubt(
        text, remedy, 1, {"columns.people": likely[0]}, of_people.USE_COLUMN(header=likely[0])
    )


def _as_counts(features: Features, options: ReadOptions) -> Features:
    source = features.report.source
    per_km2 = units.density_per_km2(options.unit, source) if options.unit else None
    if per_km2 is None or "people" not in features.values:
        return features
    shapes = features.shapes
    lon, lat = shapely.get_coordinates(shapely.centroid(shapes)).T
    is_area = (shapely.get_dimensions(shapes) == POLYGON).all()
    size = shapely.area(shapes) if is_area else _spacing(lon, source) * _spacing(lat, source)
    people = features.values["people"] * per_km2 * size * units.km2_per_square_degree(lat)
    report = features.report.note(of_people.DENSITIES_COUNTED(source=source, unit=options.unit))
    return replace(features, values=features.values | {"people": people}, report=report)


def _spacing(degrees: Floats, source: str) -> float:
    """Of a regular grid of points, which may have holes."""
    steps = np.diff(np.unique(degrees.round(6)))
    step = float(np.median(steps[steps < 1.5 * steps.min()])) if len(steps) else 0.0
    if step < 1e-5 or np.median(np.abs(steps / step - np.round(steps / step))) > 0.1:
        raise InputError(
            say(
                "{source} is no regular grid of points, so it cannot give densities.", source=source
            )
        )
    return step
