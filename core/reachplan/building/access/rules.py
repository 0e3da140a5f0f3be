"""The assumptions that several access models share."""

from collections.abc import Iterator, Mapping

from reachplan.building.roads.projects import LEAST_PRICED_KM
from reachplan.model.facts import Fact, wording
from reachplan.scenario.settings import ScenarioSettings

_FIGURE = wording("named_figure", "{name} {figure:g}")
_COVERED_BY_TIME = wording(
    "covered_by_time", "People are covered when a facility is {reach}. Roads run both ways."
)
_COVERED_BY_ROAD = wording(
    "covered_by_road",
    "People are covered when a facility is within {radius} over sound or upgraded roads. "
    "Roads run both ways.",
)
_SPEEDS = wording("speeds", "Speeds in km/h: {speeds}, on foot {walk:g}.")
_EVERYONE_WALKS = wording("everyone_walks", "Everyone walks, at {walk:g} km/h on a road.")
_PROJECTS = wording(
    "road_projects",
    "A road project runs between junctions, is cut where it exceeds about {metres:,g} m, and is "
    "bought whole. It costs at least the price of {least_m:g} m, and bridging a ford costs {ford}.",
)
_NO_PAVING = wording(
    "paving_helps_no_walker",
    "Paving helps no walker, so only roads that water closes can be upgraded.",
)
_NO_STREETS = wording(
    "streets_not_for_sale",
    "Residential and service streets are upgraded only where flooded or marked.",
)


def listed(figures: Mapping[str, float]) -> list[Fact]:
    return [_FIGURE(name=name, figure=figure) for name, figure in figures.items()]


def covered(settings: ScenarioSettings, *, by_road: bool) -> Iterator[Fact]:
    """When people count as covered, and how fast they go."""
    if by_road:
        yield _COVERED_BY_ROAD(radius=settings.radius.fact)
    else:
        yield _COVERED_BY_TIME(reach=settings.reach_fact)
    if settings.drives:
        yield _SPEEDS(speeds=listed(settings.speeds_kmh), walk=settings.walk_kmh)
    elif settings.in_minutes:
        yield _EVERYONE_WALKS(walk=settings.walk_kmh)


def projects(settings: ScenarioSettings) -> Iterator[Fact]:
    ford = settings.amount(settings.price_of_ford)
    yield _PROJECTS(metres=settings.project_m, least_m=1000 * LEAST_PRICED_KM, ford=ford)
    if settings.paving_helps_nobody:
        yield _NO_PAVING()
    elif not settings.streets_for_sale:
        yield _NO_STREETS()
