"""The tables that every format is written from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from reachplan.explain.drafts.scoring import OwnPlanScore
from reachplan.explain.indicators.answers import Indicators
from reachplan.explain.plan.conditions import condition_table, matters_in
from reachplan.explain.plan.curves import curve_table
from reachplan.explain.plan.districts import district_table
from reachplan.explain.plan.hedging import hedging_table
from reachplan.explain.plan.summary import Summary
from reachplan.explain.questions.phases import (
    Phase,
    last_year,
    phase_table,
    spending_by_year,
    years_of_works,
)
from reachplan.explain.text.names import site_labels
from reachplan.explain.why.choices import project_ranges, site_ranges, work_ranges
from reachplan.explain.why.facilities import facility_table
from reachplan.explain.why.projects import project_table, road_projects
from reachplan.explain.works.listing import works_of, works_table
from reachplan.explain.works.rests_on import rests_on
from reachplan.export.rows import encodable
from reachplan.model.curve import Curve
from reachplan.model.facts import Fact
from reachplan.model.kernel import Flags, Ints
from reachplan.model.language import ENGLISH, remembered_by_language, speaking
from reachplan.scenario.layers import Texts
from reachplan.spatial.meridian import cut_at_meridian, wrapped

DECIMALS = 7  # of a degree: about a centimetre

_RANGE_COLUMNS = ["chosen_from", "always_from", "share_of_budgets"]


class Tables:
    """One plan's tables, each made when first asked for. Text that is absent is null.

    Their text follows the language. That of the layers, which are for programs, is English.
    """

    target_curve: Curve | None = None  # on which targets were searched for
    own_plan: OwnPlanScore | None = None
    each_alone: Sequence[Curve] = ()  # the curve for each condition by itself

    def __init__(
        self,
        summary: Summary,
        phases: Sequence[Phase] = (),
        variants: Mapping[str, Curve] | None = None,
        what_ran: str = "",
        indicators: Indicators | None = None,
    ) -> None:
        self.summary, self.phases, self.variants = summary, tuple(phases), dict(variants or {})
        self.outcome, self.built = summary.outcome, summary.built
        self.what_ran, self.indicators = what_ran, indicators or Indicators()

    @property
    @remembered_by_language
    def totals(self) -> pd.DataFrame:
        summary, scenario = self.summary, self.built.scenario
        about = {"guarantee": summary.guarantee, "credits": "; ".join(map(str, self.built.credits))}
        row = {"scenario": scenario.name} | summary.figures() | about
        row["reach"] = row.pop("reach")  # after the released columns
        if scenario.settings.has_running_costs:
            row |= self.works[["building_cost", "running_cost"]].sum().round(2).to_dict()
        row["gap_of_gain"] = summary.gap_of_gain
        return pd.DataFrame([[*map(encodable, row.values())]], columns=list(row))

    @cached_property
    def curve(self) -> pd.DataFrame:
        return curve_table(self.built, self.summary.curve)

    @property
    @remembered_by_language
    def facilities(self) -> pd.DataFrame:
        table = facility_table(self.outcome)
        table = table.assign(lon=wrapped(table["lon"].to_numpy())).round(
            {"lon": DECIMALS, "lat": DECIMALS}
        )
        table.insert(1, "name", _or_null(self.built.sites.name[table.index]))
        table = table.join(site_ranges(self.summary)[_RANGE_COLUMNS].astype(float))
        table = self._with_phase(table, table.index, lambda phase: phase.sites)
        return table.assign(work=self._work_of(table.index))

    @property
    @remembered_by_language
    def projects(self) -> pd.DataFrame:
        works_of(self.outcome)  # first: with capacity, two flows at once take too much memory
        ranges = project_ranges(self.summary)[_RANGE_COLUMNS].astype(float)
        table = project_table(self.outcome).join(ranges).reset_index()
        of_road = self.built.purchases.of_road
        parts = [np.unique(of_road[each.segments]) for each in road_projects(self.outcome)]
        if self.phases:
            table["phase"] = pd.array([last_year(self.phases, part) for part in parts], "Int64")
        work = self._work_of([part[0] for part in parts])
        return table.assign(work=work, **spending_by_year(self.phases, parts))

    @property
    @remembered_by_language
    def works(self) -> pd.DataFrame:
        table, works = works_table(self.outcome), works_of(self.outcome)
        table["always_from"] = work_ranges(self.summary)["always_from"].to_numpy(float)
        if self.built.conditions:
            names = ["; ".join(map(str, matters_in(self.outcome, w.purchases))) for w in works]
            table["matters_in"] = _or_null(np.array(names, object))
        if self.phases:
            table["years"] = pd.array(years_of_works(self.phases), "string")
        return table.assign(**spending_by_year(self.phases, [work.purchases for work in works]))

    @property
    def rests_on(self) -> list[Fact]:
        return rests_on(self.outcome)

    @property
    @remembered_by_language
    def conditions(self) -> pd.DataFrame | None:
        if not self.built.conditions:
            return None
        table = condition_table(self.outcome)
        if self.own_plan is not None:
            alone = self.own_plan.own.as_drawn.by_condition
            table.insert(4, "own_plan", [each.totals.covered for each in alone])
        return table

    @property
    @remembered_by_language
    def hedging(self) -> pd.DataFrame | None:
        return hedging_table(self.summary, self.each_alone) if self.each_alone else None

    @property
    @remembered_by_language
    def districts(self) -> pd.DataFrame:
        return district_table(self.outcome)

    @property
    @remembered_by_language
    def demand(self) -> pd.DataFrame:
        """Each point's assignment. `facility` matches that column of the facilities."""
        built, outcome, demand = self.built, self.outcome, self.built.demand
        districts = np.zeros(0, object) if built.districts is None else built.districts.name
        states = np.array(["off_network", "uncovered", "no_place", "covered"], object)
        state = demand.on_network.astype(np.int64) + outcome.reached + outcome.covered
        no_place = demand.people * outcome.reached - outcome.served
        places = {"served": outcome.served, "no_place": no_place} if outcome.can_fill_up else {}
        unit = np.array([each.scenario.settings.radius.unit for each in built.alone], object)
        condition, names = built.condition_of_point, [str(c.name) for c in built.conditions]
        return pd.DataFrame(
            {
                "name": _categories(demand.name, slice(len(demand))),
                "people": demand.people,
                "covered": outcome.covered,
                "status": _categories(states, state),
                **places,
                "covered_today": outcome.covered_today,
                "facility": _categories(site_labels(built), outcome.facility),
                "distance": outcome.distance,
                "distance_unit": _categories(unit, np.where(outcome.facility >= 0, condition, -1)),
                "district": _categories(districts, demand.district),
                "lon": wrapped(demand.lon).round(DECIMALS),
                "lat": demand.lat.round(DECIMALS),
                **({"condition": _categories(np.array(names, object), condition)} if names else {}),
            },
            copy=False,
        )

    @property
    @remembered_by_language
    def sheets(self) -> dict[str, pd.DataFrame]:
        """All tables but that of the demand points, by title."""
        return {
            "Summary": self.totals,
            "Curve": self.curve,
            "Facilities": self.facilities,
            "Road projects": self.projects,
            "Districts": self.districts,
            **({"Phases": phase_table(self.phases)} if self.phases else {}),
            **{name: curve_table(self.built, curve) for name, curve in self.variants.items()},
        }

    @speaking(ENGLISH)
    def facility_layer(self) -> gpd.GeoDataFrame:
        table = self.facilities.reset_index(drop=True)
        existing = table["status"].isin(["existing", "protected"])
        table.insert(0, "kind", np.where(existing, "existing_facility", "new_facility"))
        is_protected = self.built.sites.protected[self.facilities.index]
        table["purchase"] = _looked_up(self.built.purchases.id, self.facilities.index.to_numpy())
        table["protected"] = _true_or_null(is_protected)
        # So that `people` adds up to those loaded where all kinds of feature share one layer.
        return _as_points(table.rename(columns={"people": "people_served"}))

    @speaking(ENGLISH)
    def road_layer(self) -> gpd.GeoDataFrame:
        """Each upgraded segment, with the project that it belongs to."""
        roads, purchases, at = self.built.roads, self.built.purchases, self.outcome.upgraded
        projects, number = road_projects(self.outcome), np.zeros(len(roads), np.int64)
        for project in projects:
            number[project.segments] = project.number
        names = np.array([project.name for project in projects], object)
        table = pd.DataFrame(
            {
                "kind": "upgraded_road",
                "name": _or_null(roads.name[at]),
                "cost": roads.cost[at],
                "km": roads.km[at].round(6),
                "road_class": _or_null(roads.road_class[at]),
                "why_weak": _or_null(np.array([str(each) for each in roads.why[at]], object)),
                "project": number[at],
                "project_name": _looked_up(names, number[at] - 1),
                "crossing": _true_or_null(roads.crossing[at]),
                "purchase": _looked_up(purchases.id, purchases.of_road[at]),
            }
        )
        lines = shapely.transform(
            cut_at_meridian(roads.geometry[at]), lambda xy: xy.round(DECIMALS)
        )
        table = self._with_phase(table, at, lambda phase: phase.roads)
        table["work"] = self._work_of(purchases.of_road[at])
        return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(lines), crs=4326)

    @speaking(ENGLISH)
    def network_layer(self) -> gpd.GeoDataFrame:
        """The roads as they are today, to draw the plan on."""
        network = self.network
        return gpd.GeoDataFrame(
            network.assign(geometry=cut_at_meridian(network["geometry"])), crs=4326
        )

    @cached_property
    def network(self) -> pd.DataFrame:
        """Likewise, with longitudes that run on across the 180th meridian."""
        parts = [
            pd.DataFrame(
                {"name": _or_null(t.name[at]), "weak": t.weak[at], "geometry": t.geometry[at]}
            )
            for t in (self.built.roads, self.built.closed_roads)
            for at in [t.source >= 0]
        ]
        return pd.concat(parts, ignore_index=True)

    @speaking(ENGLISH)
    def project_layer(self) -> gpd.GeoDataFrame:
        lines = gpd.GeoSeries(
            cut_at_meridian([each.geometry for each in road_projects(self.outcome)])
        )
        return gpd.GeoDataFrame(self.projects, geometry=lines, crs=4326)

    @speaking(ENGLISH)
    def works_layer(self) -> gpd.GeoDataFrame:
        shapes = cut_at_meridian([work.geometry for work in works_of(self.outcome)])
        return gpd.GeoDataFrame(self.works, geometry=gpd.GeoSeries(shapes), crs=4326)

    @speaking(ENGLISH)
    def demand_layer(self) -> gpd.GeoDataFrame:
        texts = self.demand.select_dtypes("category")
        return _as_points(self.demand.astype(dict.fromkeys(texts, "string")))

    @speaking(ENGLISH)
    def district_layer(self) -> gpd.GeoDataFrame:
        """The row of those outside any district has no shape."""
        areas = self.built.districts
        shapes = [
            None if areas is None or at < 0 else areas.polygons[at] for at in self.districts.index
        ]
        table = self.districts.reset_index(drop=True)
        return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(cut_at_meridian(shapes)), crs=4326)

    def _work_of(self, purchases: Iterable[int]) -> Any:
        """The number in the list of works of each."""
        labels = {p: work.label for work in works_of(self.outcome) for p in work.purchases.tolist()}
        return pd.array([labels.get(each) for each in purchases], "string")

    def _with_phase(
        self, table: pd.DataFrame, positions: Ints, built_in: Callable[[Phase], Ints]
    ) -> pd.DataFrame:
        if not self.phases:
            return table
        numbers = {at: phase.number for phase in self.phases for at in built_in(phase).tolist()}
        return table.assign(phase=pd.array([numbers.get(at) for at in positions], "Int64"))


def _or_null(texts: Texts) -> Any:
    return pd.array(np.where(texts == "", np.array(None), texts), "string")


def _true_or_null(flags: Flags) -> Any:
    return pd.array(np.where(flags, True, np.array(None)), "boolean")


def _looked_up(texts: Texts, positions: Ints) -> Any:
    """A position of -1 gives null."""
    return _or_null(texts).take(positions, allow_fill=True)


def _categories(texts: Texts, positions: Ints | slice) -> Any:
    """As `_looked_up`, for a long column: each different text is held once."""
    codes, different = pd.factorize(_or_null(texts))
    return pd.Categorical.from_codes(np.append(codes, -1)[positions], different)


def _as_points(table: pd.DataFrame) -> gpd.GeoDataFrame:
    points = gpd.points_from_xy(table["lon"], table["lat"], crs=4326)
    return gpd.GeoDataFrame(table.drop(columns=["lon", "lat"]), geometry=points)
