"""Why this site, why this road, why not this village: the answer to a click, as map layers."""

from collections.abc import Callable, Hashable
from typing import Any

import shapely
import streamlit as st

from reachplan.building.access.legs import Leg, Means
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import Summary
from reachplan.explain.why.facilities import catchment_in
from reachplan.explain.why.journeys import journey, nearest_point
from reachplan.explain.why.projects import project_of
from reachplan.explain.why.proposals import proposals_in, unbuilt_proposals, why_not_built
from reachplan.explain.works.conditions import where_it_matters
from reachplan.explain.works.listing import work_with
from reachplan.explain.works.runner_up import alternative_to
from reachplan.model.facts import phrase, say, wording
from reachplan.model.kernel import Ints
from reachplan.scenario.layers import bounds_of
from reachplan.ui.background import waiting_for, worked_out
from reachplan.ui.maps import layers, standard
from reachplan.ui.maps.canvas import Card, Click, show_map
from reachplan.ui.maps.conditions import plan_in
from reachplan.ui.maps.layers import Layer, Style
from reachplan.ui.server.workspace import Pick, PickKind, Workspace
from reachplan.ui.widgets import theme

Answer = tuple[Card | None, list[Layer]]  # to a click: its card, and the marks on the map

_KINDS: dict[str, PickKind] = {
    "sites": "site",
    "upgrades": "road",
    "people": "point",
    "proposals": "proposal",
}
_HINT = phrase("Click a facility, an upgraded road or a village to ask why.")
_UNBUILT = wording(
    "proposals_unbuilt",
    "A proposal is not built. Click its dashed line for the reason.",
    "{count:,} proposals are not built. Click a dashed line for the reason.",
)
_A_MEAN = wording("that_is_a_mean", "That is the weighted mean over the conditions.")


def show_plan_map(workspace: Workspace, outcome: Outcome, condition: int = 0) -> None:
    def pick(click: Click) -> None:
        at = click.feature
        if click.layer == "people" and outcome.built.conditions:
            at += outcome.built.conditions[condition].first_point
        workspace.pick(outcome.built, Pick(_KINDS[click.layer], at) if click.layer else None)

    *below, upgrades, facilities = plan_in(outcome, condition, clickable=True)
    picked = workspace.pick_in(outcome.built)
    solution = workspace.study.solution

    def explain() -> Answer:
        if picked is None:
            count = len(unbuilt_proposals(outcome))
            return Card("", [say(_HINT), str(_UNBUILT(count=count))] if count else [say(_HINT)]), []
        if picked.kind == "proposal" and solution and solution.built is outcome.built:
            return _proposal(solution.summary(), picked.position, condition)
        return _explain(outcome, picked, condition)

    card, marks = answer_to(workspace, outcome, explain, picked and (picked, condition))
    shown = [*below, *marks, upgrades, facilities]
    show_map(standard.region(outcome.built), shown, card=card, on_click=pick)


def answer_to(
    workspace: Workspace, owner: object, explain: Callable[[], Answer], click: Hashable | None
) -> Answer:
    """What `explain` gives, or else a card that tells of the wait. With no click, it is quick."""
    task = say("Working out the answer")
    with st.container(key="hidden_pick"):  # with or without a click, so that the map stays put
        found = explain() if click is None else worked_out(workspace, owner, task, explain, click)
    return found or (Card("", [waiting_for(workspace, task)]), [])


def halo(name: str, geometries: Any) -> Layer:
    """A broad pale line under what is chosen."""
    return Layer(name, layers.lines(geometries), [Style("", theme.INK, 13, opacity=0.3)])


def ring(lon: float, lat: float) -> Layer:
    return Layer("ring", layers.markers([lon], [lat]), [Style("", theme.INK, 15, "ring")])


def _explain(outcome: Outcome, pick: Pick, condition: int = 0) -> tuple[Card, list[Layer]]:
    built, at = outcome.built, pick.position
    if pick.kind == "point":
        if built.condition_of_point[at] != condition:  # it was picked before the switch
            at = nearest_point(built, built.demand.lon[at], built.demand.lat[at], condition)
        return _journey(outcome, at)
    if pick.kind == "site" and at in outcome.open_sites:
        served = catchment_in(outcome, at, condition)
        lon, lat = built.sites.lon[at], built.sites.lat[at]
        outline = [served.outline] if served.outline else []
        roads = built.alone[condition].roads.geometry[served.roads]
        marks = [
            Layer(
                "catchment",
                layers.areas(outline),
                [Style(say("Catchment"), theme.GREEN, 2.5, opacity=0.15)],
            ),
            _route("route", roads, say("Roads in reach"), theme.INK, 1.5),
            ring(lon, lat),
        ]
        bounds = bounds_of([*outline, shapely.Point(lon, lat)]) if pick.from_table else None
        lines = [served.text]
        if built.conditions and (work := work_with(outcome, at)):
            lines.append(str(where_it_matters(outcome, work)))
        if at in outcome.new_sites:
            other, _, fact = alternative_to(outcome, at)
            lines, marks = [*lines, str(fact)], [*marks, *_runner_up(outcome, other)]
        return Card(say("Why this facility"), lines, bounds), marks
    if pick.kind == "road" and (project := project_of(outcome, at)):
        lost = project.lost_points[built.condition_of_point[project.lost_points] == condition]
        marks = [_losers(outcome, lost), halo("halo", [project.geometry])]
        bounds = bounds_of([project.geometry]) if pick.from_table else None
        work = work_with(outcome, built.purchases.of_road[at])
        title, to_do = (
            (say("Road work {label}", label=work.label), [str(work.to_do)]) if work else ("", [])
        )
        lines = [project.text, *to_do]
        if built.conditions and work:
            lines[1:1] = [str(_A_MEAN()), str(where_it_matters(outcome, work))]
        return Card(title, lines, bounds), marks
    return Card("", [say("The plan for this budget does not build what you picked.")]), []


def _proposal(summary: Summary, number: int, condition: int = 0) -> tuple[Card, list[Layer]]:
    proposal = proposals_in(summary.built)[number]
    if reasons := why_not_built(summary, proposal):
        lines = [proposal.title, *map(str, reasons)]
        return Card(say("Why not built"), lines), [halo("halo", [proposal.line])]
    return _explain(summary.outcome, Pick("road", int(proposal.rows[0])), condition)


def _runner_up(outcome: Outcome, site: int | None) -> list[Layer]:
    if site is None:
        return []
    sites, style = outcome.built.sites, Style(say("Runner-up"), theme.PINK, 7, "diamond")
    return [Layer("runner_up", layers.markers(sites.lon[[site]], sites.lat[[site]]), [style])]


def _journey(outcome: Outcome, point: int) -> tuple[Card, list[Layer]]:
    built, trip = outcome.built, journey(outcome, point)
    weak = built.roads.geometry[trip.weak_roads]
    marks = [
        _way(trip.legs),
        _route("weak_part", weak, say("Weak part of the route"), standard.WEAK, 4.5),
        ring(built.demand.lon[point], built.demand.lat[point]),
    ]
    return Card(
        say("Route to a facility") if trip.covered else say("Why not covered"), [trip.text]
    ), marks


def _way(legs: tuple[Leg, ...]) -> Layer:
    styles = {
        Means.FOOT: Style(say("On foot"), theme.INK, 2.5, dashed=True),
        Means.VEHICLE: Style(say("By vehicle"), theme.INK, 3.5),
        Means.ROAD: Style(say("Route"), theme.INK, 3),
        Means.FERRY: Style(say("By ferry"), theme.SKY, 3.5, dashed=True),
    }
    seen = [leg for leg in legs if leg.line.length]
    classes = [list(styles).index(leg.means) for leg in seen]
    return Layer("route", layers.lines(leg.line for leg in seen), list(styles.values()), classes)


def _route(name: str, geometries: Any, label: str, colour: str, width: float) -> Layer:
    return Layer(name, layers.lines(geometries), [Style(label, colour, width)])


def _losers(outcome: Outcome, points: Ints) -> Layer:
    demand = outcome.built.demand
    shapes = layers.markers(demand.lon[points], demand.lat[points])
    return Layer("losers", shapes, [Style(say("Lose access without it"), theme.INK, 4, "diamond")])
