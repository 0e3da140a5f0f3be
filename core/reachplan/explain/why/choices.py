"""Which choices are safe? The budgets at which the best known plan makes each."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from reachplan.explain.plan.curves import purchases
from reachplan.explain.plan.summary import Summary
from reachplan.explain.text.names import site_labels
from reachplan.explain.why.projects import road_projects
from reachplan.explain.works.listing import works_of
from reachplan.model.facts import say
from reachplan.model.kernel import Flags, Ints
from reachplan.scenario.settings import ScenarioSettings

_COLUMNS = [
    "name",
    "in_plan",
    "chosen_from",
    "always_from",
    "share_of_budgets",
    "budgets",
    "ranges",
]


def site_ranges(summary: Summary) -> pd.DataFrame:
    """By position, each site that some budget chooses, the safest first."""
    built = summary.built
    chosen = purchases(built, summary.curve.plans).sites[:, built.sites.node]
    required, labels = built.sites.status == "required", site_labels(built)
    at = np.flatnonzero(required | (chosen.sum(axis=0) > 0))
    columns = chosen[:, at].astype(bool).toarray() | required[at]
    in_plan = np.isin(at, summary.outcome.new_sites)
    table = _table(summary, zip(labels[at], in_plan, columns.T, strict=True))
    table.index = pd.Index(at, name="site")
    return table.sort_values("share_of_budgets", ascending=False, kind="stable")


def project_ranges(summary: Summary) -> pd.DataFrame:
    """By number, each project of this plan. It counts as chosen where all its segments are."""
    projects = road_projects(summary.outcome)
    chosen = _plans_with(summary, [(each.segments[:0], each.segments) for each in projects])
    rows = [(each.name, True, plans) for each, plans in zip(projects, chosen, strict=True)]
    return _table(summary, rows).set_axis(pd.RangeIndex(1, len(rows) + 1, name="project"))


def work_ranges(summary: Summary) -> pd.DataFrame:
    """Likewise, for the list of works."""
    works = works_of(summary.outcome)
    chosen = _plans_with(summary, [(each.sites, each.roads) for each in works])
    return _table(summary, [(w.name, True, plans) for w, plans in zip(works, chosen, strict=True)])


def _plans_with(summary: Summary, choices: list[tuple[Ints, Ints]]) -> Flags:
    """For each choice of sites and rows of the roads, and each plan: whether it has them all.

    No two choices share a site or a row.
    """
    built, plans = summary.built, summary.curve.plans
    of_site, of_row = np.full(len(built.sites), -1), np.full(len(built.roads), -1)
    for number, (sites, rows) in enumerate(choices):
        of_site[sites], of_row[rows] = number, number
    sites = np.flatnonzero((of_site >= 0) & (built.sites.status != "required"))
    edges = built.edges_of((of_row >= 0) & ~built.roads.required)
    chosen, choice = (
        purchases(built, plans),
        np.append(of_site[sites], of_row[built.graph.way[edges]]),
    )
    has_part = sparse.hstack([chosen.sites[:, built.sites.node[sites]], chosen.roads[:, edges]])
    ones, parts = np.ones(len(choice), np.int64), np.arange(len(choice))
    needs = sparse.csr_array((ones, (choice, parts)), (len(choices), len(choice)))
    return np.asarray((needs @ has_part.T).toarray() == needs.sum(axis=1)[:, None])


def _table(summary: Summary, choices: Iterable[tuple[str, bool, Flags]]) -> pd.DataFrame:
    """Each choice comes with a flag for each plan of the curve. A range includes both its ends."""
    built, plans = summary.built, summary.curve.plans
    settings = built.scenario.settings
    edges = np.array([*(plan.cost for plan in plans), built.instance.budget + 1])
    rows: list[list[Any]] = []
    for name, in_plan, chosen in choices:
        runs = edges[np.flatnonzero(np.diff(chosen, prepend=False, append=False))].reshape(-1, 2)
        ranges = [
            (
                built.to_money(first),
                settings.budget if end == edges[-1] else built.to_money(end - 1),
            )
            for first, end in runs.tolist()
        ]
        always_from = ranges[-1][0] if chosen[-1] else np.nan
        share = np.diff(runs).sum() / edges[-1]
        # A plan that was chosen for a target may hold what no plan of the curve does.
        chosen_from = ranges[0][0] if ranges else np.nan
        rows.append(
            [name, in_plan, chosen_from, always_from, share, _in_words(settings, ranges), ranges]
        )
    return pd.DataFrame(rows, columns=_COLUMNS)


def _in_words(settings: ScenarioSettings, ranges: list[tuple[float, float]]) -> str:
    """The range of the largest budgets, and then in short what comes before it."""
    money = settings.money
    spans = [
        say("{first} and up", first=money(first))
        if last == settings.budget
        else say("{first} to {last}", first=money(first), last=money(last))
        for first, last in ranges
    ]
    if len(spans) > 2:
        return say("{span}; on and off from {first}", span=spans[-1], first=money(ranges[0][0]))
    if len(spans) == 2:
        return say("{span}; also {other}", span=spans[1], other=spans[0])
    return "".join(spans)
