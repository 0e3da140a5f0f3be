"""What is to be done at a work: pave, raise, bridge or build."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reachplan.building.built import Built
from reachplan.building.reasons import Reason, is_weak
from reachplan.building.roads.weak_reasons import weak_reasons
from reachplan.building.tables import NEW_FOOTBRIDGE, NEW_ROAD
from reachplan.model.facts import Fact, wording
from reachplan.model.instance import UNLIMITED
from reachplan.model.kernel import Flags, Ints
from reachplan.model.memo import remembered

PAVE = wording("task_pave", "Pave {km:,.2f} km.")
RAISE = wording("task_raise", "Raise {km:,.2f} km above the water.")
BRIDGE_FORDS = wording("task_bridge_fords", "Bridge a ford.", "Bridge {count:,} fords.")
FOOTBRIDGE = wording("task_footbridge", "Build {metres:,.0f} m of footbridge.")
BUILD_ROAD = wording("task_build_road", "Build {km:,.2f} km of new road.")
BRIDGE_WATER = wording("task_bridge_water", "Bridge the water that the new road crosses.")
BUILD = wording("task_build", "Build a facility.")
BUILD_SIZE = wording("task_build_size", "Build a facility with {places:,} places.")
EXTEND = wording("task_extend", "Add {places:,} places to the facility.")
PROTECT = wording("task_protect", "Protect the facility from floods.")


class Job(NamedTuple):
    """`action` is "pave", "raise", "bridge", "build", "extend" or "protect"."""

    action: str
    fact: Fact


def jobs_at_site(built: Built, site: int) -> list[Job]:
    sites, places = built.sites, built.sites.capacity[site]
    protect = [Job("protect", PROTECT())] * bool(sites.protected[site])
    if sites.is_protection[site]:
        return protect
    if sites.is_extension[site]:
        return [Job("extend", EXTEND(places=places))]
    return [Job("build", BUILD() if places == UNLIMITED else BUILD_SIZE(places=places)), *protect]


def jobs_on_road(built: Built, rows: Ints) -> list[Job]:
    roads = built.roads
    km, kind, source = roads.km[rows], roads.kind[rows], roads.source[rows]
    has_ford = np.append(_fords(built)[0], False)[source]
    raised = np.isin(roads.reason[rows], (Reason.FLOODED, Reason.FLOOD_PRONE))
    paved = (source >= 0) & ~raised & is_priced_by_length(built, rows)
    new, on_foot = kind == NEW_ROAD, kind == NEW_FOOTBRIDGE
    jobs = [
        (paved, Job("pave", PAVE(km=km[paved].sum()))),
        (raised, Job("raise", RAISE(km=km[raised].sum()))),
        (new, Job("build", BUILD_ROAD(km=km[new].sum()))),
        (has_ford, Job("bridge", BRIDGE_FORDS(count=len(set(source[has_ford]))))),
        (on_foot, Job("bridge", FOOTBRIDGE(metres=1000 * km[on_foot].sum()))),
        (new & roads.crossing[rows], Job("bridge", BRIDGE_WATER())),
    ]
    return [job for where, job in jobs if where.any()]


def is_priced_by_length(built: Built, rows: Ints) -> Flags:
    """False for a footbridge, and for a road that lacks nothing but a bridge over its ford."""
    roads = built.roads
    is_only_ford = np.append(_fords(built)[1], False)[roads.source[rows]]
    is_only_ford &= roads.reason[rows] == Reason.FORD
    return np.asarray(~is_only_ford & (roads.kind[rows] != NEW_FOOTBRIDGE))


@remembered
def _fords(built: Built) -> tuple[Flags, Flags]:
    """For each road of the layer: whether its price bridges a ford, and whether that is all."""
    roads, settings = built.scenario.roads, built.scenario.settings
    has_ford = (roads.tags["ford"] != "") & settings.weak.fords
    return has_ford, has_ford & ~is_weak(weak_reasons(roads, replace(settings.weak, fords=False)))
