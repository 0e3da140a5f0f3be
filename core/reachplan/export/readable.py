"""The plan's tables for readers: headings in words with units, and a format for each number."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from reachplan.building.checks.check import check_data
from reachplan.explain.plan.conditions import EACH_ROW, headline_notes
from reachplan.explain.plan.hedging import hedging_facts
from reachplan.explain.questions.phases import NOT_YET_FUNDED, phase_table, shortfall
from reachplan.explain.text.words import percent, sentences
from reachplan.explain.why.facilities import STATUSES, whom_each_serves
from reachplan.explain.works.listing import how_ranked, last_money
from reachplan.export.tables import Tables
from reachplan.model.facts import phrase, say, wording
from reachplan.model.language import translated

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
    "scenario": (phrase("Scenario"), TEXT),
    "region": (phrase("Region"), TEXT),
    "reach": (phrase("People count as covered"), TEXT),
    "budget": (phrase("Budget"), MONEY),
    "cost": (phrase("Cost"), MONEY),
    "new_facilities": (phrase("New facilities"), WHOLE),
    "facility_cost": (phrase("Cost of the facilities"), MONEY),
    "road_km": (phrase("Roads upgraded (km)"), TWO_PLACES),
    "road_cost": (phrase("Cost of the roads"), MONEY),
    "loaded": (phrase("People in the region"), WHOLE),
    "people": (phrase("People"), WHOLE),
    "covered_today": (phrase("People covered today"), WHOLE),
    "covered": (phrase("People covered with the plan"), WHOLE),
    "gained": (phrase("People newly covered"), WHOLE),
    "no_place": (phrase("People within reach with no place"), WHOLE),
    "capacity": (phrase("Capacity (people)"), WHOLE),
    "share_full": (phrase("Share of the places taken"), SHARE),
    "uncovered": (phrase("People left uncovered"), WHOLE),
    "off_network": (phrase("People off the network"), WHOLE),
    "share_today": (phrase("Share covered today"), SHARE),
    "share": (phrase("Share covered with the plan"), SHARE),
    "cost_per_person": (phrase("Cost per person newly covered"), MONEY),
    "bound": (phrase("Most that any plan could cover (people)"), WHOLE),
    "gap": (phrase("Gap to the proven bound"), "0.00%"),
    "gap_of_gain": (phrase("Gap of the gain"), "0.00%"),
    "facility": (phrase("Facility"), TEXT),
    "served": (phrase("People served"), WHOLE),
    "status": (phrase("Status"), TEXT),
    "always_from": (phrase("Safe at budgets above"), MONEY),
    "lat": (phrase("Latitude (degrees)"), DEGREES),
    "lon": (phrase("Longitude (degrees)"), DEGREES),
    "project": (phrase("Project"), '"R"0'),
    "name": (phrase("Name"), TEXT),
    "km": (phrase("Length (km)"), TWO_PLACES),
    "lost_without": (phrase("People who lose access without it"), WHOLE),
    "why_weak": (phrase("Why the road is weak"), TEXT),
    "district": (phrase("District"), TEXT),
    "condition": (phrase("Condition"), TEXT),
    "weight": (phrase("Weight"), "0.00##"),
    "own_plan": (phrase("People covered with your own plan"), WHOLE),
    "mean": (phrase("People covered on the weighted mean"), WHOLE),
    "matters_in": (phrase("Conditions in which it matters"), TEXT),
    "priority": (phrase("Priority"), TEXT),
    "phase": (phrase("Phase"), WHOLE),
    "finished": (phrase("Finished in year"), WHOLE),
    "budget_so_far": (phrase("Budget so far"), MONEY),
    "best_covered": (phrase("People covered if built at once"), WHOLE),
    "loss": (phrase("People lost by building in phases"), WHOLE),
    "facilities": (phrase("Facilities to open"), TEXT),
    "number": (phrase("No."), TEXT),
    "work": (phrase("No. in the list of works"), TEXT),
    "works": (phrase("Works"), TEXT),
    "to_do": (phrase("What is to be done"), TEXT),
    "added": (phrase("People added to those above"), WHOLE),
    "cost_so_far": (phrase("Cost so far"), MONEY),
    "people_so_far": (phrase("People added so far"), WHOLE),
    "building_cost": (phrase("Building"), MONEY),
    "running_cost": (phrase("Running, as a present value"), MONEY),
    "end_lat": (phrase("Latitude of the other end"), DEGREES),
    "end_lon": (phrase("Longitude of the other end"), DEGREES),
    "required": (phrase("Required"), TEXT),
    "change": (phrase("Change"), TEXT),
    "plan": (phrase("Plan"), TEXT),
    "years": (phrase("Year"), TEXT),
    NOT_YET_FUNDED: (phrase("Not yet funded"), MONEY),
    "mean_minutes_today": (phrase("Mean time today (minutes)"), "0.0"),
    "mean_minutes": (phrase("Mean time with the plan (minutes)"), "0.0"),
    "no_way_today": (phrase("People with no way today"), WHOLE),
    "no_way": (phrase("People with no way with the plan"), WHOLE),
    "near_road_today": (phrase("People within 2 km today"), WHOLE),
    "near_road": (phrase("People within 2 km with the plan"), WHOLE),
    "share_near_road_today": (phrase("Share within 2 km today"), SHARE),
    "share_near_road": (phrase("Share within 2 km with the plan"), SHARE),
    "case": (phrase("Conditions"), TEXT),
    "covered_without_plan": (phrase("People covered without the plan"), WHOLE),
    "flooded_km": (phrase("Roads under water (km)"), TWO_PLACES),
    "failed_facilities": (phrase("Facilities that flood"), TEXT),
    "failed_projects": (phrase("Road projects that flood"), TEXT),
    "failed_roads": (phrase("Named roads that flood"), TEXT),
}


class Sheet(NamedTuple):
    """A line of explanation over a table. Each cell is a value and its number format."""

    note: str
    headings: list[str]
    rows: list[list[tuple[Any, str]]]


def readable_sheets(tables: Tables) -> dict[str, Sheet]:
    built, settings = tables.built, tables.built.scenario.settings
    covered = say("People count as covered with a facility {reach}.", reach=built.reach)
    facilities = tables.facilities.rename(columns={"people": "served"})
    facilities = facilities.drop(columns=["name", "chosen_from", "share_of_budgets"])
    is_new = facilities["status"] != "existing"
    facilities["status"] = [say(STATUSES[each]) for each in facilities["status"]]
    curve = tables.curve.drop(columns=["loaded", "off_network", "covered_today"], errors="ignore")

    def sheet(note: str, table: pd.DataFrame, *dropped: str) -> Sheet:
        return worded(note, table.drop(columns=[*dropped], errors="ignore"), settings.currency)

    sheets = {
        "Overview": _overview(tables),
        "Facilities to open": sheet(
            sentences(
                whom_each_serves(tables.outcome),
                say("It is safe from the budget where every dearer plan has it too."),
            ),
            facilities[is_new],
        ),
        "Roads to upgrade": sheet(
            say("Projects on the same route share their people, so those do not add up."),
            tables.projects.rename(columns={"phase": "finished"}),
            *("required", "chosen_from", "share_of_budgets"),
        ),
        "By district": sheet(covered, tables.districts, *["priority"] * (not built.weighted)),
        "By budget": sheet(
            sentences(say("The best plan found at each cost."), covered),
            curve[[name for name in curve if name in HEADINGS]],
            *["bound"] * built.weighted,
        ),
        "Existing facilities": sheet(
            say("With the people that each serves under this plan."),
            facilities[~is_new],
            *("status", "cost", "always_from", "phase"),
        ),
    }
    if tables.phases:
        note = say("Cost, facilities and roads are of that phase. People include the earlier ones.")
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
        sheets["Own plan"] = Sheet("", [say("Your own plan")], said)
    return sheets


def worded(note: str, table: pd.DataFrame, currency: str = "") -> Sheet:
    """A table under headings in words. Amounts of money get the currency as their unit."""
    looks = [_look(str(name), table[name], currency) for name in table]
    columns = [table[name].tolist() for name in table]
    patterns = [pattern for _, pattern in looks]
    rows = [list(zip(values, patterns, strict=True)) for values in zip(*columns, strict=True)]
    return Sheet(note, [heading for heading, _ in looks], rows)


def _look(name: str, values: pd.Series, currency: str) -> tuple[str, str]:
    heading, pattern = _heading(name, WHOLE if values.dtype.kind == "i" else TEXT)
    if pattern != MONEY:
        return heading, pattern
    has_cents = (values.dropna().astype(float) % 1).any()
    return f"{heading} ({currency})" if currency else heading, TWO_PLACES if has_cents else WHOLE


def _heading(name: str, usual_pattern: str) -> tuple[str, str]:
    if name in HEADINGS:
        return say(HEADINGS[name][0]), HEADINGS[name][1]
    if name == "currency":
        return say("Currency"), TEXT
    if year := re.fullmatch(r"year_(\d+)", name):
        return say("Paid in year {year}", year=year[1]), MONEY
    if within := re.fullmatch(r"share_(\d+)(_today)?", name):
        if within[2]:
            return say("Within {minutes} minutes today", minutes=within[1]), SHARE
        return say("Within {minutes} minutes with the plan", minutes=within[1]), SHARE
    return name[:1].upper() + name[1:].replace("_", " "), usual_pattern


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
        tables.summary.guarantee,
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
        say("How good the plan is"): [tables.summary.guarantee],
        say("What ran"): filter(None, [tables.what_ran]),
        say("Warning"): map(str, check_data(built).warnings),
        say("Assumption"): [
            *map(translated, built.scenario.illustrative),
            *map(str, built.assumptions),
        ],
        say("Data"): list(map(str, built.credits)),
    }
    rows = [[(name, TEXT), cell] for name, cell in zip(table.headings, table.rows[0], strict=True)]
    rows += [[(label, TEXT), (text, TEXT)] for label, texts in said.items() for text in texts]
    note = say("The sheets with blue tabs are for reading. Those before them are for programs.")
    return Sheet(note, [say("Access plan"), built.scenario.name], rows)
