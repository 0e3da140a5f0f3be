"""Facilities and sites in flood water: closed, or for sale at the price of keeping it out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reachplan.building.built import Built
from reachplan.building.finding import SERIOUS, Finding
from reachplan.building.sites import Sites
from reachplan.building.tables import NOT_BESIDE
from reachplan.model.facts import Fact, wording
from reachplan.model.kernel import Flags
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings

_CLOSED = wording(
    "flood_closes_sites",
    "A facility or a site on flooded land is closed, unless it is marked as raised.",
)
_PRICE = wording(
    "protection_price",
    "Protecting a flooded facility costs {price}, and a site in the water costs that much more.",
)
_STAYS_OPEN = wording("flood_leaves_sites", "A facility or a site on flooded land stays open.")
_FLOODED_FACILITIES = wording(
    "flooded_facilities",
    "{count:,} facility stands in flood water, and is closed: {names}.",
    "{count:,} facilities stand in flood water, and are closed: {names}.",
)
_FLOODED_SITES = wording(
    "flooded_sites",
    "{count:,} candidate site lies in flood water, and is closed: {names}.",
    "{count:,} candidate sites lie in flood water, and are closed: {names}.",
)
_DEARER_SITES = wording(
    "dearer_flooded_sites",
    "{count:,} candidate site lies in flood water, and costs more for that: {names}.",
    "{count:,} candidate sites lie in flood water, and cost more for that: {names}.",
)
_REQUIRED_SITES = wording(
    "flooded_required_sites",
    "A site that you require is not built while it lies in flood water with no protection.",
)
_RAISE_OR_PRICE = wording(
    "flooded_sites_remedy", "Mark any that is raised, or give the cost of protecting one."
)
_RAISE_OR_BUY = wording(
    "protectable_sites_remedy", "A plan may pay for protection. Mark any that is raised already."
)
_OPEN_IN_WATER = wording(
    "open_in_water",
    "This scenario counts {count:,} facility or site as open although it is in flood "
    "water: {names}.",
    "This scenario counts {count:,} facilities and sites as open although they are in flood "
    "water: {names}.",
)
_CLOSE_THEM = wording("close_flooded_sites", "Close them")


def under_water(sites: Sites, settings: ScenarioSettings) -> tuple[Sites, Flags]:
    """The sites as the flood leaves them, and which of them are for sale with protection."""
    wet = sites.in_water & (sites.status != "forbidden") & settings.closes_flooded_sites
    if settings.protect_cost is None:
        return replace(sites, status=np.where(wet, "flooded", sites.status)), np.zeros_like(wet)
    stands, usual = wet & sites.stands, settings.existing_capacity
    status = np.where(sites.is_required, "required", "candidate").astype(object)
    # It keeps the places of an existing facility, and comes in no other size.
    places = np.where(np.isnan(sites.capacity), np.inf if usual is None else usual, sites.capacity)
    changed = replace(
        sites,
        status=np.where(stands, status, sites.status),
        cost=np.where(stands, 0, sites.cost),
        capacity=np.where(stands, places, sites.capacity),
    )
    return changed, wet


def flood_rules(scenario: Scenario) -> Iterator[Fact]:
    settings = scenario.settings
    if scenario.has_flood:
        yield _CLOSED() if settings.closes_flooded_sites else _STAYS_OPEN()
        if settings.closes_flooded_sites and settings.protect_cost is not None:
            yield _PRICE(price=settings.amount(settings.protect_cost))


def flood_findings(built: Built) -> Iterator[Finding]:
    sites, settings = built.sites, built.scenario.settings
    wet = sites.in_water & (sites.status != "forbidden") & (sites.beside == NOT_BESIDE)
    if not wet.any() or settings.has_released_rules:  # which has a notice of its own
        return
    if not settings.closes_flooded_sites:
        yield Finding(
            _OPEN_IN_WATER(count=wet.sum(), names=sites.named(wet)),
            stake=SERIOUS,
            section="Facilities",
            fix={"floods_close_sites": True},
            fix_label=_CLOSE_THEM(),
        )
        return
    has_price = settings.protect_cost is not None
    for among, worded, least in (
        (sites.stands, _FLOODED_FACILITIES, SERIOUS),
        (~sites.stands, _DEARER_SITES if has_price else _FLOODED_SITES, 0),
    ):
        if (chosen := wet & among).any():
            yield Finding(
                worded(count=chosen.sum(), names=sites.named(chosen)),
                remedy=_RAISE_OR_BUY() if has_price else _RAISE_OR_PRICE(),
                stake=max(chosen.sum() / among.sum(), least),
                section="Facilities",
            )


def unbuilt_required(sites: Sites) -> Iterator[Fact]:
    """A warning, if the flood has closed a site that the planner requires."""
    if (sites.is_required & ~sites.stands & (sites.status == "flooded")).any():
        yield _REQUIRED_SITES()
