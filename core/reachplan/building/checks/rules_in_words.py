"""How people travel and what a road project is, as sentences for the list of assumptions."""

import math
from collections.abc import Iterator, Mapping

from reachplan.building.access.walks import MOST_EXACT_POINTS, WALK_STEPS_M
from reachplan.building.land.friction import speeds_by_class
from reachplan.building.land.ground import ground_of
from reachplan.building.layout import Layout
from reachplan.building.roads.projects import LEAST_PRICED_KM
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings


def travel_rules(scenario: Scenario, layout: Layout) -> Iterator[str]:
    settings = scenario.settings
    if settings.in_minutes and not settings.has_released_rules:
        yield f"People are covered when a facility is {settings.reach}. Roads run both ways."
    else:
        yield (
            f"People are covered when a facility is within {settings.radius} over sound or "
            "upgraded roads. Roads run both ways."
        )
    if settings.drives:
        yield f"Speeds in km/h: {listed(settings.speeds_kmh)}, on foot {settings.walk_kmh:g}."
    elif settings.in_minutes:
        yield f"Everyone walks, at {settings.walk_kmh:g} km/h on a road."
    if settings.join == "nearest":
        yield from _to_the_nearest_road(settings, len(layout.people.points))
        return
    yield from _over_land(scenario) if settings.in_minutes else _by_one_walk(settings)
    if not settings.count_walk:
        yield "The walk between a home or a facility and its nearest road does not count."
    yield _water(scenario)
    if layout.square_m:
        yield f"Homes are merged into squares of {layout.square_m:,g} m, but not across water."


def weak_meaning(settings: ScenarioSettings) -> str:
    """What a weak road is today, such as "closed to vehicles"."""
    if not settings.in_minutes or settings.weak_means == "closed":
        return "of no use"
    if settings.in_dry_season:
        return f"driven at {settings.slow_factor:.0%} of its speed"
    return "closed to vehicles"


def project_rules(settings: ScenarioSettings, layout: Layout) -> Iterator[str]:
    if proposed := int(layout.condition.unbuilt.sum()):
        yield (
            f"Proposed roads and footbridges: {proposed:,}, each bought whole and never flooded. "
            f"Without a price of its own, a bridge costs {settings.money(settings.price_of_bridge)}"
            ", and a road as much as an upgrade, plus a bridge if it crosses water."
        )
    if settings.has_released_rules:
        return
    yield (
        "A road project runs between junctions, is cut where it exceeds about "
        f"{settings.project_m:,g} m, and is bought whole. It costs at least the price of "
        f"{1000 * LEAST_PRICED_KM:g} m, and bridging a ford costs "
        f"{settings.money(settings.price_of_ford)}."
    )
    if settings.in_minutes and not settings.drives and settings.weak_means != "closed":
        yield "Paving helps no walker, so only roads that water closes can be upgraded."
    elif not settings.streets_for_sale:
        yield "Residential and service streets are upgraded only where flooded or marked."


def listed(figures: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {figure:g}" for name, figure in figures.items())


def _over_land(scenario: Scenario) -> Iterator[str]:
    settings = scenario.settings
    usual = f"{settings.offroad_kmh:g} km/h"
    if scenario.friction is not None:
        usual = f"the speed in {scenario.friction.report.source}, or else {usual}"
    elif scenario.land_cover is not None:
        known = {name: kmh for name, kmh in speeds_by_class(scenario).items() if kmh >= 0}
        usual = f"the speed of its cover ({listed(known)} km/h), or else {usual}"
    yield f"People walk over any land, at {usual}, and join or leave any road or footpath anywhere."
    if scenario.elevation is not None:
        yield (
            f"Slope, from {scenario.elevation.report.source}, slows walkers by Tobler's function, "
            "as the mean of the ways up and down."
        )
    if math.isfinite(settings.longest_walk_m):
        yield f"No straight walk over land is longer than {settings.longest_walk_m:,g} m."
    fords = "are only slow" if settings.in_dry_season else "are closed too"
    yield f"Flooded roads and land are closed to everyone. Fords and flood-prone roads {fords}."
    if len(scenario.extract.ferries):
        yield (
            f"Ferries run at {settings.ferry_kmh:g} km/h, after a wait of "
            f"{settings.ferry_wait_min:g} minutes."
        )


def _by_one_walk(settings: ScenarioSettings) -> Iterator[str]:
    yield (
        f"The way starts with a straight walk of up to {settings.longest_walk_m:,g} m, to any such "
        "road or to the facility itself. Nobody passes through another home."
    )


def _water(scenario: Scenario) -> str:
    ground = ground_of(scenario)
    if scenario.settings.water_from == "none":
        return "Water stops nobody."
    if not len(ground.rivers) and not len(ground.waters):
        return "No sea, lake or river is known here, so water stops nobody."
    return (
        "Sea, lakes, rivers and canals are crossed only by a road, a path or a ferry. "
        "A home or a facility in the water moves to the bank."
    )


def _to_the_nearest_road(settings: ScenarioSettings, points: int) -> Iterator[str]:
    counts = "counts" if settings.count_walk else "does not count"
    yield (
        "People join only their nearest road. The walk between it and a home or a facility, in a "
        f"straight line, {counts} toward the radius. "
        f"People more than {settings.longest_walk_m:,g} m from a road are off the network."
    )
    if points > MOST_EXACT_POINTS:
        *near, (_, last_step) = WALK_STEPS_M
        steps = ", ".join(f"{step} m up to {limit:,} m" for limit, step in near)
        rounding = f" Walks are rounded up, in steps of {steps}, and {last_step} m beyond."
        yield (
            f"People join a road at a junction, or at a split made every {settings.split_m:,g} m."
            + (rounding if settings.count_walk else "")
        )
