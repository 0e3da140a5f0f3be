"""A printable report that asks for nothing from anywhere. Its first page stands alone."""

import datetime
import re
from dataclasses import replace
from functools import partial
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from reachplan import __version__
from reachplan.building.checks.check import check_data
from reachplan.explain.plan.conditions import EACH_ROW, headline_notes
from reachplan.explain.plan.flattening import flattening
from reachplan.explain.plan.hedging import hedging_facts
from reachplan.explain.plan.summary import Summary, summarise
from reachplan.explain.questions.phases import HOW_CUT, phase_table, shortfall, spanning_works
from reachplan.explain.questions.target import cost_of_target
from reachplan.explain.questions.variants import variants_verdict
from reachplan.explain.text.direction import RIGHT_TO_LEFT
from reachplan.explain.text.words import percent, rough_money
from reachplan.explain.why.projects import stranded_warning
from reachplan.explain.works.listing import how_ranked, last_money
from reachplan.export import colours, curve_figure, map_panels
from reachplan.export.legend import PEOPLE
from reachplan.export.map_figure import MapFigure, map_figure
from reachplan.export.tables import Tables
from reachplan.model.facts import say
from reachplan.model.language import current_language, day, number, translated

_BUDGET_SHARES = (0.1, 0.25, 0.5, 0.75, 1.0)
_FIRST_MAP_HEIGHT, _LARGE_MAP_HEIGHT = 560, 1150
_LEAST_ENLARGEMENT = 1.3
_MOST_WARNINGS_FIRST, _MOST_DISTRICTS_FIRST, _MOST_DISTRICTS = 3, 18, 20


def report_bytes(tables: Tables) -> bytes:
    built, summary, facilities = tables.built, tables.summary, tables.facilities
    check = check_data(built)
    serious = [each for each in check.findings if each.is_serious][:_MOST_WARNINGS_FIRST]
    districts = tables.districts[tables.districts["people"] > 0]
    districts = districts.iloc[(districts["covered"] - districts["people"]).argsort(kind="stable")]
    page = _template(tables).render(
        scenario=built.scenario,
        settings=built.scenario.settings,
        built=built,
        summary=summary,
        guarantee=summary.guarantee,
        outcome=tables.outcome,
        totals=tables.outcome.totals,
        **_maps(tables),
        chart=curve_figure.curve_figure(tables),
        budgets=_other_budgets(summary),
        targets=[
            cost_of_target(built, summary.curve, share, tables.target_curve)
            for share in _targets(tables)
        ],
        verdict=variants_verdict(summary, tables.variants) if tables.variants else "",
        new=facilities[facilities["status"] != "existing"].to_dict("records"),
        works=tables.works.to_dict("records"),
        how_ranked=how_ranked(tables.outcome),
        last_money=last_money(tables.outcome),
        rests_on=tables.rests_on,
        notes=headline_notes(tables.outcome),
        **_by_condition(tables),
        bend=flattening(built, summary.curve),
        own_plan=tables.own_plan,
        stranded=stranded_warning(tables.outcome),
        districts=districts.to_dict("records"),
        phases=phase_table(tables.phases).to_dict("records"),
        how_cut=HOW_CUT(),
        shortfall=shortfall(tables.phases),
        spanning=spanning_works(tables.phases),
        indicators=tables.indicators.sentences,
        check=check,
        serious=serious,
        other_findings=check.findings[len(serious) :],
        what_ran=tables.what_ran,
        today=day(datetime.date.today()),
    )
    return page.encode(errors="replace")


def _template(tables: Tables) -> jinja2.Template:
    settings = tables.built.scenario.settings
    plain = replace(settings, currency="")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("reachplan.export"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        money=settings.money,
        rough_money=partial(rough_money, tables.built),
        number=number,
        km=partial(number, spec=",.2f"),
        short=partial(number, spec=".4g"),
        bold=_bold,
        translated=translated,
        percent=lambda share: "–" if pd.isna(share) else percent(share),
        amount=lambda money: "–" if pd.isna(money) else plain.money(money),
        per_person=lambda money: (
            "–"
            if pd.isna(money)
            else number(money, f",.{0 if money >= 100 else 1 if money >= 10 else 2}f")
        ),
        degrees="{:.5f}".format,
        in_order=_in_reading_order,
    )
    environment.globals.update(
        say=say,
        language=current_language().replace("_", "-"),
        colours=colours,
        people_states=PEOPLE,
        panels=map_panels,
        plot=curve_figure,
        most_listed=_MOST_DISTRICTS,
        most_districts_first=_MOST_DISTRICTS_FIRST,
        version=__version__,
    )
    return environment.get_template("report.html")


def _bold(text: str) -> Markup:
    """Escaped, with what stands between double asterisks in bold."""
    return Markup(re.sub(r"\*\*(.+?)\*\*", r"<b>\1</b>", str(escape(text))))


def _in_reading_order(text: object) -> Markup:
    """Escaped, with each right-to-left run set apart so that it moves nothing beside it."""
    return Markup(RIGHT_TO_LEFT.sub(r"<bdi>\g<0></bdi>", str(escape(text))))


def _by_condition(tables: Tables) -> dict[str, Any]:
    conditions, hedging = tables.conditions, tables.hedging
    rows = [] if hedging is None else hedging.to_numpy().tolist()
    return {
        "conditions": [] if conditions is None else conditions.to_dict("records"),
        "each_row": EACH_ROW(),
        "hedging": [(plan, cost, people) for plan, cost, *people in rows],
        "hedging_facts": [] if hedging is None else hedging_facts(hedging),
    }


def _maps(tables: Tables) -> dict[str, Any]:
    """The first page's panels, and a page of larger ones if those would show much more."""

    def drawn(
        rows: list[list[map_panels.Frame]], *, is_overview: bool = False
    ) -> list[list[MapFigure]]:
        return [
            [map_figure(tables, frame, is_overview=is_overview) for frame in row] for row in rows
        ]

    land, outcome = map_panels.find_islands(tables.outcome), tables.outcome
    first, large = (map_panels.frames(land, h) for h in (_FIRST_MAP_HEIGHT, _LARGE_MAP_HEIGHT))
    scales = [max(frame.scale for row in rows for frame in row) for rows in (first, large)]
    buys = len(outcome.new_sites) or len(outcome.upgraded)
    if buys and scales[1] >= _LEAST_ENLARGEMENT * scales[0]:
        return {"first_map": drawn(first, is_overview=True), "large_map": drawn(large)}
    return {"first_map": drawn(first), "large_map": []}


def _other_budgets(summary: Summary) -> list[Summary]:
    built = summary.built
    whole = built.scenario.settings.budget
    amounts = {min(round(whole * share, 2), whole) for share in _BUDGET_SHARES} | {summary.budget}
    return [
        summary if amount == summary.budget else summarise(built, summary.curve, amount)
        for amount in sorted(amounts)
        if amount >= built.committed
    ]


def _targets(tables: Tables) -> list[float]:
    """The round shares on either side of what the plan covers, if today falls short of them."""
    totals = tables.outcome.totals
    below = 20 * totals.covered // max(totals.loaded, 1)
    return [step / 20 for step in (below, below + 1) if totals.share_today < step / 20 <= 1]
