"""A build as format 1 stored it, written out, and the way from there to today's.

There, each edge of the instance was a row of the roads, and reasons were stored as words.
"""

import re
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import numpy as np

from reachplan.building.access.choice import access_model
from reachplan.building.built import Built
from reachplan.building.columns import for_each
from reachplan.building.graph import TravelGraph
from reachplan.building.reasons import Reason, because, kinds_of
from reachplan.building.tables import LAND, NOT_BESIDE, ROAD, DemandTable, RoadTable, SiteTable
from reachplan.model.facts import Fact
from reachplan.model.instance import NO_PROJECT, UNLIMITED, Instance, left_out
from reachplan.model.kernel import Flags
from reachplan.scenario.layers import AreaLayer, Floats, Integers, Shapes, Texts
from reachplan.scenario.scenario import Scenario

_PLAIN_REASONS = {
    "": Reason.SOUND, "no surface tag": Reason.UNTAGGED, "marked weak": Reason.MARKED,
    "ford": Reason.FORD, "flood-prone": Reason.FLOOD_PRONE, "seasonal": Reason.SEASONAL,
    "flooded": Reason.FLOODED, "new road": Reason.NEW_ROAD,
    "new footbridge": Reason.NEW_FOOTBRIDGE,
}  # fmt: skip
_TAG_REASONS = {"surface": Reason.SURFACE, "class": Reason.CLASS, "smoothness": Reason.SMOOTHNESS}
_CROSSINGS = (Reason.FORD, Reason.FLOOD_PRONE, Reason.FLOODED, Reason.NEW_FOOTBRIDGE)


@dataclass(frozen=True, eq=False)
class FirstRoadTable:
    """The earliest files lack the last three columns."""

    STORED_AS: ClassVar[str] = "RoadTable"

    geometry: Shapes
    u: Integers
    v: Integers
    source: Integers
    name: Texts
    road_class: Texts
    km: Floats
    why_weak: Texts
    cost: Floats
    required: Flags
    kind: Texts = field(default_factory=lambda: np.zeros(0, object))
    walked_share: Floats = field(default_factory=lambda: np.zeros(0))
    not_offered: Flags = field(default_factory=lambda: np.zeros(0, bool))


@dataclass(frozen=True, eq=False)
class FirstSiteTable:
    """The earliest files lack the last two columns."""

    STORED_AS: ClassVar[str] = "SiteTable"

    node: Integers
    lon: Floats
    lat: Floats
    name: Texts
    status: Texts
    cost: Floats
    walk_m: Floats
    on_fragment: Flags
    passed_fragment: Flags
    capacity: Integers = field(default_factory=left_out)
    beside: Integers = field(default_factory=left_out)


@dataclass(frozen=True, eq=False)
class FirstBuilt:
    STORED_AS: ClassVar[str] = "Built"

    scenario: Scenario
    instance: Instance
    node_lon: Floats
    node_lat: Floats
    road_node_count: int
    roads: FirstRoadTable
    closed_roads: FirstRoadTable
    sites: FirstSiteTable
    unattached_sites: FirstSiteTable
    demand: DemandTable
    districts: AreaLayer | None
    cost_step: float
    committed: float
    rounding_share: float
    demand_scale: int
    assumptions: tuple[Fact, ...]
    warnings: tuple[Fact, ...]
    credits: tuple[Fact, ...]
    toll: int = 0  # that of a home. A road had half of it


CLASSES = (FirstBuilt, FirstRoadTable, FirstSiteTable)


def upgraded(old: FirstBuilt) -> Built:
    """The instance stays as it was, so stored results still belong to it."""
    instance, first = old.instance, old.road_node_count
    roads, nodes = _roads(old.roads, instance.road_project), np.arange(instance.node_count)
    toll = np.where(nodes < first, old.toll // 2, old.toll)
    toll[old.sites.node] = 0
    graph = TravelGraph(
        way=np.arange(len(roads)),
        walked_share=_or(old.roads.walked_share, (roads.source < 0).astype(np.float64)),
        needs_upgrade=(instance.road_cost > 0) | roads.required,
        toll=toll,
        place=nodes,
        junction=access_model(old.scenario.settings).junctions(
            roads, old.node_lon, old.node_lat, first
        ),
        is_through=np.zeros(len(nodes), bool),
    )
    values: dict[str, Any] = _values(old, "toll") | {
        "roads": roads,
        "closed_roads": _roads(old.closed_roads, np.full(len(old.closed_roads.u), NO_PROJECT)),
        "sites": _sites(old.sites),
        "unattached_sites": _sites(old.unattached_sites),
    }
    return Built(**values, graph=graph, step_units=1)


def _roads(old: FirstRoadTable, project: Integers) -> RoadTable:
    why = for_each(old.why_weak, _reason)
    values = _values(old, "why_weak", "walked_share") | {
        "kind": _or(old.kind, np.where(old.source < 0, LAND, ROAD).astype(object)),
        "not_offered": _or(old.not_offered, np.zeros(len(why), bool)),
    }
    return RoadTable(
        **values, why=why, project=project, crossing=np.isin(kinds_of(why), _CROSSINGS)
    )


def _sites(old: FirstSiteTable) -> SiteTable:
    never = np.zeros(len(old.node), bool)
    values = _values(old) | {
        "capacity": _or(old.capacity, np.full(len(never), UNLIMITED)),
        "beside": _or(old.beside, np.full(len(never), NOT_BESIDE)),
    }
    return SiteTable(**values, stands=old.status == "existing", in_water=never, protected=never)


def _reason(words: str) -> Fact:
    if words in _PLAIN_REASONS:
        return because(_PLAIN_REASONS[words])
    if above := re.fullmatch(r"(.*) above (-?[\d.]+(e[-+]\d+)?)", words):
        return because(Reason.COLUMN_ABOVE, column=above[1], value=float(above[2]))
    tag, _, value = words.partition(": ")
    if tag in _TAG_REASONS:
        return because(_TAG_REASONS[tag], value=value)
    return because(Reason.COLUMN, column=tag, value=value)


def _values(record: Any, *dropped: str) -> dict[str, Any]:
    return {f.name: getattr(record, f.name) for f in fields(record) if f.name not in dropped}


def _or(stored: Any, usual: Any) -> Any:
    return stored if len(stored) else usual
