"""A large network, made ready for work by areas."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from reachplan.model.evaluate import shortest_routes
from reachplan.model.instance import Instance
from reachplan.model.kernel import FAR, Ints
from reachplan.model.memory import release_memory
from reachplan.solve.areas.lanes import Lanes, with_lanes
from reachplan.solve.areas.shortcuts import with_shortcuts
from reachplan.solve.cuts.time_saved import has_slow_ways
from reachplan.solve.deadline import Deadline
from reachplan.solve.network import NO_ARCS, MappedNetwork, map_network
from reachplan.solve.params import AreaParams
from reachplan.solve.search.area_search import AreaSearch
from reachplan.solve.search.incumbents import Incumbents


@dataclass(frozen=True)
class DividedNetwork:
    """What the workers share. Each area is some of the network's demand, which lies together.

    `search` is only there to be forked.
    """

    lanes: Lanes
    areas: list[Ints]
    search: AreaSearch
    item_purchase: Ints


def divide(
    instance: Instance, params: AreaParams, workers: int, deadline: Deadline
) -> DividedNetwork | None:
    """None if nothing can be gained."""
    with ThreadPoolExecutor(workers, thread_name_prefix="reachplan-shortcuts") as threads:
        nearest = threads.submit(_nearest_centres, instance, params.homes)
        mapped = with_shortcuts(map_network(instance), params.largest_core, deadline, threads.map)
        if not (len(mapped.purchase) and mapped.network.demand.people.any()):
            return None
        search = threads.submit(AreaSearch, mapped, Incumbents(1, 1), 0, deadline.halt)
        inward = mapped.network._replace(out=NO_ARCS)  # bounds only search back from the homes
        lanes = with_lanes(inward, weighs_time=has_slow_ways(instance))
        areas = _areas(mapped, nearest.result(), params)
    deadline.check()
    release_memory()
    return DividedNetwork(lanes, areas, search.result(), mapped.purchase)


def _nearest_centres(instance: Instance, homes: int) -> Ints:
    peopled = np.flatnonzero(instance.demand)
    count = min(len(peopled) // homes + 1, len(peopled))
    centres = np.random.default_rng(0).choice(peopled, count, replace=False)
    return shortest_routes(instance, centres, np.ones(instance.road_count, bool), FAR - 1).facility


def _areas(mapped: MappedNetwork, centre: Ints, params: AreaParams) -> list[Ints]:
    """Equal numbers of homes, by their nearest centre, and in no order within it."""
    homes = np.random.default_rng(0).permutation(len(mapped.demand_origin))
    homes = homes[np.argsort(centre[mapped.demand_origin[homes]], kind="stable")]
    count = min(max(len(homes) // params.homes, params.fewest_areas), params.most_areas)
    return np.array_split(homes, min(count, len(homes)))
