"""Sites that conditions share: those at the same place and of the same service.

A site that floods in only some conditions gets a second row beside it, with protection. That one
serves in all of them.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reachplan.building.columns import rows_of, stacked
from reachplan.building.joint.parts import Part
from reachplan.building.purchases import UNNAMED_SERVICE
from reachplan.building.tables import NOT_BESIDE, SiteTable
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.scenario.layers import Floats, Integers

_OPENS = ("existing", "candidate", "required")


class SharedSites(NamedTuple):
    """`table` has the nodes from 0 up, and `money` their prices before rounding.

    Row `hub[i]` serves the condition `part[i]` as the row `site[i]` of that one's own sites.
    """

    table: SiteTable
    money: Floats
    hub: Integers
    part: Integers
    site: Integers


def shared_sites(parts: Sequence[Part]) -> SharedSites:
    every = stacked(*(part.built.sites for part in parts))
    counts = [len(part.built.sites) for part in parts]
    owner = np.repeat(np.arange(len(parts)), counts)
    money = np.concatenate([part.site_money for part in parts])
    alike = defaultdict[tuple[str, str], list[int]](list)
    ids = (part.built.purchases.id[:count] for part, count in zip(parts, counts, strict=True))
    services = [part.case.scenario.settings.service.strip() for part in parts]
    for at, site_id in enumerate(np.concatenate([*ids]).tolist()):
        alike[site_id, services[owner[at]].casefold()].append(at)
    if len({each.casefold() for each in services}) > 1:
        every = replace(
            every, service=np.array([each or UNNAMED_SERVICE for each in services], object)[owner]
        )

    like, status, beside, in_water = list[int](), list[str](), list[int](), list[bool]()
    links = list[tuple[int, int]]()
    for same in alike.values():
        opens = [at for at in same if every.status[at] in _OPENS]
        dry, wet = ([at for at in opens if every.protected[at] == each] for each in (False, True))
        _refuse_unlike(every, money, [parts[owner[at]] for at in same], same, (dry, wet))
        is_required = any(every.status[at] == "required" for at in opens)
        stands, first = every.stands[same[0]], len(like)
        rows = [(dry[0], dry)] if dry and (stands or not (wet and is_required)) else []
        rows += [(wet[0], opens)] if wet else []
        for at, served in rows or [(same[0], [])]:
            links += [(len(like), each) for each in served]
            needed = is_required and every.status[at] == "candidate"
            status.append("required" if needed else every.status[at])
            beside.append(NOT_BESIDE if len(like) == first else first)
            in_water.append(bool(every.in_water[same].any()))
            like.append(at)
    table = replace(
        rows_of(every, np.array(like, np.int64)),
        node=np.arange(len(like)),
        status=np.array(status, object),
        beside=np.array(beside, np.int64),
        in_water=np.array(in_water, bool),
    )
    hub, row = np.array(links, np.int64).reshape(-1, 2).T
    own_row = row - (np.cumsum(counts) - counts)[owner[row]]
    return SharedSites(table, money[like], hub, owner[row], own_row)


def _refuse_unlike(
    every: SiteTable,
    money: Floats,
    parts: list[Part],
    same: list[int],
    groups: tuple[list[int], list[int]],
) -> None:
    """Each of the `groups` of rows is one purchase."""
    name = dict(zip(same, (part.case.name for part in parts), strict=True))
    opens = [at for group in groups for at in group]
    for at in same:
        if opens and every.status[at] == "forbidden" and not every.stands[at]:
            raise InputError(
                say(
                    'The site {at} is forbidden in "{name}" but not in "{name_2}". Forbid it in '
                    "both, or give each scenario its own service.",
                    at=every.label(at),
                    name=name[at],
                    name_2=name[opens[0]],
                )
            )
    for first, other in ((group[0], at) for group in groups for at in group[1:]):
        if abs(money[first] - money[other]) > 1e-9 * money[first]:
            shown = parts[0].case.scenario.settings.money
            raise InputError(
                say(
                    'The site {first} costs {money} in "{name}" and {money_2} in "{name_2}". '
                    "Give it one price, or give each scenario its own service.",
                    first=every.label(first),
                    money=shown(money[first]),
                    name=name[first],
                    money_2=shown(money[other]),
                    name_2=name[other],
                )
            )
