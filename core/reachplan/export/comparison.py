"""Scenarios side by side, as a table and as a workbook."""

from collections.abc import Iterator, Mapping

import pandas as pd

from reachplan.explain.plan.curves import curve_table
from reachplan.explain.plan.summary import Summary
from reachplan.explain.questions.compare import changed_inputs, comparison_table
from reachplan.explain.questions.regions import region_names
from reachplan.export.readable import HEADINGS, worded
from reachplan.export.workbook import readable_workbook
from reachplan.model.facts import say

FILE_NAME = "comparison.xlsx"

_LEADING = ["region", "scenario", "reach", "currency"]
_OF_CURVE = ["cost", "covered", "share", "new_facilities", "road_km", "gap"]


def table_by_region(summaries: Mapping[str, Summary]) -> pd.DataFrame:
    """A row for each scenario, with its `region` and `reach`. Those of one region stay together."""
    scenarios = {name: summary.built.scenario for name, summary in summaries.items()}
    regions = list(region_names(scenarios).values())
    table = comparison_table(summaries).assign(region=regions)
    order = sorted(range(len(table)), key=lambda row: regions.index(regions[row]))
    return table.iloc[order].reset_index(drop=True)


def comparison_bytes(summaries: Mapping[str, Summary]) -> bytes:
    table = table_by_region(summaries)
    figures = [name for name in table if name in HEADINGS and name not in _LEADING]
    curves = [
        curve_table(summary.built, summary.curve)[_OF_CURVE].assign(scenario=name)
        for name, summary in summaries.items()
    ]
    by_budget = table[_LEADING].merge(pd.concat(curves), on="scenario")
    changes = pd.DataFrame(_changes(table, summaries), columns=["region", "scenario", "change"])
    return readable_workbook(
        {
            "Comparison": worded(
                say("Compare only the rows of one region. Money is in each row's currency."),
                table[[*_LEADING, *figures]],
            ),
            "What differs": worded(say("Each against the first scenario of its region."), changes),
            "By budget": worded(say("The best plan found at each cost."), by_budget),
        }
    )


def _changes(table: pd.DataFrame, summaries: Mapping[str, Summary]) -> Iterator[tuple[str, ...]]:
    for region, names in table.groupby("region", sort=False)["scenario"]:
        first = summaries[names.iloc[0]].built.scenario
        for name in names.iloc[1:]:
            changes = changed_inputs(first, summaries[name].built.scenario)
            yield from ((region, name, change) for change in changes)
