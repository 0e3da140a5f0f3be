"""One printable page with everything in it, that asks for nothing from anywhere."""

import datetime
from functools import partial

import jinja2
import pandas as pd

from reachplan import __version__
from reachplan.build.check import check_data
from reachplan.explain.choices import project_ranges, site_ranges
from reachplan.explain.phases import phase_table
from reachplan.explain.summary import Summary, summarise
from reachplan.explain.target import cost_of_target
from reachplan.explain.variants import variants_verdict
from reachplan.explain.words import percent, rough_money
from reachplan.export import colours, curve_figure, map_figure
from reachplan.export.tables import Tables

_BUDGET_SHARES = (0.1, 0.25, 0.5, 0.75, 1.0)


def report_bytes(tables: Tables) -> bytes:
    built, summary = tables.built, tables.summary
    settings, facilities = built.scenario.settings, tables.facilities
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("reachplan.export"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        money=settings.money,
        rough_money=partial(rough_money, built),
        number="{:,}".format,
        km="{:,.2f}".format,
        percent=lambda share: "–" if pd.isna(share) else percent(share),
    )
    new = facilities[facilities["status"] != "existing"]
    page = environment.get_template("report.html").render(
        scenario=built.scenario,
        built=built,
        summary=summary,
        outcome=tables.outcome,
        totals=tables.outcome.totals,
        maps=map_figure.map_figures(tables),
        map_size=map_figure,
        chart=curve_figure.curve_figure(tables),
        plot=curve_figure,
        colours=colours,
        budgets=_other_budgets(summary),
        targets=[cost_of_target(built, summary.curve, share) for share in _targets(tables)],
        verdict=variants_verdict(summary, tables.variants) if tables.variants else "",
        new=new.join(site_ranges(summary)["budgets"]).to_dict("records"),
        existing=facilities.drop(new.index)
        .sort_values("people", ascending=False)
        .to_dict("records"),
        projects=tables.projects.join(project_ranges(summary)["budgets"], on="project").to_dict(
            "records"
        ),
        districts=tables.districts.sort_values("share").to_dict("records"),
        phases=phase_table(tables.phases).to_dict("records"),
        check=check_data(built),
        version=__version__,
        today=datetime.date.today().isoformat(),
    )
    return page.encode(errors="replace")


def _other_budgets(summary: Summary) -> list[Summary]:
    built = summary.built
    whole = built.scenario.settings.budget
    amounts = {min(round(whole * share, 2), whole) for share in _BUDGET_SHARES} | {summary.budget}
    return [summarise(built, summary.curve, a) for a in sorted(amounts) if a >= built.committed]


def _targets(tables: Tables) -> list[float]:
    """The round shares on either side of what the plan covers, if today falls short of them."""
    totals = tables.outcome.totals
    below = 20 * totals.covered // max(totals.loaded, 1)
    return [step / 20 for step in (below, below + 1) if totals.share_today < step / 20 <= 1]
