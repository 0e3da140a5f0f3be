"""Ruin and recreate: sell what a plan owns in one region, buy anew there, and keep what pays."""

import math
from typing import NamedTuple

from reachplan.model.kernel import (
    Heap,
    Ints,
    inner_lean_kernel,
    lean_kernel,
    pop,
    push,
)
from reachplan.solve.network import FREE
from reachplan.solve.search.upgrades import RouteSpace, best_upgrades, grow_routes
from reachplan.solve.search.working_plan import (
    COST,
    OWNED,
    PEOPLE,
    STAMP,
    TOUCHED,
    WORK,
    PurchaseGraph,
    WorkingPlan,
    chance,
    change,
    conclude,
    site_gains,
)

_SMALLEST_REGION = 20  # nodes
_DRIFT = 0.03
_SITE_WORK = 60_000  # arcs looked at, after which no more of a region's sites are tried
_KEY_SCALE = 1e6


class Records(NamedTuple):
    """Plans that beat `best`, the people by cell of `step`. Their number is `used[0]`.

    Plan `i` is `items[first[i]:first[i + 1]]`.
    """

    best: Ints
    step: int
    used: Ints
    cost: Ints
    people: Ints
    first: Ints
    items: Ints


class Schedule(NamedTuple):
    """One run of annealing, which looks at about `work` arcs.

    A unit of cost is worth `multiplier` people at the cost `target`, and e times that at `target`
    plus `leeway`. At first, a loss of `temperature` people is accepted one time in e. Regions
    have up to about `largest_region` nodes. `site_moves` is the share of moves that change sites.
    """

    target: float
    multiplier: float
    leeway: float
    temperature: float
    work: int
    largest_region: float
    site_moves: float = 0.4


class MoveSpace(NamedTuple):
    """Working space. `promising` lists the sites, those that would gain most alone first.

    If `focus` lists any items, every region lies around one of them.
    """

    promising: Ints
    focus: Ints
    region: Ints
    in_region: Ints
    items: Ints
    gains: Ints
    heap: Heap


@lean_kernel
def anneal(
    graph: PurchaseGraph,
    plan: WorkingPlan,
    spaces: tuple[MoveSpace, RouteSpace],
    schedule: Schedule,
    records: Records,
    halt: Ints,
) -> None:
    """Change the plan region by region, and record each that is the best for its cost."""
    space, routes = spaces
    target, _, leeway, heat, work, largest, site_moves = schedule
    tally, region, items = plan.tally, space.region, space.items
    has_roads, end = len(graph.cost) > graph.sites, tally[WORK] + work
    while tally[WORK] < end and not halt[0]:
        tally[WORK] += 100
        # The multiplier was a guess. It drifts until the cost stays near the target.
        excess = max(min((tally[COST] - target) / leeway, 0.2), -0.2)
        drift = math.exp(_DRIFT * excess)
        drifted = schedule.multiplier * drift
        schedule = Schedule(target, drifted, leeway, heat, work, largest, site_moves)
        multiplier = _multiplier(schedule, tally[COST])
        before = tally[PEOPLE] - multiplier * leeway
        tally[STAMP] += 1
        stamp, size = tally[STAMP], 0
        for _ in range(2 if chance(tally) < 0.25 else 1):
            size = _add_region(graph, plan, space, stamp, size, largest)
        if graph.sites and (not has_roads or chance(tally) < site_moves):
            _choose_sites(graph, plan, space, schedule, size)
        if has_roads:
            for rank in range(tally[TOUCHED]):
                node = plan.touched[rank]
                if space.in_region[node] != stamp:
                    space.in_region[node], region[size], size = stamp, node, size + 1
            count, share = 0, 3 * chance(tally) - 0.5
            for rank in range(tally[OWNED]):
                item = plan.items[rank]
                is_near = space.in_region[graph.arcs.item[graph.arcs.first[item]]] == stamp
                if item >= graph.sites and is_near and chance(tally) < share:
                    items[count], count = item, count + 1
            change(graph, plan, items[:count], False)
            count = grow_routes(graph, plan, routes, region[:size], 0.1 + 0.8 * chance(tally))
            multiplier *= 0.8 + 0.4 * chance(tally)
            count = best_upgrades(graph, plan, routes, count, multiplier)
            change(graph, plan, routes.chosen[:count], True)
        record(plan, records)
        after = tally[PEOPLE] - _multiplier(schedule, tally[COST]) * leeway
        temperature = heat * max(end - tally[WORK], 0) / work
        conclude(plan, graph.cost, after >= before + temperature * math.log(1 - chance(tally)))


@lean_kernel
def shrink(
    graph: PurchaseGraph,
    plan: WorkingPlan,
    space: MoveSpace,
    records: Records,
    floor: int,
    halt: Ints,
) -> None:
    """Sell what loses fewest people for its cost, down to the cost `floor`. Record each plan."""
    tally, heap, size = plan.tally, space.heap, 0
    scale = 2.0**50 / (tally[PEOPLE] + 1)
    for rank in range(tally[OWNED]):
        size = push(heap, size, -1, plan.items[rank])
    while size and tally[COST] > floor and not halt[0]:
        _, item, size = pop(heap, size)
        before, space.items[0] = tally[PEOPLE], item
        change(graph, plan, space.items[:1], False)
        record(plan, records)
        key = int(scale * (before - tally[PEOPLE]) / graph.cost[item])
        is_least = size == 0 or key <= max(heap.keys[0], 0)
        conclude(plan, graph.cost, is_least)
        if not is_least:
            size = push(heap, size, key, item)


@inner_lean_kernel
def _multiplier(schedule: Schedule, cost: int) -> float:
    return schedule.multiplier * math.exp(min((cost - schedule.target) / schedule.leeway, 30.0))


@inner_lean_kernel
def _add_region(
    graph: PurchaseGraph, plan: WorkingPlan, space: MoveSpace, stamp: int, size: int, largest: float
) -> int:
    """Add the nodes around something owned, a promising site or anywhere. Return the new size."""
    tally = plan.tally
    kind, pick = chance(tally), chance(tally)
    item = int(pick * len(graph.cost))
    if len(space.focus):
        item = space.focus[int(pick * len(space.focus))]
    elif kind < 0.5 and tally[OWNED]:
        item = plan.items[int(pick * tally[OWNED])]
    elif kind < 0.8 and graph.sites:
        item = space.promising[int((graph.sites + 1.0) ** math.sqrt(pick)) - 1]
    more = _SMALLEST_REGION * (largest / _SMALLEST_REGION) ** chance(tally)
    return surround(graph, tally, space, item, stamp, size, size + int(more))


@lean_kernel
def surround(
    graph: PurchaseGraph,
    tally: Ints,
    space: MoveSpace,
    item: int,
    stamp: int,
    size: int,
    enough: int,
) -> int:
    """Add the nodes around an item to the region, until it has `enough`. Return its new size.

    It starts from all of the item's arcs, which may lie in several layers or copies of a network.
    """
    region, in_region, done = space.region, space.in_region, size
    for arc in range(graph.arcs.first[item], graph.arcs.first[item + 1]):
        centre = graph.arcs.item[arc]
        if in_region[centre] != stamp:
            in_region[centre], region[size], size = stamp, centre, size + 1
    while done < size < enough:
        node, done = region[done], done + 1
        for first, other in (
            (graph.out.first, graph.out.other),
            (graph.into.first, graph.into.other),
        ):
            tally[WORK] += 2 + (first[node + 1] - first[node]) // 2
            for slot in range(first[node], first[node + 1]):
                if in_region[other[slot]] != stamp:
                    in_region[other[slot]], region[size], size = stamp, other[slot], size + 1
    return size


@inner_lean_kernel
def _choose_sites(
    graph: PurchaseGraph, plan: WorkingPlan, space: MoveSpace, schedule: Schedule, size: int
) -> None:
    """Close the region's first few sites. Then open those that pay, greedily and with noise."""
    tally, items, gains, heap = plan.tally, space.items, space.gains, space.heap
    count, closed, most_closed = 0, 0, int(5 * chance(tally))
    for rank in range(size):
        site = graph.site_item[space.region[rank]]
        if site != FREE and plan.owned[site] and closed < most_closed:
            items[count], closed = site, closed + 1
            change(graph, plan, items[count : count + 1], False)
            count += closed > 1 or chance(tally) < 0.3  # the first mostly has to stay closed
        elif site != FREE and not plan.owned[site]:
            items[count], count = site, count + 1
    # Roads may yet make a site pay.
    hope = 1 + chance(tally) * (1.0 if len(graph.cost) > graph.sites else 0.2)
    noise, waiting, enough = 0.3 * chance(tally), 0, tally[WORK] + _SITE_WORK
    for rank in range(count):
        if tally[WORK] > enough:
            break
        other = rank + int(chance(tally) * (count - rank))
        items[rank], items[other] = items[other], items[rank]
        site_gains(graph, plan, items[rank : rank + 1], gains)
        worth = gains[items[rank]] / graph.cost[items[rank]] / schedule.multiplier
        key = -int(_KEY_SCALE * min(worth * (1 + noise * chance(tally)), 1e9))
        waiting = push(heap, waiting, key, items[rank])
    while waiting:
        key, site, waiting = pop(heap, waiting)
        needed = _multiplier(schedule, tally[COST] + graph.cost[site] // 2) / hope
        if -key / _KEY_SCALE * schedule.multiplier <= needed:
            break
        earlier, items[0] = gains[site], site
        site_gains(graph, plan, items[:1], gains)
        if gains[site] < earlier:
            waiting = push(heap, waiting, int(key * (gains[site] / earlier)), site)
        else:
            change(graph, plan, items[:1], True)


@lean_kernel
def record(plan: WorkingPlan, records: Records) -> None:
    """Keep the plan as it stands, if it is the best for its cost."""
    best, step, count, costs, people, first, items = records
    cost, gained, owned = plan.tally[COST], plan.tally[PEOPLE], plan.tally[OWNED]
    cell, index = -(-cost // step), count[0]
    if cell >= len(best) or gained <= best[cell]:
        return
    if index and cost <= costs[index - 1] and gained >= people[index - 1]:
        index -= 1
    if index == len(costs) or first[index] + owned > len(items):
        return
    for rank in range(owned):
        items[first[index] + rank] = plan.items[rank]
    costs[index], people[index], first[index + 1] = cost, gained, first[index] + owned
    count[0] = index + 1
    while cell < len(best) and best[cell] < gained:
        best[cell], cell = gained, cell + 1
