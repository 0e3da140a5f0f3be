"""Conditions that cannot share one plan, refused with the difference named."""

from collections.abc import Sequence

import numpy as np
import shapely

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.scenario.conditions import Case
from reachplan.scenario.declaration import settings_of
from reachplan.scenario.edits import Edit, FloodZone, RoadEdit, SiteEdit
from reachplan.scenario.layers import LineLayer, RoadLayer
from reachplan.scenario.money_settings import MoneySettings
from reachplan.scenario.scenario import Scenario

# The joint plan has its own budget and step. Sites are compared one by one.
_MAY_DIFFER = ("budget", "cost_step", "site_cost", "site_running_cost", "streets_for_sale")


def refuse_unlike(cases: Sequence[Case]) -> None:
    first = cases[0]
    for case in cases:
        settings = case.scenario.settings
        if settings.counts_places:
            raise InputError(
                say(
                    "Capacity cannot be counted in one plan for several conditions, and "
                    'facilities can fill up in "{name}". Switch capacity off, or plan for one '
                    "condition.",
                    name=case.name,
                )
            )
        if settings.has_released_rules:
            raise InputError(
                say(
                    '"{name}" keeps the first release\'s travel rules, which have no road '
                    "projects to share. Switch it to today's rules.",
                    name=case.name,
                )
            )
        if difference := _difference(first.scenario, case.scenario):
            raise InputError(
                say(
                    '"{name}" and "{name_2}" cannot be planned together. {difference}',
                    name=first.name,
                    name_2=case.name,
                    difference=difference,
                )
            )


def _difference(first: Scenario, other: Scenario) -> str:
    if not _same_roads(first.roads, other.roads):
        one, two = (
            say("{source}, {count:,} roads", source=r.report.source, count=len(r))
            for r in (first.roads, other.roads)
        )
        return say(
            "They have other roads, or other tags on them: {one}, and {two}.", one=one, two=two
        )
    for name, declared in settings_of(MoneySettings).items():
        one, two = first.settings.value(name), other.settings.value(name)
        if name not in _MAY_DIFFER and one != two:
            return say(
                'They differ in the setting "{label}": "{one}" and "{two}".',
                label=say(declared.label),
                one=declared.show(one),
                two=declared.show(two),
            )
    if not _same_lines(first.new_roads, other.new_roads):
        return say("They have other files of proposed roads.")
    own, theirs = _sale_of_roads(first), _sale_of_roads(other)
    if own != theirs:
        odd = [edit for edit in (*own, *theirs) if (edit in own) != (edit in theirs)] or own
        return say(
            "Only one of them has this edit, or they have it in another order: {edit}.",
            edit=odd[0].fact,
        )
    return ""


def _same_roads(one: RoadLayer, two: RoadLayer) -> bool:
    return one is two or (
        len(one) == len(two)
        and bool(shapely.equals_exact(one.lines, two.lines).all())
        and np.array_equal([one.u, one.v], [two.u, two.v])
        and np.array_equal(one.tags["highway"], two.tags["highway"])
    )


def _same_lines(one: LineLayer | None, two: LineLayer | None) -> bool:
    if one is None or two is None:
        return one is two
    return (
        len(one) == len(two)
        and bool(shapely.equals_exact(one.lines, two.lines).all())
        and np.array_equal(one.cost, two.cost, equal_nan=True)
        and np.array_equal(one.kind, two.kind)
    )


def _sale_of_roads(scenario: Scenario) -> list[Edit]:
    """The edits about buying roads, as opposed to those about their state."""
    return [
        edit
        for edit in scenario.edits
        if not isinstance(edit, SiteEdit | FloodZone)
        and not (isinstance(edit, RoadEdit) and edit.action in ("weak", "sound"))
    ]
