"""The facilities and affordable sites of an instance, gathered by the spot that they stand on."""

from typing import NamedTuple

import numpy as np

from reachplan.model.admission import UNREACHED, Admissions, admit_all, grouped_admissions
from reachplan.model.catchments import NO_GROUP, group_alike
from reachplan.model.evaluate import Evaluator, shortest_routes
from reachplan.model.instance import ONE_SIZE, UNLIMITED, Instance
from reachplan.model.kernel import Index, Ints
from reachplan.solve.deadline import Deadline


class Facilities(NamedTuple):
    """What can give someone a place.

    `cost` is 0 for one that exists. One with no limit has `places` for everyone. `spot` is a
    position in `spots`, and sizes of one site share a `site`. Both count from 0.
    """

    node: Ints
    cost: Ints
    places: Ints
    spot: Ints
    site: Ints
    spots: Ints  # nodes; those where something exists come first


class PlanFlow(NamedTuple):
    """The flow of one plan: its open `facilities` as nodes, and the `group` of each node."""

    facilities: Ints
    group: Ints
    admissions: Admissions

    @property
    def with_room(self) -> Ints:
        """The facilities that have a place left, or could free one."""
        nodes: Ints = self.facilities[self.admissions.level != UNREACHED]
        return nodes


def service_of(evaluator: Evaluator, sites: Ints, roads: Ints) -> PlanFlow:
    people, (unlimited, limited, places) = (
        evaluator.instance.demand,
        evaluator.open_facilities(sites),
    )
    facilities = np.append(unlimited, limited)
    catchments = [each.nodes for each in evaluator.catchments.of(facilities, roads)]
    group = group_alike(catchments, np.where(people > 0, 0, NO_GROUP))
    admissions = grouped_admissions(catchments, people, group)
    admissions.spare[:] = np.append(np.full(len(unlimited), people.sum() + 1), places)
    admit_all(admissions)
    return PlanFlow(facilities, group, admissions)


def facilities_of(instance: Instance) -> Facilities:
    """The spots of new sites come in a fixed random order, so the first few are a fair sample."""
    cost, capacity = instance.site_cost, instance.capacity
    node = np.flatnonzero((cost >= 0) & (cost <= instance.budget) & (capacity != 0))
    everyone = int(instance.demand.sum())
    places = np.where(capacity[node] == UNLIMITED, everyone, np.minimum(capacity[node], everyone))
    spots, spot = np.unique(instance.spot[node], return_inverse=True)
    is_new = np.bincount(spot, cost[node] == 0, len(spots)) == 0
    order = np.argsort(is_new + np.random.default_rng(0).random(len(spots)))
    group = instance.site_group[node]
    site = np.unique(np.where(group == ONE_SIZE, -1 - node, group), return_inverse=True)[1]
    return Facilities(node, cost[node], places, np.argsort(order)[spot], site, spots[order])


def affordable_roads(instance: Instance) -> Ints:
    """The weak roads whose project the budget could pay for."""
    return np.flatnonzero((instance.road_cost > 0) & (instance.upgrade_cost <= instance.budget))


def people_in_need(evaluator: Evaluator, roads: Ints) -> Ints:
    """By node, those whom no existing facility without a limit reaches over these upgrades."""
    instance = evaluator.instance
    unlimited = evaluator.open_facilities(roads[:0]).unlimited
    routes = shortest_routes(instance, unlimited, evaluator.usable(roads), instance.radius)
    return np.where(routes.facility < 0, instance.demand, 0)


def catchments_up_to(
    evaluator: Evaluator,
    spots: Ints,
    roads: Ints,
    most_nodes: int,
    deadline: Deadline,
    enough: Deadline | None = None,
) -> list[Index]:
    """The catchments of the first spots, until they hold more than `most_nodes` together.

    They also end once `enough` time has passed, whereas the `deadline` raises `OutOfTimeError`.
    """
    found, nodes = list[Index](), 0
    for catchment in evaluator.catchments.of(spots, roads):
        deadline.check()
        if nodes > most_nodes or (enough and enough.passed):
            break
        found.append(catchment.nodes)
        nodes += len(catchment.nodes)
    return found
