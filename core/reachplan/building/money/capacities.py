"""How many places each site has, and the other sizes and the extensions that are on offer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reachplan.building.built import Built
from reachplan.building.finding import SERIOUS, Finding
from reachplan.building.layout import Layout
from reachplan.building.tables import NOT_BESIDE, OFF_NETWORK
from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, say, some_of, wording
from reachplan.model.instance import LARGEST_NUMBER, UNLIMITED
from reachplan.scenario.capacity_settings import sizes_in
from reachplan.scenario.layers import Floats, Integers
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.scenario.wordings import of_facilities

_FEW_PLACES = 0.05  # of the people: fewer places than this suggest another unit

CAPACITY_UNLIMITED = wording("capacity_unlimited", "A facility has no limit of capacity.")
FACILITIES_FILL_UP = wording(
    "facilities_fill_up",
    "Facilities can fill up. People are covered when they can be given a place within reach, "
    "and go as short a way as that allows.",
)
USUAL_CAPACITIES = wording(
    "usual_capacities",
    "Unless its file gives a capacity, an existing facility has {existing}, and a new one "
    "{new:or}.",
)
NO_CAPACITY_LIMIT = wording("no_capacity_limit", "no limit")
CAPACITY_FIGURE = wording("capacity_figure", "{places:,.15g}")
PRICED_SIZE = wording("priced_size", "{places:,.15g} for {price}")
EXTENSIONS_OFFERED = wording(
    "extensions_offered", "An existing facility can be extended once: by {sizes}."
)
PEOPLE_PER_UNIT = wording("people_per_unit", "Each unit of capacity serves {people:,.15g} people.")
CAPACITIES_UNUSED = wording(
    "capacities_unused",
    "Capacities are given in {sources:and}, but no facility is set to fill up.",
)
ALL_IN_REACH_COUNT = wording("all_in_reach_count", "Everyone within reach counts as covered.")
USE_CAPACITIES = wording("use_capacities", "Use the capacities")
NO_CAPACITY_GIVEN = wording(
    "no_capacity_given", "Facilities are set to fill up, but none has a capacity."
)
GIVE_A_CAPACITY = wording("give_a_capacity", "Give a figure, or a column.")
FEW_PLACES_IN_ALL = wording(
    "few_places_in_all", "The existing facilities have only {places:,} places in all."
)
GIVE_PEOPLE_PER_UNIT = wording(
    "give_people_per_unit", "If those are beds or classrooms, say how many people each serves."
)
CAPACITY_IS_ZERO = wording(
    "capacity_is_zero", "{source} gives a capacity of 0 for these, so they serve nobody: {names}."
)
ZERO_MAY_BE_UNKNOWN = wording(
    "zero_may_be_unknown", "If 0 stands for unknown, set it as the value for no data."
)
ZERO_IS_UNKNOWN = wording("zero_is_unknown", "0 means unknown")
CORRECT_CAPACITIES = wording(
    "correct_capacities", "Correct the file, if they have a capacity of their own."
)
ROW_NUMBER = wording("row_number", "row {row}")


class Offers(NamedTuple):
    """A row for each site, and then for each other size or extension of the site `beside`."""

    money: Floats
    places: Integers
    beside: Integers


def offers_of(layout: Layout, settings: ScenarioSettings) -> Offers:
    sites = layout.sites
    exists, own = sites.status == "existing", np.full(len(sites.cost), NOT_BESIDE)
    money = np.where(exists, 0, np.where(np.isnan(sites.cost), settings.site_cost, sites.cost))
    if not settings.counts_places:
        return Offers(money, np.full(len(money), UNLIMITED), own)
    if any(weight != 1 for weight in settings.priorities.values()):
        raise InputError(
            say("District priorities cannot be combined with capacity. Drop one of them.")
        )
    sizes, is_open_ended = sizes_in(settings.site_sizes), np.isnan(sites.capacity) & ~exists
    usual, usual_money = settings.capacity, settings.site_cost
    if usual is None and sizes:
        (usual, usual_money), *sizes = sizes
        money[is_open_ended & np.isnan(sites.cost)] = usual_money
    figures = [np.nan if each is None else each for each in (settings.existing_capacity, usual)]
    capacity = np.where(np.isnan(sites.capacity), np.where(exists, *figures), sites.capacity)

    attached, parts = layout.site_node != OFF_NETWORK, [(money, capacity, own)]
    sized = np.flatnonzero(attached & is_open_ended & (sites.status == "candidate") & (money > 0))
    for size, price in sizes:  # a dearer site is dearer by as much in every size
        dearer = np.maximum(money[sized] - usual_money + price, price / 1000)
        parts.append((dearer, np.full(len(sized), size), sized))
    extended = np.flatnonzero(attached & exists & ~np.isnan(capacity))
    for size, price in sizes_in(settings.extensions):
        parts.append((np.full(len(extended), price), np.full(len(extended), size), extended))
    money, capacity, beside = map(np.concatenate, zip(*parts, strict=True))
    places = np.floor(capacity * settings.people_per_unit + 1e-6).clip(max=LARGEST_NUMBER / 1000)
    return Offers(money, np.where(np.isnan(places), UNLIMITED, places).astype(np.int64), beside)


def capacity_rules(settings: ScenarioSettings) -> Iterator[Fact]:
    if not settings.counts_places:
        yield CAPACITY_UNLIMITED()
        return

    def figure(capacity: float | None) -> Fact:
        return NO_CAPACITY_LIMIT() if capacity is None else CAPACITY_FIGURE(places=capacity)

    def priced(text: str) -> list[Fact]:
        return [PRICED_SIZE(places=s, price=settings.money(p)) for s, p in sizes_in(text)]

    new = [figure(settings.capacity)] * (settings.capacity is not None or not settings.site_sizes)
    yield FACILITIES_FILL_UP()
    yield USUAL_CAPACITIES(
        existing=figure(settings.existing_capacity), new=[*new, *priced(settings.site_sizes)]
    )
    if settings.extensions:
        yield EXTENSIONS_OFFERED(sizes=priced(settings.extensions))
    if settings.people_per_unit != 1:
        yield PEOPLE_PER_UNIT(people=settings.people_per_unit)


def capacity_findings(built: Built) -> Iterator[Finding]:
    scenario, sites = built.scenario, built.sites
    columns = _capacity_columns(scenario)
    if not scenario.settings.counts_places:
        if columns:
            yield Finding(
                CAPACITIES_UNUSED(sources=columns),
                remedy=ALL_IN_REACH_COUNT(),
                stake=0.05,
                section="Facilities",
                fix={"use_capacity": True},
                fix_label=USE_CAPACITIES(),
            )
        return
    yield from _doubtful_cells(scenario)
    places = sites.capacity[sites.status == "existing"]
    if not built.instance.has_capacity:
        text = NO_CAPACITY_GIVEN()
        yield Finding(text, remedy=GIVE_A_CAPACITY(), stake=0.1, section="Facilities")
    elif len(places) and places.min() >= 0 and places.sum() < _FEW_PLACES * built.people_loaded:
        yield Finding(
            FEW_PLACES_IN_ALL(places=places.sum()),
            remedy=GIVE_PEOPLE_PER_UNIT(),
            stake=0.5,
            section="Facilities",
        )


def _doubtful_cells(scenario: Scenario) -> Iterator[Finding]:
    """Faults in a column of capacities, which matter only now that it is used."""
    for role, layer in (("facilities", scenario.facilities), ("candidates", scenario.candidates)):
        if layer is None:
            continue
        for note in layer.report.notes:
            if note.kind == of_facilities.CAPACITIES_UNREADABLE.kind:
                yield Finding(note, remedy=CORRECT_CAPACITIES(), stake=0.1, section="Facilities")
        if len(zero := layer.take(layer.amount("capacity") == 0)):
            names = (
                name or ROW_NUMBER(row=row) for name, row in zip(zero.name, zero.row, strict=True)
            )
            yield Finding(
                CAPACITY_IS_ZERO(source=layer.report.source, names=some_of(names, 5)),
                remedy=ZERO_MAY_BE_UNKNOWN(),
                stake=max(len(zero) / len(layer), SERIOUS),
                section="Facilities",
                reread=(role, {"no_data": 0}),
                fix_label=ZERO_IS_UNKNOWN(),
            )


def _capacity_columns(scenario: Scenario) -> list[str]:
    layers = (scenario.facilities, scenario.candidates)
    return [each.report.source for each in layers if each and "capacity" in each.amounts]
