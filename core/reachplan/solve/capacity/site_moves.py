"""Open, close and resize sites on fixed roads, keeping the flow of people at its maximum."""

from typing import NamedTuple

import numpy as np

from reachplan.model.admission import UNREACHED, Admissions, admit
from reachplan.model.kernel import Flags, Floats, Ints, inner_kernel, kernel

CLOSED = -1
_MOST_RUINED = 3


class Siting(NamedTuple):
    """Sizes for sale, and a choice among them. The facilities of `admissions` are the spots."""

    admissions: Admissions
    people: Ints  # by group
    cost: Ints  # by size, as are `places`, `spot` and `site`
    places: Ints
    spot: Ints
    site: Ints
    chosen: Ints  # by site: its size, or CLOSED


@kernel
def choose(siting: Siting, wanted: Ints) -> int:
    """Go over to this choice of sizes. Returns the people served."""
    for site, size in enumerate(wanted):
        if size != siting.chosen[site]:
            _resize(siting, site, size)
    spots = len(siting.admissions.spare)
    admit(siting.admissions, np.arange(spots), np.zeros(spots, np.bool_))
    return int(siting.people.sum() - siting.admissions.waiting.sum())


@kernel
def spend(siting: Siting, budget: int, appeal: Floats, cost_exponent: float, halt: Ints) -> Ints:
    """Buy greedily, by people gained times a size's `appeal`, over cost ** `cost_exponent`.

    Returns the sizes bought, in order. On fixed roads a gain can only fall as more is bought, so
    only the most promising spot is ever measured again.
    """
    admissions, people, cost, places, spot, site, chosen = siting
    choose(siting, chosen)
    spots = len(admissions.spare)
    has_room = admissions.level != UNREACHED
    most_gained, measured_at = np.zeros(spots, np.int64), np.full(spots, -1)
    for here in range(spots):
        if not has_room[here]:
            for group in admissions.group[admissions.first[here] : admissions.first[here + 1]]:
                most_gained[here] += 0 if admissions.searched[group] else people[group]
    largest = np.zeros(spots, np.int64)
    for size in range(len(cost)):
        largest[spot[size]] = max(largest[spot[size]], places[size])
    bought, count, left = np.empty(len(cost), np.int64), 0, budget - _spent(siting)
    worth = np.empty(len(cost))  # of one person gained, or 0 for a size that cannot be had
    added = np.empty(len(cost), np.int64)
    while not halt[0]:
        for size in range(len(cost)):
            now = chosen[site[size]]
            price = cost[size] - (0 if now == CLOSED else cost[now])
            added[size] = places[size] - (0 if now == CLOSED else places[now])
            worth[size] = appeal[size] / max(price, 0.5) ** cost_exponent if price <= left else 0.0
        while True:
            best, best_score = CLOSED, 0.0
            for size in range(len(cost)):
                score = worth[size] * min(added[size], most_gained[spot[size]])
                if score > best_score:
                    best, best_score = size, score
            if best == CLOSED or halt[0]:
                return bought[:count]
            here = spot[best]
            if measured_at[here] == count:
                break
            admissions.spare[here] += largest[here]
            most_gained[here] = admit(admissions, np.full(1, here), has_room)
            measured_at[here] = count
            _add_places(admissions, here, -largest[here])
        _resize(siting, site[best], best)
        admit(admissions, np.full(1, here), has_room)
        bought[count], count, left = best, count + 1, budget - _spent(siting)
    return bought[:count]


@kernel
def improve(siting: Siting, budget: int, rounds: int, seed: int, halt: Ints) -> int:
    """Ruin and recreate: close a few neighbours, spend again, and keep what is no worse.

    A start that is over the budget is first cut down to it. Returns the people served.
    """
    np.random.seed(seed)  # noqa: NPY002
    chosen, appeal = siting.chosen, np.ones(len(siting.cost))
    while _spent(siting) > budget:
        _close_least_used(siting)
    spend(siting, budget, appeal, 1.0, halt)
    best_served, best = choose(siting, chosen), chosen.copy()
    for _ in range(rounds):
        if halt[0]:
            break
        noise = 0.3 * _random() ** 2
        for size in range(len(appeal)):
            appeal[size] = 1 - noise * _random()
        _ruin(siting, appeal)
        cost_exponent = 1.0 if _random() < 0.5 else 0.3 + _random()
        spend(siting, budget, appeal, cost_exponent, halt)
        if _shrink(siting):
            spend(siting, budget, appeal, cost_exponent, halt)
        served = choose(siting, chosen)
        if served >= best_served:
            best_served, best = served, chosen.copy()
        else:
            choose(siting, best)
    _shrink(siting)
    return best_served


@inner_kernel
def _random() -> float:
    return np.random.random()  # noqa: NPY002


@inner_kernel
def _spent(siting: Siting) -> int:
    total = 0
    for size in siting.chosen:
        if size != CLOSED:
            total += siting.cost[size]
    return total


@inner_kernel
def _resize(siting: Siting, site: int, size: int) -> None:
    before = siting.chosen[site]
    if size != CLOSED:
        _add_places(siting.admissions, siting.spot[size], siting.places[size])
    if before != CLOSED:
        _add_places(siting.admissions, siting.spot[before], -siting.places[before])
    siting.chosen[site] = size


@inner_kernel
def _add_places(admissions: Admissions, spot: int, places: int) -> None:
    """With fewer places than people, some go back to waiting."""
    admissions.spare[spot] += places
    arc = admissions.first[spot]
    while admissions.spare[spot] < 0:
        people = min(admissions.flow[arc], -admissions.spare[spot])
        admissions.flow[arc] -= people
        admissions.waiting[admissions.group[arc]] += people
        admissions.spare[spot] += people
        arc += 1


@inner_kernel
def _shrink(siting: Siting) -> bool:
    """Take the cheapest size, or none, that holds each site's people. Says whether any changed."""
    cost, places, changed = siting.cost, siting.places, False
    for size in range(len(siting.cost)):
        site, spare = siting.site[size], siting.admissions.spare[siting.spot[size]]
        now = siting.chosen[site]
        if now == CLOSED:
            continue
        if spare >= places[now]:
            _resize(siting, site, CLOSED)
            changed = True
        elif cost[size] < cost[now] and spare >= places[now] - places[size]:
            _resize(siting, site, size)
            changed = True
    return changed


@inner_kernel
def _close_least_used(siting: Siting) -> None:
    choose(siting, siting.chosen)
    worst, least = CLOSED, np.inf
    for site, size in enumerate(siting.chosen):
        if size != CLOSED:
            used = max(siting.places[size] - siting.admissions.spare[siting.spot[size]], 1)
            score = used / siting.cost[size] * (1 + 0.2 * _random())
            if score < least:
                worst, least = site, score
    _resize(siting, worst, CLOSED)


@inner_kernel
def _ruin(siting: Siting, appeal: Floats) -> None:
    """Close a site, and mostly those that share its people. It loses its appeal for one round."""
    first, group = siting.admissions.first, siting.admissions.group
    near: Flags = np.zeros(len(siting.people), np.bool_)
    for turn in range(1 + int(_MOST_RUINED * _random())):
        picked, most, by_chance = CLOSED, -1.0, turn == 0 or _random() < 0.3
        for size in siting.chosen:
            if size == CLOSED:
                continue
            here, shared = siting.spot[size], 1
            if not by_chance:
                for arc in range(first[here], first[here + 1]):
                    shared += 1 if near[group[arc]] else 0
            score = shared * _random()
            if score > most:
                picked, most = size, score
        if picked == CLOSED:
            return
        for arc in range(first[siting.spot[picked]], first[siting.spot[picked] + 1]):
            near[group[arc]] = True
        _resize(siting, siting.site[picked], CLOSED)
        if turn == 0:
            appeal[picked] = 0
