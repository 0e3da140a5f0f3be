"""How good is the planner's own plan? Its price and its people, against the curve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from reachplan.building.built import Built, exact
from reachplan.building.demand.districts import weights_of
from reachplan.building.purchases import on_lines
from reachplan.building.tables import NOT_BESIDE
from reachplan.explain.drafts.matching import DraftMatch, draft_of, match_draft
from reachplan.explain.plan.carrying import cut_to_fit
from reachplan.explain.plan.curves import people_covered
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import Summary, summarise
from reachplan.model.curve import Curve
from reachplan.model.evaluate import Evaluator, Plan
from reachplan.model.facts import Fact, wording
from reachplan.model.memo import remembered
from reachplan.scenario.draft import Draft
from reachplan.scenario.edits import Edit, RequiredWorks, SiteEdit
from reachplan.spatial.meridian import shapes_near, wrapped

_LEAST_CUT_KM = 0.002

SCORE = wording(
    "own_plan_score",
    "Your plan costs {cost} and covers {covered:,} people, which is {gained:,} more than today.",
)
WITH_REQUIRED = wording(
    "own_plan_with_required", "That includes the required works, which are part of every plan."
)
MORE_OR_CHEAPER = wording(
    "own_plan_more_or_cheaper",
    "Reachplan's plan reaches {more:,} more people for the same money, or as many people for "
    "{saved:.0%} less ({cost}).",
)
MORE = wording("own_plan_more", "Reachplan's plan reaches {more:,} more people for the same money.")
CHEAPER = wording(
    "own_plan_cheaper", "Reachplan's plan reaches as many people for {saved:.0%} less ({cost})."
)
MORE_FOR_LESS = wording(
    "own_plan_more_for_less",
    "It costs more than the budget. Within the budget Reachplan's plan reaches {more:,} more "
    "people, or as many people for {saved:.0%} less ({cost}).",
)
BEYOND = wording(
    "own_plan_beyond",
    "It costs more than the budget, and covers more people than any plan found within it. Solve "
    "with a budget of {cost} to compare them.",
)
ALL_REQUIRED = wording(
    "own_plan_all_required", "All its works are required, so every plan here builds on it."
)
AS_GOOD = wording("own_plan_as_good", "No plan has been found that does better for the money.")
PROVEN_BEST = wording("own_plan_proven", "It is proven that no plan does better for the money.")
BY_PRIORITY = wording(
    "own_plan_by_priority",
    "Reachplan's plans follow your district priorities, and these figures count all people alike.",
)
LINES = wording(
    "own_plan_lines",
    "Its {drawn:,.1f} km of lines buy {bought:,.1f} km of road projects. Along {sound:,.1f} km the "
    "road is sound already, and {stray:,.1f} km follow no road.",
)
AS_DRAWN = wording(
    "own_plan_as_drawn",
    "Its roads end within this scenario's projects, so they are scored as they are drawn, and "
    "priced by their share of each project.",
)
UNMATCHED = wording(
    "own_plan_unmatched",
    "{count:,} of its {features:,} features matches nothing that can be bought, and is left out.",
    "{count:,} of its {features:,} features match nothing that can be bought, and are left out.",
)
FEATURE = wording("own_plan_feature", "{name} ({place}): {why}")
UNNAMED = wording("own_plan_unnamed_feature", "Feature {number}")


@dataclass(frozen=True, eq=False)
class OwnPlan:
    """A draft as whole purchases of one build: its `match`, `plan` and `outcome`.

    `as_drawn` has its people, and `cost` its price. They differ from the outcome's only for a plan
    that Reachplan made in another scenario, whose projects may end elsewhere. Both include what is
    required, as every plan does.
    """

    draft: Draft
    match: DraftMatch
    plan: Plan
    outcome: Outcome
    as_drawn: Outcome
    cost: float
    why_unmatched: dict[int, Fact]

    @property
    def covered(self) -> int:
        return self.as_drawn.totals.covered

    @property
    def point(self) -> tuple[float, float]:
        """Its place beside the curve: money, and people weighted by any priorities."""
        built = self.outcome.built
        if not built.weighted:
            return self.cost, self.covered
        weights = weights_of(built.districts, built.scenario.settings)[built.demand.district]
        return self.cost, float(weights @ self.as_drawn.served / built.demand_scale)

    @property
    def requirement(self) -> list[Edit]:
        """The edits that make its purchases part of every plan."""
        built, bought = self.outcome.built, self.match.purchases
        sites, purchases = built.sites, built.purchases
        at, rows = purchases.rows(bought[purchases.status[bought] == "open"])
        is_size = sites.beside[at] != NOT_BESIDE
        edits: list[Edit] = [
            SiteEdit("require", sites.lon[site], sites.lat[site], name=sites.name[site])
            for site in at[~is_size]
        ]
        joined = (
            shapely.line_merge(shapely.multilinestrings(built.roads.geometry[rows]))
            if len(rows)
            else None
        )
        lines = tuple(tuple(line.coords) for line in shapely.get_parts(joined))
        sizes = tuple(purchases.id[at[is_size]])
        return [*edits, RequiredWorks(lines, sizes)] if lines or sizes else edits

    @property
    def unmatched(self) -> pd.DataFrame:
        """By position in the draft: the `name`, `lon` and `lat` of each, and `why`, a fact."""
        draft, why = self.draft, self.why_unmatched
        at = np.array([*why], np.int64)
        lon, lat = shapely.get_coordinates(shapely.point_on_surface(draft.shapes[at])).T
        names = [draft.name[each] or str(UNNAMED(number=each + 1)) for each in at]
        columns = {"name": names, "why": [*why.values()], "lon": wrapped(lon), "lat": lat}
        return pd.DataFrame(columns, index=at)

    @property
    def left_out(self) -> list[Fact]:
        rows = self.unmatched.to_numpy()
        return [
            FEATURE(name=name, why=why, place=f"{lat:.5f}, {lon:.5f}")
            for name, why, lon, lat in rows
        ]

    @property
    def facts(self) -> list[Fact]:
        """What it costs and covers, and how it was understood."""
        match, built, totals = self.match, self.outcome.built, self.as_drawn.totals
        purchases, cost = built.purchases, built.scenario.settings.amount(self.cost)
        facts = [SCORE(cost=cost, covered=totals.covered, gained=totals.gained)]
        if not np.isin(np.flatnonzero(purchases.status == "required"), match.purchases).all():
            facts.append(WITH_REQUIRED())
        if self.as_drawn is not self.outcome:
            facts.append(AS_DRAWN())
        elif match.drawn_km:
            km = {"drawn": match.drawn_km, "sound": match.sound_km, "stray": match.stray_km}
            facts.append(LINES(bought=purchases.km[match.purchases].sum(), **km))
        if self.why_unmatched:
            facts.append(UNMATCHED(count=len(self.why_unmatched), features=len(self.draft)))
        return facts

    def toggled(self, purchase: int) -> Draft:
        """The draft with this purchase put in or taken out. What matched nothing stays in it."""
        bought = np.setxor1d(self.match.purchases, [purchase])
        strays = self.draft.take(np.array([*self.match.unmatched], np.int64))
        return strays.plus(draft_of(self.outcome.built, bought))


@dataclass(frozen=True, eq=False)
class OwnPlanScore:
    """`same_money` is the best plan found for its cost, or for the whole budget if that is less.

    `same_people` is the cheapest found that covers as many, and None if none does.
    """

    own: OwnPlan
    same_money: Summary
    same_people: Summary | None

    @property
    def more_people(self) -> int:
        return self.same_money.outcome.totals.covered - self.own.covered

    @property
    def verdict(self) -> Fact:
        own, rival, cheapest = self.own, self.same_money, self.same_people
        money, more = rival.built.scenario.settings.amount, self.more_people
        if len(own.match.purchases) and not own.plan.cost:
            return ALL_REQUIRED()
        if cheapest is None and own.cost > rival.budget:
            return BEYOND(cost=money(own.cost))
        if cheapest is None or cheapest.outcome.cost >= own.cost:
            is_proven = own.as_drawn is own.outcome and own.plan.covered >= rival.bound
            return MORE(more=more) if more > 0 else PROVEN_BEST() if is_proven else AS_GOOD()
        # Rounded down, so that the saving is never overstated, but for one of under 1%.
        saved = max(int(100 * (own.cost - cheapest.outcome.cost) / own.cost), 1) / 100
        saving = {"saved": saved, "cost": money(cheapest.outcome.cost)}
        if more <= 0:
            return CHEAPER(**saving)
        return (MORE_FOR_LESS if own.cost > rival.budget else MORE_OR_CHEAPER)(more=more, **saving)

    @property
    def facts(self) -> list[Fact]:
        """The score and the verdict, and then the small print."""
        score, *others = self.own.facts
        return [score, self.verdict, *[BY_PRIORITY()] * self.own.outcome.built.weighted, *others]

    @property
    def table(self) -> pd.DataFrame:
        outcome, match, cheapest = self.own.as_drawn, self.own.match, self.same_people
        row = {
            "cost": self.own.cost,
            "covered": outcome.totals.covered,
            "unmatched": len(self.own.why_unmatched),
            "gained": outcome.totals.gained,
            "new_facilities": len(outcome.new_sites),
            "road_km": round(outcome.road_km, 3),
            "drawn_km": round(match.drawn_km, 3),
            "best_for_same_money": self.same_money.outcome.totals.covered,
            "least_for_same_people": np.nan if cheapest is None else cheapest.outcome.cost,
        }
        return pd.DataFrame([row])


@remembered
def own_plan(built: Built, draft: Draft) -> OwnPlan:
    match = match_draft(built, draft)
    plan = _evaluator(built).plan(*built.plan_parts(match.purchases))
    outcome, purchases = Outcome(built, plan), built.purchases
    is_cut = (np.minimum(match.share, 1 - match.share) * purchases.km > _LEAST_CUT_KM).any()
    if not is_cut or not _is_traced(built, draft):
        return OwnPlan(draft, match, plan, outcome, outcome, outcome.cost, match.unmatched)
    lines = shapely.get_parts(draft.shapes[shapely.get_dimensions(draft.shapes) == 1])
    other = cut_to_fit(built.scenario, shapes_near(lines, float(np.median(built.node_lon))))
    required = np.flatnonzero(purchases.status == "required")
    there = match_draft(other, draft.plus(draft_of(built, required)))
    sites, edges = other.plan_parts(there.purchases)
    as_drawn = Outcome(other, Plan(0, 0, tuple(sites.tolist()), tuple(edges.tolist())))
    share = np.where(purchases.status == "required", 1, match.share)
    cost = round(float(share @ purchases.cost) / built.cost_step) * exact(built.cost_step)
    return OwnPlan(draft, match, plan, outcome, as_drawn, float(cost), there.unmatched)


def _is_traced(built: Built, draft: Draft) -> bool:
    """Whether Reachplan wrote all its lines, and they still lie on the roads."""
    is_line = shapely.get_dimensions(draft.shapes) == 1
    lines = shapes_near(draft.shapes[is_line], float(np.median(built.node_lon)))
    on_roads = on_lines(shapely.get_parts(lines), built.roads.geometry[~built.roads.is_walk])[0]
    is_ours = not np.isnan(draft.floodproof[is_line]).any()
    return is_ours and 2 * len(set(on_roads.tolist())) > len(lines)


def scored(own: OwnPlan, curve: Curve) -> OwnPlanScore:
    built, curve = own.outcome.built, curve.snapshot()
    same_money = summarise(built, curve, min(own.cost, built.scenario.settings.budget))
    plans = curve.plans
    enough = np.flatnonzero(people_covered(built, plans) >= own.covered)
    cheapest = (
        summarise(built, curve, built.to_money(plans[enough[0]].cost)) if len(enough) else None
    )
    return OwnPlanScore(own, same_money, cheapest)


@remembered
def _evaluator(built: Built) -> Evaluator:
    return Evaluator(built.instance)
