"""A planning problem in whole numbers.

Validation, the fingerprint, `subset` and `extended` all follow from the fields of `Instance`. To
add an array, declare it with `column`. An optional field is a *feature*, which a solving method
must either declare that it handles, or refuse.
"""

from collections.abc import Iterator, Sequence
from dataclasses import MISSING, Field, dataclass, field, fields, replace
from functools import cached_property
from hashlib import sha256
from typing import Any, Literal, NamedTuple, Self
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.model.kernel import Index, Ints

NO_SITE = -1
NO_PROJECT = -1
UNLIMITED = -1
ONE_SIZE = -1
LARGEST_NUMBER = 10**12
LARGEST_TOTAL = 10**15  # sums stay exact as floating-point numbers
PROJECTS = phrase("road projects")
CAPACITY = phrase("capacity")
SIZES = phrase("sizes of a site")

NodeId = int | str


def column(
    per: Literal["node", "road"], *, blank: int = 0, feature: str | None = None
) -> dict[str, object]:
    """The metadata of a field that has one whole number for each node or road.

    `blank` is the entry that means "none", and the least that is allowed. An optional array has
    the default `left_out`, and `feature` is its name in messages.
    """
    return {"per": per, "blank": blank} | ({"feature": feature} if feature else {})


def left_out() -> Ints:
    """An optional array that was not given. The instance fills it with blanks."""
    return np.zeros(0, np.int64)


class Adjacency(NamedTuple):
    """The roads at each node: slots `first[v]` up to `first[v + 1]` belong to node `v`.

    These are a country's largest arrays, so positions take 32 bits.
    """

    first: Ints
    neighbour: Index
    road: Index
    length: Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    """Nodes and two-way roads, each known by its position in the arrays.

    `demand` is in people. Lengths share the unit of `radius`, and costs that of `budget`.
    `site_cost` is 0 for an existing facility and `NO_SITE` where none can open. A road of cost 0
    is usable today. Roads that cost something and share a `road_project` are bought together,
    for the sum of their costs. `node_ids` names the nodes in files, and defaults to their
    positions. The arrays must not be changed: use `dataclasses.replace` for a variant.

    `capacity` is the most people that a site or facility can serve. Each size of a site is a node
    of its own, and free roads of no length join them. They share a `site_group`, of which at most
    one is built. An extension is such a node beside an existing facility, with the places it adds.
    """

    demand: Ints = field(metadata=column("node"))
    site_cost: Ints = field(metadata=column("node", blank=NO_SITE))
    road_u: Ints = field(metadata=column("road"))
    road_v: Ints = field(metadata=column("road"))
    road_length: Ints = field(metadata=column("road"))
    road_cost: Ints = field(metadata=column("road"))
    radius: int
    budget: int
    node_ids: Sequence[NodeId] = ()
    road_project: Ints = field(
        default_factory=left_out, metadata=column("road", blank=NO_PROJECT, feature=PROJECTS)
    )
    capacity: Ints = field(
        default_factory=left_out, metadata=column("node", blank=UNLIMITED, feature=CAPACITY)
    )
    site_group: Ints = field(
        default_factory=left_out, metadata=column("node", blank=ONE_SIZE, feature=SIZES)
    )

    def __post_init__(self) -> None:
        for each in self._columns():
            values = _whole_numbers(each.name, getattr(self, each.name), each.metadata["blank"])
            if "feature" in each.metadata and (values == each.metadata["blank"]).all():
                values = np.full(self._count(each), each.metadata["blank"], np.int64)
            object.__setattr__(self, each.name, values)
        for name in ("radius", "budget"):
            object.__setattr__(self, name, int(_whole_numbers(name, [getattr(self, name)], 0)[0]))
        if len(self.node_ids) == 0:
            object.__setattr__(self, "node_ids", range(self.node_count))
        if len(self.node_ids) != self.node_count:
            raise InputError(say("Every node needs one id."))
        for each in self._columns():
            if len(getattr(self, each.name)) != self._count(each):
                per, label = each.metadata["per"], _label(each.name)
                raise InputError(say("Every {per} needs one {label}.", per=per, label=label))
        if max(self.road_u.max(initial=-1), self.road_v.max(initial=-1)) >= self.node_count:
            raise InputError(say("A road ends at a node that does not exist."))
        self._check_sites()

    def _check_sites(self) -> None:
        """Blank what makes no difference, so that it counts as no feature."""
        capacity = np.where(self.site_cost == NO_SITE, UNLIMITED, self.capacity)
        object.__setattr__(self, "capacity", capacity)
        sizes = np.flatnonzero((self.site_group != ONE_SIZE) & (self.site_cost > 0))
        _, first, group, count = np.unique(
            self.site_group[sizes], return_index=True, return_inverse=True, return_counts=True
        )
        site_group = np.full(self.node_count, ONE_SIZE, np.int64)
        site_group[sizes] = np.where(count[group] > 1, self.site_group[sizes], ONE_SIZE)
        object.__setattr__(self, "site_group", site_group)
        if len(sizes) and (apart := self.spot[sizes] != self.spot[sizes[first]][group]).any():
            raise InputError(
                say(
                    "The sites of group {group} are sizes of one site, so free roads of "
                    "length 0 must join them.",
                    group=site_group[sizes[apart][0]],
                )
            )

    @cached_property
    def spot(self) -> Ints:
        """For each node, the first of those that free roads of no length join it to."""
        joins = (self.road_length == 0) & (self.road_cost == 0)
        ends, shape = (self.road_u[joins], self.road_v[joins]), (self.node_count,) * 2
        links = sparse.csr_array((np.ones(joins.sum(), bool), ends), shape)
        label = connected_components(links, directed=False)[1]
        first: Ints = np.unique(label, return_index=True)[1].astype(np.int64)[label]
        return first

    @cached_property
    def has_capacity(self) -> bool:
        """Whether any site or facility can fill up."""
        return bool((self.capacity != UNLIMITED).any())

    def without_capacity(self) -> Self:
        """The same problem if nothing could fill up. No plan covers fewer people there."""
        return replace(self, capacity=left_out(), site_group=left_out())

    @property
    def node_count(self) -> int:
        return len(self.demand)

    @property
    def road_count(self) -> int:
        return len(self.road_u)

    @cached_property
    def adjacency(self) -> Adjacency:
        """Instances that differ only in their people or prices share one."""
        key = id(self.road_u), id(self.road_v), id(self.road_length), self.node_count
        if (alike := _with_adjacency.get(key)) is not None and "adjacency" in vars(alike):
            return alike.adjacency
        _with_adjacency[key], slots = self, 2 * self.road_count
        ends = np.ones(slots, bool), np.append(self.road_u, self.road_v), np.arange(slots + 1)
        by_node = sparse.csr_array(ends, (slots, self.node_count)).tocsc()  # a counting sort
        del ends
        neighbour = np.concatenate([self.road_v, self.road_u], dtype=np.int32)[by_node.indices]
        road = by_node.indices.astype(np.int32) % max(self.road_count, 1)
        return Adjacency(by_node.indptr.astype(np.int64), neighbour, road, self.road_length[road])

    @cached_property
    def lead_road(self) -> Ints:
        """For each road, the first of those that are bought with it. Alone, that is itself."""
        lead = np.arange(self.road_count, dtype=np.int64)
        members = np.flatnonzero((self.road_project != NO_PROJECT) & (self.road_cost > 0))
        _, first, project = np.unique(
            self.road_project[members], return_index=True, return_inverse=True
        )
        lead[members] = members[first][project]
        return lead

    @cached_property
    def upgrade_cost(self) -> Ints:
        """For each road, what it takes to use it: the cost of its whole project."""
        total, (weak, leads) = np.zeros(self.road_count, np.int64), self.by_project
        np.add.at(total, leads, self.road_cost[weak])
        total[weak] = total[leads]  # the rest is never written, and so takes no memory
        return total

    def whole_projects(self, roads: ArrayLike) -> Ints:
        """These roads and all that are bought with them, as positions in rising order."""
        chosen = np.zeros(self.road_count, bool)
        chosen[self.lead_road[np.asarray(roads, np.int64)]] = True
        weak, leads = self.by_project
        chosen[weak] = chosen[leads]
        return np.flatnonzero(chosen)

    @cached_property
    def by_project(self) -> tuple[Ints, Ints]:
        """The roads that cost something, project by project, and the lead road of each."""
        weak = np.flatnonzero(self.road_cost > 0)
        weak = weak[np.argsort(self.lead_road[weak], kind="stable")]
        return weak, self.lead_road[weak]

    @cached_property
    def features(self) -> frozenset[str]:
        """The names of the optional fields that make a difference to this problem."""
        used = {each.metadata.get("feature", each.name) for each in self._optional_in_use()}
        if (self.lead_road == np.arange(self.road_count)).all():
            used.discard(PROJECTS)  # a project of one road is a plain road
        return frozenset(used)

    @cached_property
    def fingerprint(self) -> str:
        """A digest that is equal for equal problems, whatever their nodes are called.

        An optional field counts only if it is used, so a new one changes no stored digest.
        """
        digest = sha256(f"{self.radius},{self.budget},{self.node_count}".encode())
        for each in fields(self):
            if not _is_optional(each) and each.name not in ("radius", "budget"):
                digest.update(_as_bytes(getattr(self, each.name)))
        for each in self._optional_in_use():
            digest.update(each.name.encode() + _as_bytes(getattr(self, each.name)))
        return digest.hexdigest()

    def with_built(self, sites: Sequence[int], roads: Sequence[int]) -> Self:
        """The same problem once these sites are open, and these roads' projects are built."""
        site_cost, road_cost = self.site_cost.copy(), self.road_cost.copy()
        groups = self.site_group[list(sites)]
        site_cost[np.isin(self.site_group, groups[groups != ONE_SIZE])] = NO_SITE
        site_cost[list(sites)] = 0
        road_cost[self.whole_projects(list(roads))] = 0
        return replace(self, site_cost=site_cost, road_cost=road_cost)

    def subset(self, nodes: Ints, roads: Ints) -> Self:
        """The problem on these nodes, given in rising order, and these roads between them.

        A project that loses some of its roads keeps its whole cost. Nodes lose their ids.
        """
        kept = {"node": nodes, "road": roads}
        arrays = {
            each.name: getattr(self, each.name)[kept[each.metadata["per"]]]
            for each in self._columns()
        }
        for end in ("road_u", "road_v"):
            arrays[end] = np.searchsorted(nodes, arrays[end]).astype(np.int64)
        _, first, project = np.unique(self.lead_road[roads], return_index=True, return_inverse=True)
        lost = self.upgrade_cost[roads[first]]
        np.subtract.at(lost, project, arrays["road_cost"])
        arrays["road_cost"][first] += lost
        return replace(self, node_ids=(), **arrays)

    def extended(self, *, nodes: int, roads: int, **values: ArrayLike) -> Self:
        """The problem with so many more nodes and roads at the end. Nodes lose their ids.

        `values` has their entries, by the name of the field. The other fields get blanks.
        """
        added, arrays = {"node": nodes, "road": roads}, dict[str, Any]()
        for each in self._columns():
            entries = np.asarray(values.pop(each.name, each.metadata["blank"]), np.int64)
            entries = np.broadcast_to(entries, added[each.metadata["per"]])
            arrays[each.name] = np.append(getattr(self, each.name), entries)
        if values:
            raise TypeError(f"An instance has no array called {', '.join(values)}.")
        return replace(self, node_ids=(), **arrays)

    def _columns(self) -> list[Field[Any]]:
        return [each for each in fields(self) if "per" in each.metadata]

    def _count(self, declared: Field[Any]) -> int:
        return self.node_count if declared.metadata["per"] == "node" else self.road_count

    def _optional_in_use(self) -> Iterator[Field[Any]]:
        for each in fields(self):
            if _is_optional(each) and each.name != "node_ids":
                unused = each.metadata.get("blank", each.default)
                if np.any(getattr(self, each.name) != unused):
                    yield each


# By the identity of the arrays, which lasts for as long as the instance that holds them.
_with_adjacency: "WeakValueDictionary[tuple[int, ...], Instance]" = WeakValueDictionary()


def _is_optional(declared: Field[Any]) -> bool:
    return declared.default is not MISSING or declared.default_factory is not MISSING


def _as_bytes(value: object) -> bytes:
    return value.astype("<i8").tobytes() if isinstance(value, np.ndarray) else repr(value).encode()


def _label(name: str) -> str:
    return name.replace("_", " ")


def _whole_numbers(name: str, values: object, least: int) -> Ints:
    array, label = np.asarray(values), _label(name)
    if array.size == 0:
        return np.zeros(0, np.int64)
    if array.ndim != 1 or array.dtype.kind not in "iu":
        raise InputError(
            say(
                "The {label} must be a whole number from 0 to {most:,}.",
                label=label,
                most=LARGEST_NUMBER,
            )
        )
    if array.min() < least:
        raise InputError(
            say("The {label} cannot be negative, and is {value:,}.", label=label, value=array.min())
        )
    if array.max() > LARGEST_NUMBER:
        raise InputError(
            say(
                "The {label} {value:,} is over the limit of {most:,}.",
                label=label,
                value=array.max(),
                most=LARGEST_NUMBER,
            )
        )
    if name not in ("road_project", "site_group") and array.sum(dtype=np.float64) > LARGEST_TOTAL:
        raise InputError(
            say(
                "The total {label} is over the limit of {most:,}.",
                label=label,
                most=LARGEST_TOTAL,
            )
        )
    # One array type throughout, so that each kernel compiles once.
    return np.require(array, np.int64, ["C", "W", "A"])
