"""The plan's tables for readers: headings in words with units, and a format for each number."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from reachplan.building.checks.check import check_data
from reachplan.explain.indicators.travel_times import THRESHOLDS
from reachplan.explain.plan.conditions import EACH_ROW, headline_notes
from reachplan.explain.plan.gap import full_guarantee
from reachplan.explain.plan.hedging import hedging_facts
from reachplan.explain.questions.phases import MOST_PHASES, NOT_YET_FUNDED, phase_table, shortfall
from reachplan.explain.text.words import percent
from reachplan.explain.why.facilities import whom_each_serves
from reachplan.explain.works.listing import how_ranked, last_money
from reachplan.export.tables import Tables
from reachplan.model.facts import wording

TEXT, WHOLE, TWO_PLACES, SHARE, DEGREES = "General", "#,##0", "#,##0.00", "0.0%", "0.00000"
MONEY = "money"  # whole, unless some amount of the column is not

WORKS = "Works"

HEADLINE = wording(
    "workbook_headline",
    "{name}: for {cost}, this plan covers {covered:,} people ({share}) {reach}, which is "
    "{gained:,} more than today.",
)

# A column or figure of `Tables` -> its heading and format. Any other is shown under its own name.
HEADINGS = {
    "scenario": ("Scenario", TEXT),
    "region": ("Region", TEXT),
    "reach": ("People count as covered", TEXT),
    "budget": ("Budget", MONEY),
    "cost": ("Cost", MONEY),
    "new_facilities": ("New facilities", WHOLE),
    "facility_cost": ("Cost of the facilities", MONEY),
    "road_km": ("Roads upgraded (km)", TWO_PLACES),
    "road_cost": ("Cost of the roads", MONEY),
    "loaded": ("People in the region", WHOLE),
    "people": ("People", WHOLE),
    "covered_today": ("People covered today", WHOLE),
    "covered": ("People covered with the plan", WHOLE),
    "gained": ("People newly covered", WHOLE),
    "no_place": ("People within reach with no place", WHOLE),
    "capacity": ("Capacity (people)", WHOLE),
    "share_full": ("Share of the places taken", SHARE),
    "uncovered": ("People left uncovered", WHOLE),
    "off_network": ("People off the network", WHOLE),
    "share_today": ("Share covered today", SHARE),
    "share": ("Share covered with the plan", SHARE),
    "cost_per_person": ("Cost per person newly covered", MONEY),
    "bound": ("Most that any plan could cover (people)", WHOLE),
    "gap": ("Gap to the proven bound", "0.00%"),
    "facility": ("Facility", TEXT),
    "served": ("People served", WHOLE),
    "status": ("Status", TEXT),
    "always_from": ("Safe at budgets above", MONEY),
    "lat": ("Latitude (degrees)", DEGREES),
    "lon": ("Longitude (degrees)", DEGREES),
    "project": ("Project", '"R"0'),
    "name": ("Name", TEXT),
    "km": ("Length (km)", TWO_PLACES),
    "lost_without": ("People who lose access without it", WHOLE),
    "why_weak": ("Why the road is weak", TEXT),
    "district": ("District", TEXT),
    "condition": ("Condition", TEXT),
    "weight": ("Weight", "0.00##"),
    "own_plan": ("People covered with your own plan", WHOLE),
    "mean": ("People covered on the weighted mean", WHOLE),
    "matters_in": ("Conditions in which it matters", TEXT),
    "priority": ("Priority", TEXT),
    "phase": ("Phase", WHOLE),
    "finished": ("Finished in year", WHOLE),
    "budget_so_far": ("Budget so far", MONEY),
    "best_covered": ("People covered if built at once", WHOLE),
    "loss": ("People lost by building in phases", WHOLE),
    "facilities": ("Facilities to open", TEXT),
    "number": ("No.", TEXT),
    "work": ("No. in the list of works", TEXT),
    "works": ("Works", TEXT),
    "to_do": ("What is to be done", TEXT),
    "added": ("People added to those above", WHOLE),
    "cost_so_far": ("Cost so far", MONEY),
    "people_so_far": ("People added so far", WHOLE),
    "building_cost": ("Building", MONEY),
    "running_cost": ("Running, as a present value", MONEY),
    "end_lat": ("Latitude of the other end", DEGREES),
    "end_lon": ("Longitude of the other end", DEGREES),
    "years": ("Year", TEXT),
    NOT_YET_FUNDED: ("Not yet funded", MONEY),
    **{f"year_{year}": (f"Paid in year {year}", MONEY) for year in range(1, MOST_PHASES + 1)},
    **{
        f"share_{limit}{when}": (f"Within {limit} minutes {words}", SHARE)
        for limit in THRESHOLDS
        for when, words in (("_today", "today"), ("", "with the plan"))
    },
    "mean_minutes_today": ("Mean time today (minutes)", "0.0"),
    "mean_minutes": ("Mean time with the plan (minutes)", "0.0"),
    "no_way_today": ("People with no way today", WHOLE),
    "no_way": ("People with no way with the plan", WHOLE),
    "near_road_today": ("People within 2 km today", WHOLE),
    "near_road": ("People within 2 km with the plan", WHOLE),
    "share_near_road_today": ("Share within 2 km today", SHARE),
    "share_near_road": ("Share within 2 km with the plan", SHARE),
    "case": ("Conditions", TEXT),
    "covered_without_plan": ("People covered without the plan", WHOLE),
    "flooded_km": ("Roads under water (km)", TWO_PLACES),
    "failed_facilities": ("Facilities that flood", TEXT),
    "failed_projects": ("Road projects that flood", TEXT),
    "failed_roads": ("Named roads that flood", TEXT),
}


class Sheet(NamedTuple):
    """A line of explanation over a table. Each cell is a value and its number format."""

    note: str
    headings: list[str]
    rows: list[list[tuple[Any, str]]]


def readable_sheets(tables: Tables) -> dict[str, Sheet]:
    built, settings = tables.built, tables.built.scenario.settings
    covered = f"People count as covered with a facility {built.reach}."
    facilities = tables.facilities.rename(columns={"people": "served"})
    facilities = facilities.drop(columns=["name", "chosen_from", "share_of_budgets"])
    is_new = facilities["status"] != "existing"
    curve = tables.curve.drop(columns=["loaded", "off_network", "covered_today"], errors="ignore")

    def sheet(note: str, table: pd.DataFrame, *dropped: str) -> Sheet:
        return worded(note, table.drop(columns=[*dropped], errors="ignore"), settings.currency)

    sheets = {
        "Overview": _overview(tables),
        "Facilities to open": sheet(
            f"{whom_each_serves(tables.outcome)} It is safe from the budget where every dearer "
            "plan has it too.",
            facilities[is_new],
        ),
        "Roads to upgrade": sheet(
            "Projects on the same route share their people, so those do not add up.",
            tables.projects.rename(columns={"phase": "finished"}),
            *("required", "chosen_from", "share_of_budgets"),
        ),
        "By district": sheet(covered, tables.districts, *["priority"] * (not built.weighted)),
        "By budget": sheet(
            f"The best plan found at each cost. {covered}",
            curve[[name for name in curve if name in HEADINGS]],
            *["bound"] * built.weighted,
        ),
        "Existing facilities": sheet(
            "With the people that each serves under this plan.",
            facilities[~is_new],
            *("status", "cost", "always_from", "phase"),
        ),
    }
    if tables.phases:
        note = "Cost, facilities and roads are of that phase. People include the earlier ones."
        sheets["By phase"] = sheet(note, phase_table(tables.phases))
    sheets |= {title: sheet(*told) for title, told in tables.indicators.tables.items()}
    # Programs find the sheets above by their places, so newer ones go after them.
    sheets[WORKS] = _works(tables)
    if (conditions := tables.conditions) is not None:
        sheets["By condition"] = sheet(str(EACH_ROW()), conditions)
    if (hedging := tables.hedging) is not None:
        sheets["For each alone"] = sheet("\n".join(map(str, hedging_facts(hedging))), hedging)
    if own := tables.own_plan:
        said = [[(str(fact), TEXT)] for fact in (*own.facts, *own.own.left_out)]
        sheets["Own plan"] = Sheet("", ["Your own plan"], said)
    return sheets


def worded(note: str, table: pd.DataFrame, currency: str = "") -> Sheet:
    """A table under headings in words. Amounts of money get the currency as their unit."""
    looks = [_look(str(name), table[name], currency) for name in table]
    columns = [table[name].tolist() for name in table]
    patterns = [pattern for _, pattern in looks]
    rows = [list(zip(values, patterns, strict=True)) for values in zip(*columns, strict=True)]
    return Sheet(note, [heading for heading, _ in looks], rows)


def _look(name: str, values: pd.Series, currency: str) -> tuple[str, str]:
    usual = name.replace("_", " ").capitalize(), WHOLE if values.dtype.kind == "i" else TEXT
    heading, pattern = HEADINGS.get(name, usual)
    if pattern != MONEY:
        return heading, pattern
    has_cents = (values.dropna().astype(float) % 1).any()
    return f"{heading} ({currency})" if currency else heading, TWO_PLACES if has_cents else WHOLE


def _works(tables: Tables) -> Sheet:
    """Under the plan in a few lines, since the workbook opens here."""
    outcome, scenario, works = tables.outcome, tables.built.scenario, tables.works
    totals, settings = outcome.totals, scenario.settings
    headline = HEADLINE(
        name=scenario.name,
        cost=settings.amount(outcome.cost),
        covered=totals.covered,
        share=percent(totals.share),
        gained=totals.gained,
        reach=tables.built.reach,
    )
    said = [
        headline,
        *headline_notes(outcome),
        full_guarantee(tables.summary),
        how_ranked(outcome),
        last_money(outcome),
    ]
    said += [shortfall(tables.phases), *tables.rests_on]
    first = ["number", "name", "to_do", "km", "building_cost", "running_cost", "cost", "people"]
    first = [name for name in (*first, "cost_per_person", "years") if name in works]
    table = works[first].join(works.drop(columns=[*first, "rank", "id", "kind", "action"]))
    table = table.rename(columns={"people": "added"})
    return worded("\n".join(str(each) for each in said if each), table, settings.currency)


def _overview(tables: Tables) -> Sheet:
    built, totals = tables.built, tables.totals
    figures = totals[list(dict.fromkeys(["reach", *filter(HEADINGS.get, totals.columns[1:])]))]
    table = worded("", figures, built.scenario.settings.currency)
    said: Mapping[str, Any] = {
        "How good the plan is": [full_guarantee(tables.summary)],
        "What ran": filter(None, [tables.what_ran]),
        "Warning": check_data(built).warnings,
        "Assumption": [*built.scenario.illustrative, *map(str, built.assumptions)],
        "Data": built.credits,
    }
    rows = [[(name, TEXT), cell] for name, cell in zip(table.headings, table.rows[0], strict=True)]
    rows += [[(label, TEXT), (text, TEXT)] for label, texts in said.items() for text in texts]
    note = "The sheets with blue tabs are for reading. Those before them are for programs."
    return Sheet(note, ["Access plan", built.scenario.name], rows)
