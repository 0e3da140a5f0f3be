"""How many places each site has, and the other sizes and the extensions that are on offer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reachplan.building.built import NOT_BESIDE, OFF_NETWORK, Built
from reachplan.building.finding import Finding
from reachplan.building.layout import Layout
from reachplan.model.errors import InputError
from reachplan.model.instance import LARGEST_NUMBER, UNLIMITED
from reachplan.scenario.capacity_settings import sizes_in
from reachplan.scenario.layers import Floats, Integers
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings

_FEW_PLACES = 0.05  # of the people: fewer places than this suggest another unit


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
        raise InputError("District priorities cannot be combined with capacity. Drop one of them.")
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


def capacity_rules(settings: ScenarioSettings) -> Iterator[str]:
    if not settings.counts_places:
        yield "A facility has no limit of capacity."
        return

    def figure(capacity: float | None) -> str:
        return "no limit" if capacity is None else f"{capacity:,.15g}"

    def priced(text: str) -> str:
        return ", ".join(f"{figure(s)} for {settings.money(p)}" for s, p in sizes_in(text))

    new = [figure(settings.capacity)] * (settings.capacity is not None or not settings.site_sizes)
    yield (
        "Facilities can fill up. People are covered when they can be given a place within reach, "
        "and go as short a way as that allows."
    )
    yield (
        "Unless its file gives a capacity, an existing facility has "
        f"{figure(settings.existing_capacity)}, and a new one "
        f"{', or '.join(filter(None, [*new, priced(settings.site_sizes)]))}."
    )
    if settings.extensions:
        yield f"An existing facility can be extended once: by {priced(settings.extensions)}."
    if settings.people_per_unit != 1:
        yield f"Each unit of capacity serves {settings.people_per_unit:,.15g} people."


def capacity_findings(built: Built) -> Iterator[Finding]:
    scenario, sites = built.scenario, built.sites
    columns = _capacity_columns(scenario)
    if not scenario.settings.counts_places:
        if columns:
            yield Finding(
                f"Capacities are given in {columns}, but no facility is set to fill up.",
                remedy="Everyone within reach counts as covered.",
                stake=0.05,
                section="Facilities",
                fix={"use_capacity": True},
                fix_label="Use the capacities",
            )
        return
    places = sites.capacity[sites.status == "existing"]
    if not built.instance.has_capacity:
        text = "Facilities are set to fill up, but none has a capacity."
        yield Finding(text, remedy="Give a figure, or a column.", stake=0.1, section="Facilities")
    elif len(places) and places.min() >= 0 and places.sum() < _FEW_PLACES * built.people_loaded:
        yield Finding(
            f"The existing facilities have only {places.sum():,} places in all.",
            remedy="If those are beds or classrooms, say how many people each serves.",
            stake=0.5,
            section="Facilities",
        )


def _capacity_columns(scenario: Scenario) -> str:
    layers = (scenario.facilities, scenario.candidates)
    return " and ".join(
        each.report.source for each in layers if each and "capacity" in each.amounts
    )
