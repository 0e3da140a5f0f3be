"""Does the plan hold in a bad year? The same purchases under other floods and seasons."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import shapely

from reachplan.building.builder import build
from reachplan.building.built import Built
from reachplan.explain.plan.carrying import tried_in
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.text.names import site_labels
from reachplan.explain.text.words import counted, distance, sentences
from reachplan.explain.why.projects import road_projects
from reachplan.model.evaluate import Evaluator
from reachplan.model.facts import Fact, phrase, say, wording
from reachplan.model.instance import NO_SITE
from reachplan.model.language import ENGLISH, speaking
from reachplan.model.memo import remembered
from reachplan.scenario.conditions import with_each
from reachplan.scenario.edits import FloodZone
from reachplan.scenario.layers import AreaLayer, DepthGrid, Shapes
from reachplan.scenario.limits import MONEY
from reachplan.scenario.scenario import Scenario

Flood = AreaLayer | DepthGrid

# The cases of the table, which is stored and so is always in English.
AS_PLANNED, _WET, _DRY = phrase("As planned"), phrase("Wet season"), phrase("Dry season")
_FLOOD = "Flood: "
ASSUMED = phrase(
    "A flood map takes the place of the scenario's own, in the wet season. A facility in the "
    "water is closed, unless it is raised or the plan protects it. Paving does not keep a flood "
    "off a road: only the stretches that the plan raises stay open."
)
_FLOOD_EFFECT = wording(
    "flood_effect",
    "The flood that you drew closes {roads}, and cuts {people} off from a facility.",
    "Together, the {count:,} floods that you drew close {roads}, and cut {people} off from a "
    "facility.",
)
_ROADS = wording("length_of_road", "{length} of road")
_NAMED_ROADS = wording("length_of_named_roads", "{length} of road ({names})")
_NOBODY = wording("nobody", "nobody")
_MOST_NAMED = 8
_TOUCHING_DEGREES = 1e-6


@speaking(ENGLISH)
def bad_years(
    outcome: Outcome, floods: Mapping[str, Flood], cancelled: Callable[[], bool] = lambda: False
) -> pd.DataFrame:
    """A row for the scenario, for each season and for each flood, with and without the plan."""
    scenario, totals = outcome.built.scenario, outcome.totals
    wet, cases = with_each(scenario, _in_wet_season), dict[str, Scenario]()
    if scenario.settings.in_minutes:
        dry = with_each(scenario, lambda each: each.with_settings(weak_means="slow"))
        cases = {_WET: wet, _DRY: dry}
    under_flood = {_FLOOD + n: with_each(wet, partial(_under, f)) for n, f in floods.items()}
    cases |= under_flood
    planned = {"covered_without_plan": totals.covered_today, "covered": totals.covered}
    rows = [{"case": AS_PLANNED} | _row(outcome, outcome, closes=False) | planned]
    for name, case in cases.items():
        if cancelled():
            break
        if case is scenario:
            rows.append(rows[0] | {"case": name})
        else:
            closes = name in under_flood and case.flood is not scenario.flood
            rows.append({"case": name} | _row(outcome, tried_in(outcome, case), closes=closes))
    table = pd.DataFrame(rows)
    table.insert(3, "gained", table["covered"] - table["covered_without_plan"])
    table.insert(4, "share", table["covered"] / totals.loaded)
    return table


def _in_wet_season(scenario: Scenario) -> Scenario:
    is_dry = scenario.settings.in_dry_season
    return scenario.with_settings(weak_means="walk") if is_dry else scenario


def _under(flood: Flood, scenario: Scenario) -> Scenario:
    return replace(scenario, flood=flood, floods={}).with_settings(floods_close_sites=True)


def with_worded_cases(table: pd.DataFrame) -> pd.DataFrame:
    """A table of `bad_years`, to show."""
    cases = [
        say(case)
        if case in (AS_PLANNED, _WET, _DRY)
        else say("Flood: {name}", name=case.removeprefix(_FLOOD))
        for case in table["case"]
    ]
    return table.assign(case=cases)


def bad_year_sentences(table: pd.DataFrame) -> list[str]:
    def failing(text: str, names: str) -> str:
        listed = names.split("; ")
        shown, more = "; ".join(listed[:_MOST_NAMED]), len(listed) - _MOST_NAMED
        if more > 0:
            shown = say("{items} and {count:,} more", items=shown, count=more)
        return say(text, names=shown) if names else ""

    return [
        sentences(
            say(
                "{case}: {covered:,} covered with the plan, and {without:,} without it.",
                case=row.case,
                covered=row.covered,
                without=row.covered_without_plan,
            ),
            failing(phrase("Facilities that flood: {names}."), row.failed_facilities),
            failing(phrase("Road projects that flood: {names}."), row.failed_projects),
            failing(phrase("Other roads that flood: {names}."), row.failed_roads),
        )
        for row in with_worded_cases(table).itertuples()
    ]


@remembered
def flood_effect(built: Built) -> Fact:
    """What the drawn floods close, and whom they cut off, before any plan.

    They count together. Of two across one road, neither would add to what the other cuts off.
    """
    scenario = built.scenario
    zones = [edit.polygon for edit in scenario.edits if isinstance(edit, FloodZone)]
    edits = tuple(edit for edit in scenario.edits if not isinstance(edit, FloodZone))
    dry = build(replace(scenario, edits=edits).with_settings(budget=MONEY, cost_step=None))
    lines, km, names = _flooded(Outcome(built))
    closed = distance(max(1000 * (km.sum() - _flooded(Outcome(dry))[1].sum()), 0))
    named = sorted(set(names[shapely.intersects(shapely.union_all(zones), lines)]) - {""})
    roads = (_NAMED_ROADS if named else _ROADS)(length=closed, names=named[:_MOST_NAMED])
    lost = max(Outcome(dry).totals.covered - Outcome(built).totals.covered, 0)
    return _FLOOD_EFFECT(count=len(zones), roads=roads, people=counted(lost) if lost else _NOBODY())


def _row(planned: Outcome, tried: Outcome, *, closes: bool) -> dict[str, object]:
    """`closes` says whether the facilities in the water stop serving, whatever the rules."""
    built, sites = tried.built, tried.built.sites
    wanted = np.isin(built.purchases.spot_id, planned.built.purchases.spot_id[planned.new_sites])
    in_water = sites.in_water & (sites.status != "forbidden") & (sites.stands | wanted)
    is_kept_dry = np.isin(np.arange(len(sites)), tried.new_sites) & sites.protected
    failed = np.flatnonzero(in_water & ~is_kept_dry)
    site_cost, new = built.today.site_cost.copy(), tried.new_sites
    if closes:
        site_cost[sites.node[failed]], new = NO_SITE, np.setdiff1d(new, failed)
    evaluator = Evaluator(replace(built.today, site_cost=site_cost))
    plan = evaluator.plan(sites.node[new], built.edges_of(tried.upgraded))
    lines, km, names = _flooded(tried)
    middles = shapely.line_interpolate_point(lines, 0.4142, normalized=True)
    projects = [
        f"R{project.number} {project.name}"
        for project in road_projects(planned)
        if shapely.dwithin(project.geometry, middles, _TOUCHING_DEGREES).any()
    ]
    longest = pd.Series(km).groupby(names).sum().sort_values(ascending=False).index
    return {
        "covered_without_plan": built.in_people(evaluator.covered_today),
        "covered": built.in_people(plan.covered),
        "flooded_km": round(float(km.sum()), 3),
        "failed_facilities": "; ".join(site_labels(built)[failed]),
        "failed_projects": "; ".join(projects),
        "failed_roads": "; ".join(filter(None, longest)),
    }


def _flooded(outcome: Outcome) -> tuple[Shapes, np.ndarray, np.ndarray]:
    """The lines, lengths and names of the segments that are under water despite the plan."""
    roads, closed = outcome.built.roads, outcome.built.closed_roads
    wet, wet_closed = roads.flooded.copy(), closed.flooded
    wet[outcome.upgraded] = False
    lines, km, names = (
        np.append(getattr(roads, column)[wet], getattr(closed, column)[wet_closed])
        for column in ("geometry", "km", "name")
    )
    return lines, km, names
