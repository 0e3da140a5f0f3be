"""AccessMod's tables of speeds and of facility sizes, read into settings."""

import re
from dataclasses import replace

import numpy as np

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.files.sources import Source
from reachplan.read.layers.datasets import open_dataset
from reachplan.read.tables.amounts import read_amounts
from reachplan.read.tables.table import Table
from reachplan.read.vocabulary.columns import candidates, plain
from reachplan.read.vocabulary.numbers import parse_numbers
from reachplan.read.vocabulary.problems import few, listed, quoted
from reachplan.read.vocabulary.tags import as_text, as_texts
from reachplan.scenario.capacity_settings import MOST_SIZES, sizes_text
from reachplan.scenario.layers import Doubt, ReadOptions, SettingsTable, Texts
from reachplan.scenario.road_words import ROAD_CLASSES, class_meaning
from reachplan.scenario.settings import ScenarioSettings
from reachplan.scenario.travel_settings import FASTEST_KMH, FASTEST_WALK_KMH, SLOWEST_KMH
from reachplan.scenario.wordings import of_tables

FIRST_ROAD_CODE = 1000  # AccessMod adds this to the classes of roads
COST_EXPONENT = 0.6  # the estimators' six-tenths rule, for sizes that come with no price


def read_speeds(
    source: Source, options: ReadOptions | None = None, *, settings: ScenarioSettings
) -> SettingsTable:
    """A row for each class of land or road, with the columns class, label, speed and mode."""
    table, options = _table(source, options)
    name, speed = table.report.source, _header(table, r"(speed|vitesse|velocidade?)( .*)?")
    codes, labels, modes = (_texts(table, key) for key in ("class|code", "label|name", "mode"))
    if speed is None or not (any(codes) or any(labels)):
        raise InputError(
            say(
                "{name} needs the columns class, label, speed and mode, but has {cells}.",
                name=name,
                cells=listed(table.cells),
            )
        )
    speeds, report = read_amounts(table, {"speed": speed}, options)
    codes, labels = _codes_and_labels(codes, labels, table)
    roads, land, ridden, counts = dict[str, float](), dict[str, float](), [], [0, 0]
    for code, label, mode, kmh in zip(codes, labels, modes, speeds["speed"].tolist(), strict=True):
        meaning = class_meaning(label.lower())
        is_walked, is_coded = mode.lower().startswith("walk"), code.isdigit()
        if np.isnan(kmh):
            continue
        is_road = is_coded and int(code) >= FIRST_ROAD_CODE
        is_road |= meaning in ROAD_CLASSES and (mode.lower().startswith("motor") or not is_coded)
        counts[is_road] += 1
        if is_road:
            kmh = min(max(kmh, SLOWEST_KMH), FASTEST_KMH)
            own = as_text(int(code) % FIRST_ROAD_CODE) if is_coded else ""
            roads |= dict.fromkeys(filter(None, (label.lower(), code, own)), kmh)
            if meaning in ROAD_CLASSES:
                roads.setdefault(meaning, kmh)
            kmh = settings.walk_kmh  # in a merged land cover, these are the cells with that road
        elif kmh and mode and not is_walked:
            ridden.append(label or code)
        if is_coded or not is_road:
            land[code or label.lower()] = min(kmh, FASTEST_WALK_KMH)
    report = report.note(of_tables.SPEEDS_TAKEN(source=name, land=counts[0], roads=counts[1]))
    if ridden:
        text = of_tables.RIDDEN_OFF_ROAD(source=name, labels=few(ridden, 5), kmh=FASTEST_WALK_KMH)
        report = report.doubt(Doubt(text, of_tables.CHANGE_LAND_SPEEDS(), 0.01))
    return SettingsTable({"speeds_kmh": roads, "land_speeds_kmh": land}, report)


def read_sizes(
    source: Source, options: ReadOptions | None = None, *, settings: ScenarioSettings
) -> SettingsTable:
    """A row for each size of a new facility, with its capacity and perhaps its cost."""
    table, options = _table(source, options)
    name, headers = table.report.source, list(table.cells)
    columns = {
        role: found[0] for role in ("capacity", "cost") if (found := candidates(role, headers))
    }
    if "capacity" not in columns:
        raise InputError(
            say(
                "{name} needs a column of capacity, but has {headers}.",
                name=name,
                headers=listed(headers),
            )
        )
    amounts, report = read_amounts(table, columns, options)
    is_size = amounts["capacity"] > 0
    places = amounts["capacity"][is_size]
    if not 0 < len(set(places)) <= MOST_SIZES:
        raise InputError(
            say(
                "{name} must give 1 to {most_sizes} sizes, not {count}.",
                name=name,
                most_sizes=MOST_SIZES,
                count=len(set(places)),
            )
        )
    prices = amounts["cost"][is_size] if "cost" in amounts else places * np.nan
    if np.isnan(prices).all():
        middle = float(np.sort(places)[len(places) // 2])
        exact = settings.site_cost * (places / middle) ** COST_EXPONENT
        prices = np.array([float(f"{price:.3g}") for price in exact])
        prices[places == middle] = settings.site_cost
        text = of_tables.SIZES_UNPRICED(
            source=name, places=middle, price=settings.site_cost, doubling=2**COST_EXPONENT
        )
        report = report.doubt(Doubt(text, of_tables.PRICE_THE_SIZES(), 0.1))
    if not (prices > 0).all():
        raise InputError(
            say(
                "{name}: the size {places:,.0f} needs a cost above 0.",
                name=name,
                places=places[~(prices > 0)][0],
            )
        )
    sizes = sizes_text(list(zip(places.tolist(), prices.tolist(), strict=True)))
    report = report.note(of_tables.SIZES_TAKEN(source=name, count=len(places)))
    return SettingsTable({"site_sizes": sizes}, report)


def _codes_and_labels(texts: Texts, labels: Texts, table: Table) -> tuple[Texts, Texts]:
    """Codes are whole, so 1.001 and 1,001 are both 1001. A column of words gives labels."""
    numbers = parse_numbers(texts, ".")
    if np.isnan(numbers.values).all():
        return np.full(len(texts), "", object), np.where(labels == "", texts, labels)
    codes = np.where(numbers.values % 1 > 0, parse_numbers(texts, ",").values, numbers.values)
    if (wrong := (texts != "") & ~((codes >= 0) & (codes % 1 == 0))).any():
        row = wrong.argmax()
        raise InputError(
            say(
                "{source}, row {rows}: the class {texts} is not a whole number.",
                source=table.report.source,
                rows=table.rows[row],
                texts=quoted(texts[row]),
            )
        )
    return as_texts(codes.tolist()), labels


def _table(source: Source, options: ReadOptions | None) -> tuple[Table, ReadOptions]:
    with open_dataset(source, options, ()) as dataset:
        table = dataset.table()
    return replace(table, report=replace(table.report, crs="")), dataset.options


def _header(table: Table, pattern: str) -> str | None:
    return next((header for header in table.cells if re.fullmatch(pattern, plain(header))), None)


def _texts(table: Table, pattern: str) -> Texts:
    header = _header(table, pattern)
    return as_texts(table.cells[header]) if header else np.full(len(table.rows), "", object)
