"""Census areas in several parts, of which each repeats the total of the whole."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import shapely

from reachplan.read.vocabulary.columns import is_identifier, plain
from reachplan.read.vocabulary.problems import few
from reachplan.scenario.layers import AreaLayer, Doubt, Integers, Texts
from reachplan.scenario.wordings import of_people

_OF_A_PART = (
    r"\b(area|shape|leng\w*|perim\w*|km|sqkm|ha|part)\b(?! (code|id|name))"
    r"|^(o|f|g|object|feature|ogc f)? ?id( \d)?$|^(cat|index)$"
)
_MOSTLY = 0.8  # namesakes have different totals


def counted_once(areas: AreaLayer) -> AreaLayer:
    """Rows that agree in their name, codes and people share that total, if they lie apart.

    Rows that touch may be the cells of a grid, so they all count, with a doubt.
    """
    group = _alike(areas)
    sizes, people = shapely.area(areas.polygons), areas.people.copy()
    shared, doubted, surplus = [], [], 0.0
    for each in np.flatnonzero(np.bincount(group) > 1):
        rows = np.flatnonzero(group == each)
        label, parts = areas.name[rows[0]] or str(areas.row[rows[0]]), areas.polygons[rows]
        if not people[rows[0]] > 0:
            continue
        if shapely.get_num_geometries(shapely.union_all(parts)) > max(1, len(rows) / 2):
            people[rows] *= sizes[rows] / sizes[rows].sum()
            shared.append(label)
        else:
            surplus += people[rows[1:]].sum()
            doubted.append(label)
    report, source, everyone = areas.report, areas.report.source, np.nansum(areas.people)
    if shared:
        text = of_people.TOTAL_ON_EACH_PART(source=source, count=len(shared), names=few(shared, 5))
        stake, reread = float(1 - np.nansum(people) / everyone), {"unit": "people"}
        report = report.doubt(
            Doubt(text, of_people.SET_UNIT_OF_ROWS(), stake, reread, of_people.COUNT_EVERY_ROW())
        )
    if doubted:
        text = of_people.TOTAL_MAY_REPEAT(source=source, names=few(doubted, 5), people=surplus)
        remedy, stake = of_people.DISSOLVE_THE_PARTS(), float(surplus / everyone)
        report = report.doubt(
            Doubt(text, remedy, stake, {"unit": "people"}, of_people.THAT_IS_RIGHT())
        )
    return replace(areas, people=people, report=report)


def _alike(areas: AreaLayer) -> Integers:
    """A number for each row, which those of one area share."""
    own = {
        header: column
        for header, column in areas.cells.items()
        if not re.search(_OF_A_PART, plain(header))
    }
    keys = [areas.name, *(column for header, column in own.items() if is_identifier(header))]
    people = np.nan_to_num(areas.people).tolist()
    # A name or a code stands for an area only if it has one total, which a province's has not.
    keys = [key for key in keys if _share_with_one_total(key, people) >= _MOSTLY]
    groups: dict[object, int] = {}
    if not keys:
        return np.arange(len(areas))
    is_keyed = np.any([key != "" for key in keys], axis=0)
    rows = enumerate(zip(people, *own.values(), strict=True))
    return np.array(
        [groups.setdefault(row if is_keyed[at] else at, len(groups)) for at, row in rows]
    )


def _share_with_one_total(key: Texts, people: list[float]) -> float:
    totals = Counter(value for value, _ in set(zip(key, people, strict=True)) if value)
    return sum(count == 1 for count in totals.values()) / max(len(totals), 1)
