"""The real things of a build, a row for each: roads and walks, sites, and homes."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reachplan.building.columns import for_each
from reachplan.building.reasons import RAISED, Reason, Reasons, kinds_of
from reachplan.model.facts import Fact, say, wording
from reachplan.model.instance import UNLIMITED
from reachplan.model.kernel import Flags
from reachplan.model.language import remembered_by_language
from reachplan.scenario.layers import Floats, Integers, Shapes, Texts

OFF_NETWORK = -1
NO_DISTRICT = -1
NOT_BESIDE = -1

# The kinds of way. BOARDING is a walk straight to a road, and a ride to the end of its segment.
ROAD, NEW_ROAD, NEW_FOOTBRIDGE = "road", "new road", "new footbridge"
LAND, PATH, BOARDING, FERRY, FOOT_FERRY = "land", "path", "boarding", "ferry", "foot ferry"

_MOST_NAMED = 5
_ALL = wording("all_names", "{names:; }")
_SOME = wording("some_names", "{names:; }; and {more:,} more")


@dataclass(frozen=True, eq=False)
class RoadTable:
    """Segments of road, and then the links: walks, footpaths and ferries.

    A row is not an edge of the instance. `TravelGraph.way` gives the row of each edge. A straight
    walk needs no row, since its edge says all about it, and a country has millions of them.
    """

    # Each line runs from the place `u` to the place `v`. A walk over land has None. It is
    # straight, but for a bend where it turns along a road.
    geometry: Shapes
    u: Integers
    v: Integers
    source: Integers  # the position of its road in the road layer; -1 for a link or a new road
    name: Texts
    road_class: Texts
    km: Floats
    why: Reasons
    cost: Floats  # of the upgrade, in money, rounded up to the cost step; 0 for a sound road
    required: Flags  # upgraded in every plan
    kind: Texts
    # Weak, but not for sale by the rules: a street, or a road whose paving would help no walker.
    not_offered: Flags
    project: Integers  # rows with one number are bought together; NO_PROJECT for any other
    crossing: Flags  # its upgrade lets walkers over water or a flood
    bend_lon: Floats = field(default_factory=lambda: np.zeros(0))  # NaN for none, or if left out
    bend_lat: Floats = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        for name in ("bend_lon", "bend_lat"):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self), np.nan))

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def is_walk(self) -> Flags:
        """Whether each is a link. Links are never drawn, priced or exported as roads."""
        return np.asarray((self.source < 0) & ~self.is_proposed, dtype=bool)

    @cached_property
    def is_proposed(self) -> Flags:
        return np.asarray((self.kind == NEW_ROAD) | (self.kind == NEW_FOOTBRIDGE), dtype=bool)

    @cached_property
    def reason(self) -> Texts:
        """The `Reason` of each."""
        return kinds_of(self.why)

    @property
    @remembered_by_language
    def why_weak(self) -> Texts:
        """The reasons in words, to show: "surface: dirt" or "flooded", and "" for a sound road."""
        words = np.full(len(self), "", object)
        words[self.weak] = for_each(self.why[self.weak], str)
        return words

    @cached_property
    def weak(self) -> Flags:
        return np.asarray(self.reason != Reason.SOUND.value, dtype=bool)

    @cached_property
    def flooded(self) -> Flags:
        return np.asarray(self.reason == Reason.FLOODED.value, dtype=bool)

    @cached_property
    def is_raised(self) -> Flags:
        """Whether its upgrade lifts it above the water."""
        return np.isin(self.reason, RAISED)

    @cached_property
    def stays_weak(self) -> Flags:
        """Not offered, or forbidden. In an instance such a road is free, and as slow as today."""
        return np.asarray(self.weak & (self.cost == 0) & ~self.required, dtype=bool)


@dataclass(frozen=True, eq=False)
class SiteTable:
    """Facilities and candidate sites. No two share a node.

    The `status` is "existing", "candidate", "required", "forbidden", or "flooded" for one that the
    water closes. A flooded facility that can be protected is a candidate, at that price.
    """

    node: Integers
    lon: Floats
    lat: Floats
    name: Texts
    status: Texts
    cost: Floats  # in money, rounded up to the cost step; 0 for an existing facility
    walk_m: Floats  # to the road
    on_fragment: Flags  # attached to a stray piece of road, for want of a better one
    passed_fragment: Flags  # attached to the real network, although a stray piece is nearer
    capacity: Integers  # in people, or UNLIMITED
    beside: Integers  # for another size of a site, or an extension: the node of that one
    stands: Flags  # the building is there today, open or not
    in_water: Flags  # on flooded land and not raised, whether or not the rules close it for that
    protected: Flags  # its cost includes keeping the flood out
    # Such as "clinics", where a plan has several. Left out, it is "" for each.
    service: Texts = field(default_factory=lambda: np.zeros(0, object))

    def __post_init__(self) -> None:
        if not len(self.service):
            object.__setattr__(self, "service", np.full(len(self), "", object))

    @cached_property
    def is_extension(self) -> Flags:
        return np.isin(self.beside, self.node[self.status == "existing"]) & ~self.stands

    @cached_property
    def is_protection(self) -> Flags:
        """Whether buying it brings a flooded facility back into use, and builds no new one."""
        return self.stands & self.protected

    @cached_property
    def is_with_protection(self) -> Flags:
        """A second row for one site, which unlike the first also serves where it floods."""
        return np.asarray(
            self.protected & (self.beside != NOT_BESIDE) & (self.capacity == UNLIMITED)
        )

    def __len__(self) -> int:
        return len(self.node)

    def label(self, site: int) -> str:
        """The name of a site, or else where it is."""
        return str(self.name[site]) or say(
            "at {position}", position=f"{self.lat[site]:.5f}, {self.lon[site]:.5f}"
        )

    def named(self, chosen: Flags) -> Fact:
        """The first few of these sites, for a message."""
        labels = [self.label(site) for site in np.flatnonzero(chosen).tolist()]
        more = len(labels) - _MOST_NAMED
        return (_SOME if more > 0 else _ALL)(names=labels[:_MOST_NAMED], more=more)


@dataclass(frozen=True, eq=False)
class DemandTable:
    """Everyone who was loaded. A point is covered exactly when its node is."""

    lon: Floats
    lat: Floats
    name: Texts
    people: Integers | Floats  # parts of people are those of a weighted mean
    node: Integers  # or OFF_NETWORK
    walk_m: Floats  # in a straight line to the road
    district: Integers  # a position in `Built.districts`, or NO_DISTRICT

    def __len__(self) -> int:
        return len(self.node)

    @cached_property
    def on_network(self) -> Flags:
        return self.node > OFF_NETWORK

    def by_node(self, amounts: Integers, node_count: int) -> Integers:
        """The sum at each node of an amount for each point."""
        sums = np.zeros(node_count, np.int64)
        np.add.at(sums, self.node[self.on_network], amounts[self.on_network])
        return sums
