"""Keeping the rows that the planner asks for, and listing the values to choose from."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, say
from reachplan.read.tables.table import Table
from reachplan.read.vocabulary.columns import find
from reachplan.read.vocabulary.problems import Mask, few, listed, quoted, shorten
from reachplan.read.vocabulary.tags import as_text, as_texts
from reachplan.scenario.layers import ReadOptions, Report
from reachplan.scenario.road_words import Listing
from reachplan.scenario.wordings import of_rows

MOST_VALUES = 200  # a column with more is not offered for ticking
_LONGEST_VALUE = 200


def filtered(table: Table, options: ReadOptions) -> Table:
    kept, report = kept_rows(table.cells, len(table.rows), options, table.report)
    return replace(table if kept.all() else table.take(kept), report=report)


def kept_rows(
    cells: Mapping[str, Any], count: int, options: ReadOptions, report: Report
) -> tuple[Mask, Report]:
    """The rows that pass every filter, and a report that says so and lists the values."""
    kept, source = np.ones(count, dtype=bool), report.source
    counted = {header: value_counts(column, MOST_VALUES) for header, column in cells.items()}
    report = replace(report, values={header: found for header, found in counted.items() if found})
    for each in options.filters:
        if (header := find(each.column, list(cells))) is None:
            raise InputError(
                say(
                    "{source} has no column {column} to choose rows by: only {cells}.",
                    source=source,
                    column=quoted(each.column),
                    cells=listed(cells, 30),
                )
            )
        texts = as_texts(cells[header])
        verdicts = {text: each.keeps(text) for text in dict.fromkeys(texts)}
        kept &= np.fromiter(map(verdicts.__getitem__, texts), dtype=bool)
        if count and not kept.any():
            raise InputError(
                say(
                    "{source} has no row with {filters:and}. {header} has {values}.",
                    source=source,
                    filters=[text[:200] for text in options.where],
                    header=quoted(header),
                    values=few(map(shown, verdicts)),
                )
            )
        if absent := each.absent(verdicts):
            missed, present = (few(map(shown, values)) for values in (absent, verdicts))
            report = report.warn(
                of_rows.NO_ROW_HAS(
                    source=source, absent=missed, header=shorten(header), present=present
                )
            )
    return kept, noting_filters(report, options, int(kept.sum()), count)


def noting_filters(report: Report, options: ReadOptions, kept: int, count: int) -> Report:
    if not options.where:
        return report
    filters = [f"{each!s:.200}" for each in options.filters]
    return report.note(
        of_rows.ROWS_FILTERED(count=count, source=report.source, kept=kept, filters=filters)
    )


def value_counts(column: Any, most: int) -> dict[str, int]:
    """The rows that have each value, the commonest first. Empty if there are too many values."""
    if len(set(map(as_text, column[: 3 * most]))) > most:
        return {}
    if column.dtype.kind in "iufb":
        values, rows = np.unique(column, return_counts=True)
        counts = Counter(dict(zip(map(as_text, values[: most + 1].tolist()), rows.tolist())))  # noqa: B905
    else:
        counts = Counter(map(as_text, column))
    is_short = len(counts) <= most and max(map(len, counts), default=0) <= _LONGEST_VALUE
    return dict(counts.most_common()) if is_short else {}


def is_filtered(header: str, options: ReadOptions) -> bool:
    """Whether the planner has chosen among this column's values, which outranks our rules."""
    return any(find(each.column, [header]) for each in options.filters)


def tally(counts: Iterable[tuple[str, int]], most: int = 5) -> Listing:
    """Such as "Agro (290), Education (152)"."""
    ranked = sorted(counts, key=lambda pair: -pair[1])
    return few((of_rows.VALUE_WITH_COUNT(value=shown(v[:30]), count=n) for v, n in ranked), most)


def shown(value: str) -> str | Fact:
    return value or of_rows.EMPTY_CELL()
