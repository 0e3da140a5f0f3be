"""The plan's tables for readers: headings in words with units, and a format for each number."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from reachplan.building.checks.check import check_data
from reachplan.explain.indicators.travel_times import THRESHOLDS
from reachplan.explain.plan.gap import full_guarantee
from reachplan.explain.questions.phases import phase_table
from reachplan.explain.why.facilities import whom_each_serves
from reachplan.export.tables import Tables

TEXT, WHOLE, TWO_PLACES, SHARE, DEGREES = "General", "#,##0", "#,##0.00", "0.0%", "0.00000"
MONEY = "money"  # whole, unless some amount of the column is not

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
    "priority": ("Priority", TEXT),
    "phase": ("Phase", WHOLE),
    "budget_so_far": ("Budget so far", MONEY),
    "best_covered": ("People covered if built at once", WHOLE),
    "loss": ("People lost by building in phases", WHOLE),
    "facilities": ("Facilities to open", TEXT),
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
    covered = f"People count as covered with a facility {settings.reach}."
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
            tables.projects,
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
    return sheets | {title: sheet(*told) for title, told in tables.indicators.tables.items()}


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
