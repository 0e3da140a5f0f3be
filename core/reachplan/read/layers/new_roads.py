"""Proposed roads and footbridges."""

import numpy as np
import shapely

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.files.sources import Source
from reachplan.read.layers.datasets import open_dataset
from reachplan.read.tables.features import LINE, read_features
from reachplan.read.vocabulary.problems import few
from reachplan.read.vocabulary.tags import as_texts
from reachplan.scenario.layers import Bounds, LineLayer, ReadOptions
from reachplan.scenario.road_words import first_meaning
from reachplan.scenario.wordings import of_roads
from reachplan.spatial.measure import LinearReference

_ON_FOOT = {"footbridge": r"foot\w*|path|pedestrian|trail|passerelle|pasarela|passarela"}


def read_new_roads(
    source: Source, options: ReadOptions | None = None, *, near: Bounds | None = None
) -> LineLayer:
    """A line for each unbroken part of a proposal. `kind` is "road" or "footbridge"."""
    with open_dataset(source, options, ("Line",), "new|propos|bridge") as dataset:
        roles = ["name", "cost", "kind"]
        features = read_features(dataset.table(), dataset.options, roles, [LINE], near)
    labels, report = features.labels, features.report
    lines, row = shapely.get_parts(shapely.line_merge(features.shapes), return_index=True)
    parts = np.bincount(row, minlength=len(labels))
    if not parts.all():
        raise InputError(
            say(
                "{source}: {labels} has no length. Draw it again.",
                source=report.source,
                labels=labels[parts == 0][0],
            )
        )
    if (parts > 1).any():
        names = few(labels[parts > 1], 5)
        report = report.note(of_roads.PROPOSALS_IN_PARTS(source=report.source, names=names))
    told = [features.values.get("kind", labels), features.cells.get("highway", labels)]
    kind = [
        first_meaning(" ".join(words), _ON_FOOT) or "road"
        for words in zip(*map(as_texts, told), strict=True)
    ]
    values = features.values | {"kind": np.array(kind, object)}
    columns = {key: values[key][row] for key in ("name", "cost", "row", "kind") if key in values}
    if "cost" in columns:
        metres = np.maximum(LinearReference(lines).length, 1e-9)
        columns["cost"] = columns["cost"] * (metres / np.bincount(row, metres)[row])
    return LineLayer.of(lines, report, **columns)
