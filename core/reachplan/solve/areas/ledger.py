"""What each home of an area pays towards the cuts around it: the dual solution of the cut model.

A home has as much to pay as it has people. What it pays on a cut counts towards every member. A
covered home has a member of each of its cuts bought, so no plan gains more than what is unpaid
plus what has been paid towards the items that it buys. That holds for any payments at all.

To make it tight, each item has a `share`, which rises by its `rate` with every payment towards it.
Held between 0 and 1, the shares are a fractional plan. Each home in turn moves payments from its
cut that is bought most to the one that is bought least. This is coordinate descent on the
augmented Lagrangian of the LP.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reachplan.model.kernel import Floats, Ints, inner_lean_kernel, lean_kernel
from reachplan.solve.areas.blocking import NO_CUT, Blocking, blocking_cut
from reachplan.solve.cuts.time_saved import WeightedCuts
from reachplan.solve.network import Network, firsts

_LEVEL = 1e-3  # cuts that are bought this much alike are left alone
_VIOLATED = 0.01
_ROOM_A_CUT = 500
_MOST_PRICINGS, _FEWEST_BETWEEN_PRICINGS = 4, 500  # of the lanes in a renewal, and homes
_MOST_IDLE = 1  # renewals that a cut stays for with nothing paid on it


class AreaLedger(NamedTuple):
    """Home `h` is `demand[h]` of the network, and has the cuts `first_cut[h]` up to the next's.

    Cut `c` is `members[first_member[c]:first_member[c + 1]]`, each with one of the `weights`. A
    home's first cut has no members, counts as bought in full, and holds what is unpaid. `level` is
    about how far a home's least cut is bought, and `fall` by how much its last new cut was less.
    """

    demand: Ints
    first_cut: Ints
    first_member: Ints
    members: NDArray[np.int32]
    weights: NDArray[np.float32]
    paid: Floats
    idle: Ints
    level: Floats
    fall: Floats


class Market(NamedTuple):
    """By item or lane, and `lane_price` by pair of lanes. `way` and `moved` are working space."""

    share: Floats
    rate: Floats
    project: Ints
    lane_price: Floats
    way: Floats
    moved: Ints


class Visits(NamedTuple):
    """By home: all that it has to pay from now on, and how many new cuts to look for."""

    purse: Floats
    tries: Ints


def new_ledger(demand: Ints) -> AreaLedger:
    """No home has anything to pay yet."""
    homes = len(demand)
    ledger = _with_room(demand, homes, 0)
    return ledger._replace(first_cut=np.arange(homes + 1), fall=np.ones(homes))


def _with_room(demand: Ints, cuts: int, members: int) -> AreaLedger:
    return AreaLedger(
        demand,
        np.zeros(len(demand) + 1, np.int64),
        np.zeros(cuts + 1, np.int64),
        np.empty(members, np.int32),
        np.empty(members, np.float32),
        np.zeros(cuts),
        np.zeros(cuts, np.int64),
        *np.zeros((2, len(demand))),
    )


def renewed(
    network: Network, old: AreaLedger, market: Market, space: Blocking, visits: Visits, halt: Ints
) -> AreaLedger:
    """A ledger without the idle cuts, and with new ones that the shares violate."""
    tries = int(visits.tries.sum())
    room = len(old.members) + _ROOM_A_CUT * tries + len(market.share)
    new = _with_room(old.demand, len(old.paid) + tries, room)
    _renew(network, old, new, market, space, visits, halt)
    cuts = new.first_cut[-1]
    return new._replace(
        first_member=new.first_member[: cuts + 1].copy(),
        members=new.members[: new.first_member[cuts]].copy(),
        weights=new.weights[: new.first_member[cuts]].copy(),
        paid=new.paid[:cuts].copy(),
        idle=new.idle[:cuts].copy(),
    )


def with_cuts(ledger: AreaLedger, found: WeightedCuts) -> AreaLedger:
    """The ledger with these cuts too, which are around its own homes."""
    count, homes = int(found.cuts.used[0]), np.arange(len(ledger.demand))
    first, by_demand = found.cuts.first[: count + 1], np.argsort(ledger.demand)
    added = by_demand[np.searchsorted(ledger.demand[by_demand], found.cuts.demand[:count])]
    home = np.append(np.repeat(homes, np.diff(ledger.first_cut)), added)
    sizes = np.append(np.diff(ledger.first_member), np.diff(first))
    order, slots = (np.argsort(each, kind="stable") for each in (home, np.repeat(home, sizes)))
    return ledger._replace(
        first_cut=firsts(home[order], len(homes)),
        first_member=np.append(0, np.cumsum(sizes[order])),
        members=np.append(ledger.members, found.cuts.items[: first[-1]])[slots].astype(np.int32),
        weights=np.append(ledger.weights, found.weights[: first[-1]])[slots].astype(np.float32),
        paid=np.append(ledger.paid, np.zeros(count))[order],
        idle=np.append(ledger.idle, np.zeros(count, np.int64))[order],
    )


@lean_kernel
def _renew(
    network: Network,
    old: AreaLedger,
    new: AreaLedger,
    market: Market,
    space: Blocking,
    visits: Visits,
    halt: Ints,
) -> None:
    first, members, weights, count = new.first_member, new.members, new.weights, 0
    share, spare = market.share, len(members) - len(old.members)
    between_pricings = max(len(old.demand) // _MOST_PRICINGS, _FEWEST_BETWEEN_PRICINGS)
    for home in range(len(old.demand)):
        had = 0.0
        for cut in range(old.first_cut[home], old.first_cut[home + 1]):
            had += old.paid[cut]
        growth = visits.purse[home] / had if had > 0 else 1.0
        for cut in range(old.first_cut[home], old.first_cut[home + 1]):
            idle = 0 if old.paid[cut] > 0 or cut == old.first_cut[home] else old.idle[cut] + 1
            if idle <= _MOST_IDLE:
                slot = first[count]
                for earlier in range(old.first_member[cut], old.first_member[cut + 1]):
                    item, weight = old.members[earlier], old.weights[earlier]
                    share[item] += market.rate[item] * weight * (growth - 1) * old.paid[cut]
                    members[slot], weights[slot], slot = item, weight, slot + 1
                new.paid[count], new.idle[count] = growth * old.paid[cut], idle
                first[count + 1], count = slot, count + 1
        if had == 0:
            new.paid[new.first_cut[home]] = visits.purse[home]
        new.first_cut[home + 1], new.fall[home] = count, old.fall[home]
        if home % between_pricings == 0:
            price_lanes(market)
        level = _level(new, market, home)
        for attempt in range(0 if halt[0] else visits.tries[home]):
            enough = level - _VIOLATED
            size = blocking_cut(network, market.project, space, share, old.demand[home], enough)
            bought = level if size == NO_CUT else 0.0
            for rank in range(size):
                bought += min(max(share[space.cut[rank]], 0.0), 1.0)
            if attempt == 0:
                new.fall[home] = max(level - bought, 0.0)
            if size > spare or bought >= enough:
                break
            for rank in range(size):
                members[first[count] + rank], weights[first[count] + rank] = space.cut[rank], 1
            first[count + 1], count, spare = first[count] + size, count + 1, spare - size
            new.first_cut[home + 1] = count
            level = _level(new, market, home)
        new.level[home] = level


@lean_kernel
def rebalance(ledger: AreaLedger, market: Market, order: Ints) -> None:
    """Let these homes move their payments, one after another."""
    for home in order:
        _level(ledger, market, home)


@lean_kernel
def price_lanes(market: Market) -> None:
    """Move payments from each pair of lanes to its project, until that is bought as far as both."""
    share, rate, project, price, _, _ = market
    for pair in range(len(price)):
        lane = len(share) - 2 * len(price) + 2 * pair
        whole = project[lane]
        one, other, both = share[lane], share[lane + 1], share[whole]
        excess = min(max(one, 0.0), 1.0) + min(max(other, 0.0), 1.0) - min(max(both, 0.0), 1.0)
        lower, higher = min(excess, 0.0), max(excess, 0.0)
        moving = rate[lane] * ((one > lower) + (other > lower)) + rate[whole] * (both + higher > 0)
        if excess != 0:
            amount = max(excess / moving, -price[pair])
            price[pair] += amount
            share[lane] -= rate[lane] * amount
            share[lane + 1] -= rate[lane] * amount
            share[whole] += rate[whole] * amount


@inner_lean_kernel
def _level(ledger: AreaLedger, market: Market, home: int) -> float:
    """Make one move for a home. Return about how far its least cut is then bought."""
    first_cut, first, members, weights, paid = ledger[1:6]
    share, rate, _, _, way, moved = market
    low = high = first_cut[home]
    least, second, most = 1.0, 1.0, 1.0 if paid[high] > 0 else -1.0
    for cut in range(first_cut[home] + 1, first_cut[home + 1]):
        bought = 0.0
        for slot in range(np.uint64(first[cut]), np.uint64(first[cut + 1])):
            bought += weights[slot] * min(max(share[np.uint32(members[slot])], 0.0), 1.0)
        if bought < least:
            low, least, second = cut, bought, least
        else:
            second = min(second, bought)
        if bought > most and paid[cut] > 0:
            high, most = cut, bought
    gap = most - least
    if gap < _LEVEL:
        return least
    for cut, sign in ((low, 1.0), (high, -1.0)):
        for slot in range(first[cut], first[cut + 1]):
            way[members[slot]] += sign * weights[slot]
    # The gap closes piecewise linearly, and only by the items whose shares can get above 0.
    amount, count = paid[high], 0
    for cut, sign in ((low, 1.0), (high, -1.0)):
        for slot in range(first[cut], first[cut + 1]):
            item = members[slot]
            if (
                sign * way[item] > 0
                and max(share[item], share[item] + way[item] * rate[item] * amount) > 0
            ):
                moved[count], count = item, count + 1
    short, left = 0.0, gap
    for attempt in range(6):
        closed = 0.0
        for rank in range(count):
            item = moved[rank]
            after = share[item] + way[item] * rate[item] * amount
            closed += way[item] * (min(max(after, 0.0), 1.0) - min(max(share[item], 0.0), 1.0))
        if closed <= 1.2 * gap and (attempt == 0 or closed >= 0.7 * gap):
            break
        if closed > gap:
            long, over = amount, closed - gap
        else:
            short, left = amount, gap - closed
        amount = short + (long - short) * max(left / (left + over), 0.3 * (attempt > 0))
    for cut in (high, low):
        for slot in range(first[cut], first[cut + 1]):
            item = members[slot]
            share[item] += way[item] * rate[item] * amount
            way[item] = 0.0
    paid[low] += amount
    paid[high] -= amount
    least = 0.0 if low != first_cut[home] else 1.0
    for slot in range(first[low], first[low + 1]):
        least += weights[slot] * min(max(share[members[slot]], 0.0), 1.0)
    return min(least, second)


@lean_kernel
def add_payments(ledger: AreaLedger, people: Ints, towards: Floats) -> float:
    """Add to what has been paid `towards` each item, and return what is unpaid."""
    demand, first_cut, first, members, weights, paid = ledger[:6]
    unpaid = 0.0
    for home in range(len(demand)):
        left = float(people[demand[home]])
        for cut in range(first_cut[home] + 1, first_cut[home + 1]):
            if paid[cut] > 0:
                left -= paid[cut]
                for slot in range(first[cut], first[cut + 1]):
                    towards[members[slot]] += weights[slot] * paid[cut]
        unpaid += max(left, 0.0)
    return unpaid
