"""What if? Scenarios side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import Summary
from reachplan.explain.text.names import site_labels
from reachplan.model.facts import say
from reachplan.model.language import ENGLISH, current_language, number
from reachplan.scenario.scenario import ROLES, Scenario
from reachplan.scenario.weak_rule import WeakRule

_SAME_PLACE_DEGREES = 1e-6  # about 10 cm


def comparison_table(summaries: Mapping[str, Summary]) -> pd.DataFrame:
    """A row for each named scenario."""
    rows = [{"scenario": name} | summary.figures() for name, summary in summaries.items()]
    return pd.DataFrame(rows).assign(gap_of_gain=[each.gap_of_gain for each in summaries.values()])


def differences(first: Outcome, second: Outcome) -> gpd.GeoDataFrame:
    """What one plan builds, and whom it covers, and the other does not. Matched by place."""
    parts = [
        pd.DataFrame({"kind": kind, "only_in": side, **columns})
        for side, own, other in (("first", first, second), ("second", second, first))
        for kind, columns in _only_in(own, other)
    ]
    return gpd.GeoDataFrame(pd.concat(parts, ignore_index=True), geometry="geometry", crs=4326)


def changed_inputs(first: Scenario, second: Scenario) -> list[str]:
    """In words, how the second scenario's files, settings and edits differ from the first's."""
    changes = []
    for role in first.reports | second.reports:
        before, after = first.reports.get(role), second.reports.get(role)
        if before != after:
            old, new = (report.source if report else say("no file") for report in (before, after))
            name = _label(role, ROLES[role].label if role in ROLES else "")
            changes.append(
                _change(name, old, new) if old != new else say("{name}: changed", name=name)
            )
    old_settings, new_settings = _flat(first.settings), _flat(second.settings)
    for name in old_settings | new_settings:
        old, new = (each.get(name, say("default")) for each in (old_settings, new_settings))
        if old != new:
            changes.append(_change(name, old, new))
    changes += [
        say("No longer: {edit}", edit=edit.fact) for edit in first.edits if edit not in second.edits
    ]
    return changes + [str(edit) for edit in second.edits if edit not in first.edits]


def _change(name: str, old: str, new: str) -> str:
    return say("{name}: {old} → {new}", name=name, old=old, new=new)


def _label(name: str, declared: str) -> str:
    """In English the name of the keyword, which is the shorter, and else its translated label."""
    if current_language() == ENGLISH or not declared:
        return name.replace("_", " ").capitalize()
    return say(declared)


def _only_in(own: Outcome, other: Outcome) -> Iterator[tuple[str, dict[str, Any]]]:
    sites, roads, demand = own.built.sites, own.built.roads, own.built.demand

    def places(table: Any, rows: Any) -> Any:
        return np.round(table.lon[rows] + 1j * table.lat[rows], 6)

    at = own.open_sites
    at = at[~np.isin(places(sites, at), places(other.built.sites, other.open_sites))]
    points = shapely.points(sites.lon[at], sites.lat[at])
    yield "facility", {"name": site_labels(own.built)[at], "people": 0, "geometry": points}

    # The two may split a road at other points, so compare lines and not segments.
    upgraded = shapely.buffer(
        other.built.roads.geometry[other.upgraded], _SAME_PLACE_DEGREES, quad_segs=1
    )
    lines = roads.geometry[own.upgraded]
    for line, overlap in shapely.STRtree(upgraded).query(lines).T:
        lines[line] = lines[line].difference(upgraded[overlap])
    kept = shapely.length(lines) > _SAME_PLACE_DEGREES
    yield "road", {"name": roads.name[own.upgraded[kept]], "people": 0, "geometry": lines[kept]}

    # With conditions, a place is partly covered: by the weights of those in which it is.
    at = np.flatnonzero(own.covered)
    covered = pd.DataFrame({"at": at, "people": demand.people[at]}, places(demand, at))
    theirs = pd.Series(other.served[other.covered], places(other.built.demand, other.covered))
    if own.built.conditions or other.built.conditions:
        covered = covered.groupby(level=0).agg({"at": "first", "people": "sum"})
        less = theirs.groupby(level=0).sum().reindex(covered.index, fill_value=0)
        covered["people"] = (covered["people"] - less).round().astype(np.int64)
        covered = covered[covered["people"] > 0]
    else:
        covered = covered[~covered.index.isin(theirs.index.unique())]
    at, people = covered["at"].to_numpy(), covered["people"].to_numpy()
    points = shapely.points(demand.lon[at], demand.lat[at])
    yield "demand", {"name": demand.name[at], "people": people, "geometry": points}


def _flat(settings: Any, prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for setting in fields(settings):
        declared, value = setting.metadata.get("setting"), getattr(settings, setting.name)
        name = _label(prefix + setting.name, declared.label if declared else "")
        if isinstance(value, WeakRule):
            flat |= _flat(value, "weak roads, ")
        elif isinstance(value, Mapping):
            flat |= {f"{name}, {key}": _shown(entry) for key, entry in value.items()}
        else:
            flat[name] = _shown(value)
    return flat


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return say("yes") if value else say("no")
    if isinstance(value, tuple):
        return ", ".join(value) or say("none")
    return number(value, ",.15g") if isinstance(value, float) else str(value or say("none"))
