"""The purchases that the planner has required all at once, as from a plan of their own."""

from dataclasses import replace

import numpy as np
import shapely

from reachplan.building.columns import rows_of
from reachplan.building.purchases import on_lines, purchase_table
from reachplan.building.roads.weak import edited_roads
from reachplan.building.tables import NOT_BESIDE, OFF_NETWORK, RoadTable, SiteTable
from reachplan.scenario.edits import RequiredWorks, RoadEdit
from reachplan.scenario.scenario import Scenario


def with_required_works(
    scenario: Scenario, sites: SiteTable, roads: RoadTable
) -> tuple[SiteTable, RoadTable]:
    """A later edit that allows or forbids a road takes that road out again."""
    for at, edit in enumerate(scenario.edits):
        if not isinstance(edit, RequiredWorks):
            continue
        attached = np.flatnonzero(sites.node != OFF_NETWORK)
        purchases = purchase_table(rows_of(sites, attached), roads)
        lines = np.array([shapely.LineString(line) for line in edit.lines], object)
        weak = np.flatnonzero(roads.weak)
        rows = weak[np.unique(on_lines(roads.geometry[weak], lines)[0])]
        later = (each for each in scenario.edits[at:] if isinstance(each, RoadEdit))
        lifted = edited_roads(scenario.roads, tuple(e for e in later if e.action == "allow"))
        projects = purchases.mostly_in(rows)
        projects = np.setdiff1d(
            projects, purchases.of_road[np.isin(roads.source, lifted[lifted >= 0])]
        )
        roads = replace(roads, required=roads.required | np.isin(purchases.of_road, projects))

        status = sites.status.copy()
        spot = np.where(sites.beside == NOT_BESIDE, sites.node, sites.beside)
        for site in attached[np.isin(purchases.id[: len(attached)], edit.sizes)]:
            if status[site] == "candidate":
                status[(spot == spot[site]) & (status == "candidate")] = "forbidden"
                status[site] = "required"
        sites = replace(sites, status=status)
    return sites, roads
