"""Which rows of a list are facilities that serve people, and which are in doubt."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.tables.features import Features
from reachplan.read.tables.filtering import is_filtered, tally, value_counts
from reachplan.read.tables.table import Table
from reachplan.read.vocabulary.columns import find, plain
from reachplan.read.vocabulary.crs import METRES_PER_DEGREE
from reachplan.read.vocabulary.problems import Mask, few, shorten
from reachplan.read.vocabulary.tags import FACILITY_KEYS, as_texts, facility_kinds, is_no_facility
from reachplan.scenario.layers import FACILITY_KINDS, Doubt, ReadOptions, Texts
from reachplan.scenario.road_words import first_meaning
from reachplan.scenario.row_filter import RowFilter
from reachplan.scenario.wordings import of_facilities

LARGEST_SITE_KM2 = 3
MINOR_STAKE = 0.01  # listed in the data check, but not shown beside the result
_OSM_COLUMNS = ("amenity", "healthcare", "fclass")
_MOST_KINDS = 2000
_KIND_COLUMNS = r"\b(type|tipo|kind|cat\w*|class\w*|level|building)\b"
_OTHER_KEYS = ("highway", "place", "shop", "barrier", "man made", "natural", "tourism", "power")
_NEAR_HEALTH = ("pharmacy", "dentist", "laboratory")
_NEAR_SCHOOLS = ("kindergarten", "college", "university")
_KINDS = {
    "other": r"pharmac\w+|farmacia|chemist|drug\w*|dentist\w*|dental|dentaire|odontolog\w+|labs?"
    r"|laborato\w+|veterinar\w+|optic\w+|blood|morgue|warehouses?|depots?|entrepots?|almacen"
    r"|armazem|stores?|suppl\w+|(?<!doctor s )(?<!doctors )offices?|bureau|oficina|admin\w*"
    r"|markets?|marche|mercado|agro|agricultur\w+|transport\w*|bus|bank|police|church|mosque"
    r"|worship|shops?|water|boreholes?|wells?|hotel|restaurant|cafe",
    "health": r"health\w*|medic\w+|hospital\w*|hopita\w+|\w*clini\w+|dispensa\w+|sante|salud|saude"
    r"|sanitai?r\w+|doctors?|matern\w+|phc|chc|cscom|csps|ubs|infirm\w+|consultorio",
    "schools": r"schools?|educa\w+|ecoles?|escuelas?|escolas?|college|lycee|colegio|ensino"
    r"|enseignement|universit\w+|kindergarten",
}
_NOUNS = {"health": of_facilities.HEALTH_FACILITIES(), "schools": of_facilities.SCHOOLS()}
_NO_KIND = r"\b(name|nom\w*|add?res\w*|street|road|direcc\w+|owner\w*|source|agency|authority)\b"


def by_osm_rules(table: Table, kind: str, options: ReadOptions) -> Table:
    """In a table made from OpenStreetMap, the rows that would count in an OpenStreetMap file."""
    headers, count = list(table.cells), len(table.rows)
    keys = (*FACILITY_KEYS, "fclass", "osm_id")
    found = {key: header for key in keys if (header := find(key, headers))}
    if "osm_id" not in found and "amenity" not in found and "fclass" not in found:
        return table
    sorting = [found[key] for key in _OSM_COLUMNS if key in found]
    if not sorting or any(is_filtered(header, options) for header in sorting):
        return table
    texts = {key: as_texts(table.cells[header]) for key, header in found.items()}
    rows = [dict(zip(texts, row, strict=True)) for row in zip(*texts.values(), strict=True)]
    labels = np.array([next(filter(None, map(row.get, _OSM_COLUMNS)), "") for row in rows], object)
    counts = np.fromiter(map(_counts, rows, labels, [kind] * count), dtype=bool)
    if not counts.any():
        return table
    counts |= (labels == "") & (texts.get("osm_id", labels) == "")  # added by the planner
    in_use = ~np.fromiter(map(is_no_facility, rows), dtype=bool)
    counts |= (labels == "") & in_use & _told_otherwise(table, kind, labels, counts)
    if counts.all():
        return table
    doubt = Doubt(
        of_facilities.SOME_ROWS_ARE_FACILITIES(
            rows=count,
            source=table.report.source,
            count=counts.sum(),
            facilities=_NOUNS[kind],
            others=tally(Counter(labels[~counts]).items()),
        ),
        of_facilities.CHOOSE_ROWS_BY(header=shorten(sorting[0])),
        MINOR_STAKE,
    )
    return replace(table.take(counts), report=table.report.doubt(doubt))


def _told_otherwise(table: Table, kind: str, labels: Texts, counts: Mask) -> Mask:
    """Rows that another column shows to be of this kind, or that stand in a list of little else."""
    told, is_other = np.full(len(labels), "", object), np.zeros(len(labels), bool)
    for header, column in table.cells.items():
        if re.search(_KIND_COLUMNS, plain(header)) and not plain(header).startswith(("osm", "op")):
            words = as_texts(column)
            meaning = {word: first_meaning(word, _KINDS) for word in set(words)}
            told = np.where(told == "", np.array([meaning[word] for word in words], object), told)
        elif plain(header) in _OTHER_KEYS:
            is_other |= as_texts(column) != ""
    named = labels[labels != ""]
    related = counts[labels != ""] | np.isin(
        named, _NEAR_HEALTH if kind == "health" else _NEAR_SCHOOLS
    )
    is_own_list = len(named) and related.mean() >= 0.8 and not is_other.any()
    return np.asarray((told == kind) | ((told == "") & bool(is_own_list)))


def _counts(tags: dict[str, str], label: str, kind: str) -> bool:
    tags = tags | {"amenity": tags.get("amenity") or tags.get("fclass", "")}
    # A list may have been edited. OpenStreetMap's own driving_school is no school, though.
    is_own_word = kind == "health" or not re.fullmatch("[a-z_]+", label)
    in_other_words = is_own_word and first_meaning(label, _KINDS) == kind
    return kind in facility_kinds(tags) or (in_other_words and not is_no_facility(tags))


def without_districts(features: Features) -> Features:
    """Lists of organisation units hold the districts too, and a district is no facility."""
    _, south, _, north = shapely.bounds(features.shapes).T
    narrowing = np.cos(np.radians((south + north) / 2))
    km2 = shapely.area(features.shapes) * narrowing * (METRES_PER_DEGREE / 1000) ** 2
    large, source = km2 > LARGEST_SITE_KM2, features.report.source
    if large.all():
        raise InputError(
            say(
                "{source} holds only areas of more than {largest_site_km2} km², which are "
                "districts and not facilities. Give the facilities as points.",
                source=source,
                largest_site_km2=LARGEST_SITE_KM2,
            )
        )
    if not large.any():
        return features
    doubt = Doubt(
        of_facilities.DISTRICTS_LEFT_OUT(
            source=source, km2=LARGEST_SITE_KM2, names=few(features.labels[large], 5)
        ),
        None,
        MINOR_STAKE,
    )
    kept = features.take(~large)
    return replace(kept, report=kept.report.doubt(doubt))


def mixed_kinds(features: Features, kind: str, options: ReadOptions) -> Iterator[Doubt]:
    """A doubt about the column that shows most clearly that the rows are of several kinds."""
    report, found = features.report, []
    for header, column in features.cells.items():
        is_kind = header == report.columns.get("kind")
        is_name = header == report.columns.get("name") or re.search(_NO_KIND, plain(header))
        if is_filtered(header, options) or (is_name and not is_kind):
            continue
        counts = value_counts(column, _MOST_KINDS if is_kind else 40)
        meaning = {value: first_meaning(value, _KINDS) for value in counts}
        known = sum(counts[value] for value in counts if meaning[value]) / report.rows
        if known >= 0.5 or (is_kind and known):
            found.append((known, header, counts, meaning))
    for _, header, counts, meaning in sorted(found, key=lambda each: -each[0]):
        wanted = next((k for k in (kind, *FACILITY_KINDS) if k in meaning.values()), None)
        foreign = {value for value in counts if meaning[value] not in ("", wanted)}
        unknown = {value for value in counts if not meaning[value]}
        # A word that we do not know is most likely one more type of clinic, unless the list
        # is plainly one of everything.
        is_broad = sum(counts[value] for value in foreign | unknown) > report.rows / 2
        dropped = foreign | unknown if is_broad and (foreign or len(unknown) > 1) else foreign
        if wanted is None or not dropped:
            continue
        kept = [value for value in counts if value not in dropped]
        rows = sum(counts[value] for value in kept)
        yield Doubt(
            of_facilities.MIXED_KINDS(
                rows=report.rows,
                source=report.source,
                header=shorten(header),
                kinds=tally(counts.items()),
            ),
            of_facilities.KEEP_THE_SERVICE(),
            1 - rows / report.rows,
            {"where": (str(RowFilter(header, "=", tuple(kept))),)},
            of_facilities.KEEP_ONLY(value=kept[0])
            if len(kept) == 1
            else of_facilities.KEEP_FACILITIES(count=rows, facilities=_NOUNS[wanted]),
        )
        return
