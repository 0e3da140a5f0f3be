"""The list of works: each with its name, its place, what is to be done and what it adds."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from string import ascii_lowercase

import numpy as np
import pandas as pd
import shapely

from reachplan.building.built import Built
from reachplan.building.purchases import ROAD_PROJECT
from reachplan.explain.plan.outcome import Outcome, total_money
from reachplan.explain.text.names import site_labels
from reachplan.explain.text.road_names import stretch_of
from reachplan.explain.text.words import rough_money
from reachplan.explain.works.order import work_order
from reachplan.explain.works.tasks import Job, jobs_at_site, jobs_on_road
from reachplan.model.facts import Fact, say, together, wording
from reachplan.model.kernel import Ints
from reachplan.model.language import remembered_by_language
from reachplan.model.memo import remembered
from reachplan.spatial.meridian import wrapped

NEW_FACILITY, PROTECTED_FACILITY, UPGRADED_ROAD = (
    "new_facility",
    "protected_facility",
    "upgraded_road",
)
_SHORE_DEGREES = 0.005  # a road along the coast may lie just outside every district

LAST_MONEY = wording(
    "last_money",
    "The last {cost} on the list adds {count:,} person, against {mean} a person for the plan as "
    "a whole.",
    "The last {cost} on the list adds {count:,} people, at {each} each, against {mean} a person "
    "for the plan as a whole.",
)
HOW_RANKED = wording(
    "how_works_are_ranked",
    "Each work adds the most people for its money, given those above it. Works that need each "
    "other share a number, and their cost per person is that of all of them together.",
)
REQUIRED_FIRST = wording("required_works_first", "The works that you required come first.")
BY_PRIORITY = wording(
    "works_by_priority",
    "The order follows your district priorities, and the people are counted all alike.",
)


@dataclass(frozen=True, eq=False)
class Work:
    """A site, or road projects that touch. `people` are those whom it adds to the works above it.

    Its `label` is its rank, with a letter where that is shared. `purchases`, `sites` and `roads`
    are positions in the build's tables, and `start` and `end` longitudes and latitudes.
    """

    rank: int
    label: str
    name: str
    purchases: Ints
    sites: Ints
    roads: Ints
    jobs: list[Job]
    km: float
    cost: float
    people: int
    start: tuple[float, float]
    end: tuple[float, float] | None
    geometry: shapely.Geometry

    @property
    def to_do(self) -> Fact:
        return together(*(job.fact for job in self.jobs))


@remembered_by_language
def works_of(outcome: Outcome) -> list[Work]:
    """In order of rank. Their people add up to the plan's gain, and their costs to its cost."""
    order, works, seen = work_order(outcome), [], Counter[str]()
    people = iter(order.people)
    for rank, sharing in enumerate(order.ranks, 1):
        for at, purchases in enumerate(sharing):
            label = f"{rank}{_letters(at) if len(sharing) > 1 else ''}"
            works.append(_work(outcome.built, purchases, rank, label, next(people), seen))
    return works


def work_with(outcome: Outcome, purchase: int) -> Work | None:
    return next((work for work in works_of(outcome) if purchase in work.purchases), None)


def works_table(outcome: Outcome) -> pd.DataFrame:
    """`cost_per_person` is of a whole rank. With running costs, `cost` is a present value."""
    built, works = outcome.built, works_of(outcome)
    purchases, settings = built.purchases, built.scenario.settings
    start = np.array([work.start for work in works]).reshape(-1, 2)
    end = np.array([work.end or (np.nan, np.nan) for work in works]).reshape(-1, 2)

    def of_each(name: str, kind: type) -> np.ndarray:
        return np.array([getattr(work, name) for work in works], kind)

    def texts(values: list[str]) -> pd.Series:
        return pd.Series([each or None for each in values], dtype="string")

    table = pd.DataFrame(
        {
            "rank": of_each("rank", int),
            "id": texts([_id(built, work) for work in works]),
            "kind": texts([_kind(built, work) for work in works]),
            "name": texts([work.name for work in works]),
            "km": of_each("km", float),
            "cost": of_each("cost", float),
            "people": of_each("people", int),
            "number": texts([work.label for work in works]),
            "action": texts([", ".join({job.action: 0 for job in w.jobs}) for w in works]),
            "to_do": texts([str(work.to_do) for work in works]),
            "district": texts([_districts(built, work) for work in works]),
            "lat": start[:, 1].round(6),
            "lon": wrapped(start[:, 0]).round(6),
            "end_lat": end[:, 1].round(6),
            "end_lon": wrapped(end[:, 0]).round(6),
            "required": np.array(
                [purchases.status[w.purchases[0]] == "required" for w in works], bool
            ),
        }
    )
    by_rank = table.groupby("rank")[["cost", "people"]].transform("sum")
    table["cost_per_person"] = (by_rank["cost"] / by_rank["people"].replace(0, np.nan)).round(6)
    table["cost_so_far"] = table["cost"].cumsum().round(6)
    table["people_so_far"] = table["people"].cumsum()
    if settings.has_running_costs:
        running = np.array([running_cost(built, work.sites, work.roads) for work in works], float)
        table["building_cost"], table["running_cost"] = (table["cost"] - running).round(6), running
    return table


def running_cost(built: Built, sites: Ints, roads: Ints) -> float:
    """The present value of running these sites and keeping up these roads."""
    settings, new = built.scenario.settings, ~(built.sites.stands | built.sites.is_extension)
    yearly = settings.site_running_cost * new[sites].sum()
    yearly += settings.upkeep_per_km * built.roads.km[roads].sum()
    return round(float(yearly * settings.annuity), 2)


def how_ranked(outcome: Outcome) -> Fact:
    built = outcome.built
    required = REQUIRED_FIRST() if (built.purchases.status == "required").any() else None
    return together(HOW_RANKED(), required, BY_PRIORITY() if built.weighted else None)


def last_money(outcome: Outcome) -> Fact | None:
    """What the last rank buys. None if there is only one, or the planner required it."""
    built, mean = outcome.built, outcome.cost_per_person
    ranks = [list(works) for _, works in groupby(works_of(outcome), attrgetter("rank"))]
    if len(ranks) < 2 or built.purchases.status[ranks[-1][0].purchases[0]] == "required":
        return None
    cost, people = (
        total_money(np.array([w.cost for w in ranks[-1]])),
        sum(w.people for w in ranks[-1]),
    )
    if not people or mean is None:
        return None
    each, mean_text = rough_money(built, cost / people), rough_money(built, mean)
    return LAST_MONEY(
        cost=built.scenario.settings.amount(cost), count=people, each=each, mean=mean_text
    )


def _work(
    built: Built, purchases: Ints, rank: int, label: str, people: int, seen: Counter[str]
) -> Work:
    sites, roads = built.purchases.rows(purchases)
    if len(sites):
        name, jobs, end = site_labels(built)[sites[0]], jobs_at_site(built, sites[0]), None
        start = float(built.sites.lon[sites[0]]), float(built.sites.lat[sites[0]])
        geometry = shapely.Point(start)
    else:
        (named, start, end), jobs = stretch_of(built, roads), jobs_on_road(built, roads)
        name, geometry = str(named), shapely.multilinestrings(built.roads.geometry[roads])
    seen[name] += 1
    return Work(
        rank,
        label,
        name if seen[name] == 1 else say("{name} ({number})", name=name, number=seen[name]),
        purchases,
        sites,
        roads,
        jobs,
        km=round(float(built.roads.km[roads].sum()), 3),
        cost=total_money(built.purchases.cost[purchases]),
        people=people,
        start=start,
        end=end,
        geometry=geometry,
    )


def _letters(at: int) -> str:
    return (_letters(at // 26 - 1) if at >= 26 else "") + ascii_lowercase[at % 26]


def _id(built: Built, work: Work) -> str:
    """That of its first purchase, with the number of any others."""
    first, *others = sorted(built.purchases.id[work.purchases])
    return f"{first}+{len(others)}" if others else str(first)


def _kind(built: Built, work: Work) -> str:
    if built.purchases.kind[work.purchases[0]] == ROAD_PROJECT:
        return UPGRADED_ROAD
    return PROTECTED_FACILITY if built.sites.is_protection[work.sites[0]] else NEW_FACILITY


def _districts(built: Built, work: Work) -> str:
    if built.districts is None:
        return ""
    tree = _district_tree(built)
    found = tree.query(work.geometry, "intersects")
    if not len(found):
        found = tree.query_nearest(work.geometry, _SHORE_DEGREES)
    return "; ".join(sorted(set(built.districts.name[found])))


@remembered
def _district_tree(built: Built) -> shapely.STRtree:
    return shapely.STRtree([] if built.districts is None else built.districts.polygons)
