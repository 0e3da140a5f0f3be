"""The standard maps in one condition: its people, flood and closed roads, under the joint works.

An ordinary build is its own only condition, and gets the standard map.
"""

from dataclasses import replace

import numpy as np

from reachplan.building.built import Built
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.facts import phrase
from reachplan.ui.maps import standard
from reachplan.ui.maps.layers import HIDDEN, Layer, Style
from reachplan.ui.widgets import theme

_ELSEWHERE = Style(phrase("Serves only in other conditions"), theme.GREY, 7, "ban")
_FLOODED = phrase("In flood water")
_REQUIRED = 1  # a class of `standard.weak_roads`


def plan_in(outcome: Outcome, condition: int, *, clickable: bool = False) -> list[Layer]:
    """A click on people gives a point of that condition, and any other a row of the joint build."""
    seen = standard.plan(outcome.in_condition(condition), clickable=clickable)
    if not outcome.built.conditions:
        return seen
    return _with(
        seen,
        standard.proposals(outcome.built, clickable=clickable),
        standard.upgrades(outcome, clickable=clickable),
        facilities_in(outcome, condition, clickable=clickable),
    )


def scenario_in(built: Built, condition: int, *, clickable: bool = False) -> list[Layer]:
    """As `plan_in`, before any plan."""
    seen = standard.scenario(built.alone[condition], clickable=clickable)
    if not built.conditions:
        return seen
    sites = standard.sites(built, clickable=clickable)
    classes, labels = np.array(sites.classes), [style.label for style in sites.styles]
    is_shut = ~np.isin(np.arange(len(built.sites)), built.conditions[condition].needs_site)
    is_wet = built.sites.in_water & (built.sites.status != "forbidden")
    classes[is_shut & is_wet & (classes != HIDDEN)] = labels.index(_FLOODED)
    classes[is_shut & _shares_a_place(built, ~is_shut & (classes != HIDDEN))] = HIDDEN
    *below, joint_sites = _with(
        [layer for layer in seen if layer.name != "tears"],
        standard.proposals(built, clickable=clickable),
        replace(sites, classes=classes),
    )
    # A condition by itself has nothing required.
    weak = standard.weak_roads(built)
    required = np.where(np.asarray(weak.classes) == _REQUIRED, _REQUIRED, HIDDEN)
    below += [replace(weak, name="required", classes=required)] * bool(built.roads.required.any())
    return [*below, joint_sites, *standard.network_gaps(built)]


def facilities_in(outcome: Outcome, condition: int, *, clickable: bool = False) -> Layer:
    """One that is under water here, or of another service, is told apart."""
    built, layer = outcome.built, standard.facilities(outcome, clickable=clickable)
    if not built.conditions:
        return layer
    classes = np.array(layer.classes)
    is_open = classes != HIDDEN
    serves = is_open & np.isin(np.arange(len(classes)), built.conditions[condition].needs_site)
    classes[is_open & ~serves] = len(layer.styles)
    classes[~serves & _shares_a_place(built, serves)] = HIDDEN
    return replace(layer, styles=[*layer.styles, _ELSEWHERE], classes=classes)


def _shares_a_place(built: Built, chosen: np.ndarray) -> np.ndarray:
    """For each site, whether one of the chosen stands at its place."""
    places = built.sites.lon + 1j * built.sites.lat
    return np.isin(places, places[chosen])


def _with(shown: list[Layer], *others: Layer) -> list[Layer]:
    by_name = {layer.name: layer for layer in others}
    return [by_name.get(layer.name, layer) for layer in shown]
