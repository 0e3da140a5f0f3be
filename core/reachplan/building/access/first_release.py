"""The rule of version 0.1.0's first scenarios, which those that were stored with it keep.

People join only their nearest road, and cannot even walk on a weak one. Every weak segment is for
sale by itself, and a flood counts only on roads that are otherwise sound.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reachplan.building.access.nearest_road import NearestRoad
from reachplan.building.built import Built
from reachplan.building.finding import SERIOUS, Finding
from reachplan.building.layout import Layout
from reachplan.building.money.prices import (
    RoadPrices,
    money_by_length,
    steps_for,
    with_own_prices,
)
from reachplan.building.roads.proposals import Proposals
from reachplan.building.roads.split_roads import (
    Pieces,
    SplitRoads,
    road_speeds,
    split_and_joined,
    with_paces,
    within,
)
from reachplan.building.roads.weak import RoadState
from reachplan.model.facts import Fact, wording
from reachplan.model.instance import NO_PROJECT
from reachplan.scenario.layers import Floats, Integers
from reachplan.scenario.travel_settings import USUAL_WALK_M

_EARLIER_RULES = wording(
    "first_release_rules",
    "This scenario keeps the first release's travel rules: people join only their nearest road, "
    "and cannot even walk on a weak one.",
)
_OVERSTATES = wording("first_release_remedy", "That overstates what roads gain.")
_SWITCH = wording("switch_rules", "Switch to today's rules")


class FirstRelease(NearestRoad):
    @property
    def _counts_by_road(self) -> bool:
        return True

    def _split(self, proposals: Proposals, state: RoadState, marks: Floats) -> SplitRoads:
        marks = np.concatenate([marks, *state.wet, proposals.joins.ravel()])
        segments = split_and_joined(proposals, marks)
        road, flooded = segments.road, within(segments, state.wet)
        for_sale = (state.weak[road] | flooded) & ~state.forbidden[road]
        pieces = Pieces(
            segments, flooded, for_sale, np.where(state.unbuilt[road], road, NO_PROJECT)
        )
        whole = with_paces(proposals.roads, pieces, state, self.settings)
        if not self.settings.drives:
            return whole
        # A vehicle keeps the speed of the road's class, even where a walk would be quicker.
        driving = 3.6 / road_speeds(proposals.roads, self.settings)[road]
        pace = np.where(whole.drivable | ~state.unbuilt[road], driving, whole.pace)
        return replace(whole, pace=pace, pace_today=np.where(whole.weak, np.inf, pace))

    def road_prices(self, layout: Layout) -> RoadPrices:
        rows = np.flatnonzero(layout.roads.weak)
        money = money_by_length(layout, rows, self.settings)
        money = with_own_prices(money, layout, rows, self.settings)
        source = layout.roads.source[rows]
        has_own_price = ~np.isnan(layout.state.cost[source])

        def in_steps(step: float) -> Integers:
            steps = steps_for(money, step)
            for road in np.unique(source[has_own_price]):  # rounded once, and then shared out
                parts = source == road
                shared = np.diff(steps_for(np.cumsum(money[parts]), step), prepend=0)
                steps[parts] = np.maximum(shared, money[parts] > 0)
            return steps

        usual = money[~has_own_price]
        unsplit = np.bincount(source[~has_own_price], usual).astype(np.float64)
        return RoadPrices(rows, money, in_steps, unsplit, lambda step: steps_for(usual, step))

    def project_rules(self) -> Iterator[Fact]:
        return iter(())

    def findings(self, built: Built) -> Iterator[Finding]:
        fix: dict[str, object] = {"join": "any", "weak_means": "walk", "vehicles": "joined"}
        if not self.settings.floods_close_sites:
            fix["floods_close_sites"] = True
        if self.settings.max_walk_m == USUAL_WALK_M:  # the default then, and nobody's choice
            fix["max_walk_m"] = None
        yield Finding(
            _EARLIER_RULES(),
            remedy=_OVERSTATES(),
            stake=SERIOUS,
            section="Travel",
            fix=fix,
            fix_label=_SWITCH(),
        )
        yield from super().findings(built)
