"""By minutes, on foot or with a vehicle on every usable road. The latter is AccessMod's rule."""

import math
from collections.abc import Iterator

from reachplan.building.access import rules
from reachplan.building.access.any_road import AnyRoad
from reachplan.building.access.homes import Places
from reachplan.building.access.overland import join_over_land, stride_minutes
from reachplan.building.built import Built
from reachplan.building.finding import SERIOUS, Finding
from reachplan.building.land.friction import speeds_by_class
from reachplan.building.land.ground import waters_of
from reachplan.building.links import Joined
from reachplan.building.roads.split_roads import SplitRoads
from reachplan.model.facts import Fact, wording
from reachplan.scenario.radius import LARGEST_RADIUS, Radius
from reachplan.scenario.scenario import Scenario
from reachplan.spatial.ground import Ground

_OVER_LAND = wording(
    "over_land",
    "People walk over any land, at {kmh:g} km/h, and join or leave any road or footpath anywhere.",
)
_OVER_FRICTION = wording(
    "over_friction",
    "People walk over any land, at the speed in {source}, or else {kmh:g} km/h, and join or leave "
    "any road or footpath anywhere.",
)
_OVER_COVER = wording(
    "over_land_cover",
    "People walk over any land, at the speed of its cover ({speeds} km/h), or else {kmh:g} km/h, "
    "and join or leave any road or footpath anywhere.",
)
_SLOPE = wording(
    "slope",
    "Slope, from {source}, slows walkers by Tobler's function, as the mean of the ways up and "
    "down.",
)
_LONGEST_WALK = wording("longest_walk", "No straight walk over land is longer than {metres:,g} m.")
_WET_FORDS = wording(
    "fords_closed",
    "Flooded roads and land are closed to everyone. Fords, and seasonal and flood-prone roads, are "
    "closed too.",
)
_DRY_FORDS = wording(
    "fords_slow",
    "Flooded roads and land are closed to everyone. Fords, and seasonal and flood-prone roads, are "
    "only slow.",
)
_FERRIES = wording(
    "ferries",
    "Ferries run at {kmh:g} km/h, after a wait of {minutes:g} minutes. They take vehicles unless "
    "their tags say otherwise.",
)
_TIMED_FERRIES = wording("timed_ferries", "A ferry with a mapped duration takes that time instead.")
_SEASONAL_WATER = wording(
    "seasonal_water", "Rivers and lakes that are marked as seasonal are dry, and stop nobody."
)
_ANYWHERE = wording(
    "vehicles_anywhere",
    "A vehicle waits on every usable road, also on a stretch that joins no other.",
)
_ANYWHERE_REMEDY = wording(
    "vehicles_anywhere_remedy", "A plan may therefore pave stretches that no vehicle could get to."
)
_SWITCH = wording("switch_to_one_ride", "Switch to one unbroken ride")


class ByMinutes(AnyRoad):
    walks_over_land = True

    @property
    def shaping_radius(self) -> Radius:
        return Radius(min(stride_minutes(self.settings.radius.value), LARGEST_RADIUS["min"]), "min")

    def _join(
        self, scenario: Scenario, whole: SplitRoads, ground: Ground, places: Places
    ) -> Joined:
        return join_over_land(scenario, whole, ground, places)

    def _joining_rules(self, scenario: Scenario) -> Iterator[Fact]:
        settings, kmh = self.settings, self.settings.offroad_kmh
        if scenario.friction is not None:
            yield _OVER_FRICTION(source=scenario.friction.report.source, kmh=kmh)
        elif scenario.land_cover is not None:
            known = {name: each for name, each in speeds_by_class(scenario).items() if each >= 0}
            yield _OVER_COVER(speeds=rules.listed(known), kmh=kmh)
        else:
            yield _OVER_LAND(kmh=kmh)
        if settings.drives:
            yield from self._vehicle_rules()
        if scenario.elevation is not None:
            yield _SLOPE(source=scenario.elevation.report.source)
        if math.isfinite(settings.longest_walk_m):
            yield _LONGEST_WALK(metres=settings.longest_walk_m)
        yield _DRY_FORDS() if settings.in_dry_season else _WET_FORDS()
        if len(scenario.extract.ferries):
            yield _FERRIES(kmh=settings.ferry_kmh, minutes=settings.ferry_wait_min)
        if "minutes" in scenario.extract.ferries.amounts:
            yield _TIMED_FERRIES()
        if settings.in_dry_season and any(
            (w.amount("seasonal") == 1).any() for w in waters_of(scenario)
        ):
            yield _SEASONAL_WATER()

    def _vehicle_rules(self) -> Iterator[Fact]:
        yield _ANYWHERE()

    def findings(self, built: Built) -> Iterator[Finding]:
        if self.settings.drives:
            yield Finding(
                _ANYWHERE(),
                remedy=_ANYWHERE_REMEDY(),
                stake=SERIOUS,
                section="Travel",
                fix={"vehicles": "joined"},
                fix_label=_SWITCH(),
            )
