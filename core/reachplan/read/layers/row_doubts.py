"""Rows that count although a column says that they should not, and rows that count twice."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import shapely
from scipy.spatial import KDTree

from reachplan.model.facts import Fact, Wording
from reachplan.read.layers.facility_rows import MINOR_STAKE
from reachplan.read.tables.features import Features
from reachplan.read.tables.filtering import is_filtered, tally, value_counts
from reachplan.read.vocabulary.columns import plain
from reachplan.read.vocabulary.problems import few, shorten
from reachplan.scenario.layers import AreaLayer, Doubt, PointLayer, ReadOptions
from reachplan.scenario.road_words import bare_words
from reachplan.scenario.row_filter import RowFilter
from reachplan.scenario.wordings import of_facilities, of_land, of_people, of_rows
from reachplan.spatial.measure import in_space

SAME_PLACE_M, SAME_NAME_M = 1, 100
_NO = r"no|n|non|nao|false|f|0|0 0"
_YES = r"yes|y|oui|si|sim|true|t|1"
_WORKING = (
    r"(func?t\w+|fonction\w+|funcion\w+|opera\w+|activ\w+|actif|ativ[ao]|open|ouverte?|in use)"
)
_CLOSED = (
    rf"(non|not|no|nao|in|un) ?{_WORKING}|(\w+ )?(closed|destroyed)( \w+)?|fermee?|cerrad[ao]"
    r"|fechad[ao]|clausurad[ao]|desativad[ao]|abandon\w+|disused|detruite?|destruid[ao]|planned"
    r"|proposed|under construction|en construc\w+|em construcao|fuera de \w+|hors service"
    r"|out of (service|use|order)|suspended|decommissioned|pending opening"
)
_WET = r"(flood\w*|affected|in[uo]nd\w+|wet|water|af+ecte?\w*|afetad[ao]|submerged|hazard)"
_DRY = (
    rf"(non|not|no|nao|un|sin|sem|pas( d)?|sans|hors|fuera de|outside( of| the)?) ?(zone )?{_WET}"
    r"( \w+)?|dry( land)?|seche?|sec[ao]?|(no|sin|sem|sans) (risk|riesgo|risco|risque|alea)"
    r"|(\w+ )*(minimal|negligible) (flood )?(hazard|risk)|flood zone 1|zone x|clouds?( cover\w*)?"
    r"|not (analy[sz]ed|observed)|analysis extent|area of interest"
)
_MOST_STATES = 40
_MOST_COMPARED = 200_000  # rows


def closed_facilities(features: Features, options: ReadOptions) -> Iterator[Doubt]:
    def is_closed(header: str, value: str) -> bool:
        if re.search(r"\b(clos(ed|ing|ure)|ferm\w+|cierre)( ?date)?$|^date clos", header):
            return bool(re.fullmatch(rf"{_YES}|.*\d{{4}}.*|{_CLOSED}", value))
        asks = re.fullmatch(rf"(is |facility |currently )*{_WORKING}( status| now)?", header)
        return bool(re.fullmatch(f"{_CLOSED}|{_NO}" if asks else _CLOSED, value))

    return _marked(
        features, options, is_closed, of_facilities.MARKED_CLOSED, of_facilities.LEAVE_OUT_CLOSED()
    )


def dry_areas(features: Features, options: ReadOptions) -> Iterator[Doubt]:
    def is_dry(header: str, value: str) -> bool:
        asks = re.fullmatch(
            rf"(is )?{_WET}( (prone|depth|status|area))?|sfha tf|risk|alea|dn|grid ?code", header
        )
        if header == "flood zone" and value in ("1", "fz1", "x"):
            return True
        return bool(re.fullmatch(f"{_DRY}|{_NO}|none|nul|nil" if asks else _DRY, value))

    return _marked(features, options, is_dry, of_land.MARKED_DRY, of_land.LEAVE_OUT_DRY())


def _marked(
    features: Features,
    options: ReadOptions,
    is_marked: Callable[[str, str], bool],
    text: Wording,
    label: Fact,
) -> Iterator[Doubt]:
    """A doubt about the column that marks the most rows. It takes headers and values as words."""
    report, found = features.report, []
    for header, column in features.cells.items():
        if header not in (
            report.columns.get("name"),
            report.columns.get("depth"),
        ) and not is_filtered(header, options):
            counts, words = value_counts(column, _MOST_STATES), plain(header)
            marked = {v: rows for v, rows in counts.items() if is_marked(words, bare_words(v))}
            found.append((sum(marked.values()), header, marked))
    rows, header, marked = max(found, key=lambda each: each[0], default=(0, "", {}))
    if rows:
        keep = RowFilter(header, "!=", tuple(marked))
        yield Doubt(
            text(
                rows=report.rows,
                source=report.source,
                header=shorten(header),
                count=rows,
                marks=tally(marked.items()),
            ),
            of_rows.LEAVE_THEM_OUT(),
            max(rows / report.rows, 2 * MINOR_STAKE),
            {"where": (str(keep),)} if rows < report.rows else {},
            label,
        )


def repeated_points(layer: PointLayer) -> Iterator[Doubt]:
    """Rows at one place, or near each other under one name. People must be the same too."""
    if not 1 < len(layer) <= _MOST_COMPARED:
        return
    places = in_space(layer.lon, layer.lat)
    metres, other = KDTree(places).query(places, k=4, distance_upper_bound=SAME_NAME_M)
    row, nth = np.nonzero(other < np.arange(len(layer))[:, None])
    metres, other = metres[row, nth], other[row, nth]
    names = np.array([bare_words(name) for name in layer.name], dtype=object)
    alike, people = names[row] == names[other], np.nan_to_num(layer.people)
    if people.any():
        same = alike & (people[row] == people[other]) & (people[row] > 0)
        same &= (metres <= SAME_PLACE_M) | (names[row] != "")
    else:
        same = (metres <= SAME_PLACE_M) | (alike & (names[row] != ""))
    again, first = np.unique(row[same], return_index=True)
    if len(again):
        pairs = [
            (of_rows.PAIR_OF_NAMED_ROWS if layer.name[later] else of_rows.PAIR_OF_ROWS)(
                first=layer.row[earlier], second=layer.row[later], name=layer.name[later][:25]
            )
            for earlier, later in zip(other[same][first], again, strict=True)
        ]
        yield Doubt(
            of_rows.PLACES_REPEATED(
                source=layer.report.source, count=len(again), pairs=few(pairs, 4)
            ),
            of_rows.REMOVE_DUPLICATES(),
            float(people[again].sum() / people.sum()) if people.any() else MINOR_STAKE,
        )


def nested_areas(layer: AreaLayer) -> Iterator[Doubt]:
    """Census areas that lie within others, as when a file has provinces and districts."""
    if len(layer) > _MOST_COMPARED / 4:
        return
    sizes, people = shapely.area(layer.polygons), np.nan_to_num(layer.people)
    inner_points = shapely.point_on_surface(layer.polygons)
    outer, inner = shapely.STRtree(inner_points).query(layer.polygons, "contains")
    larger = (sizes[outer] > sizes[inner]) | ((sizes[outer] == sizes[inner]) & (outer < inner))
    within = np.unique(inner[larger & (people[outer] > 0)])
    if people[within].sum():
        rows: Sequence[int] = layer.row[within].tolist()
        yield Doubt(
            of_people.AREAS_NESTED(
                source=layer.report.source, people=people[within].sum(), rows=few(rows, 6)
            ),
            of_people.CHOOSE_ONE_LEVEL(),
            float(people[within].sum() / people.sum()),
        )
