"""What does this budget buy, and how good is that plan known to be?"""

from dataclasses import asdict, dataclass
from typing import Any

from reachplan.building.built import Built
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.text.words import percent, percent_at_most, rough_money, sentences
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.model.evaluate import Plan
from reachplan.model.facts import phrase, say, wording
from reachplan.model.kernel import Ints
from reachplan.model.language import number
from reachplan.model.tidying import lean_snapshot
from reachplan.scenario.kinds import checked_number
from reachplan.scenario.limits import MONEY

OUT_OF_DATE = wording(
    "out_of_date",
    "This plan is out of date: its figures and proof are of the scenario before it was changed.",
)
_BEST = wording(
    "proven_best",
    "This plan is proven best: no plan within this budget can cover more people, with prices "
    "rounded up to steps of {step}.",
)
_BEST_BY_PRIORITY = wording(
    "proven_best_by_priority",
    "This plan is proven best: no plan within this budget can do better on your district "
    "priorities, with prices rounded up to steps of {step}.",
)
_GAP = wording(
    "gap_of_gain",
    "The gap of the gain is {gap}: this plan adds {count:,} person, and no plan within this budget "
    "can add more than {most:,}, with prices rounded up to steps of {step}.",
    "The gap of the gain is {gap}: this plan adds {count:,} people, and no plan within this budget "
    "can add more than {most:,}, with prices rounded up to steps of {step}.",
)
_GAP_BY_PRIORITY = wording(
    "gap_of_gain_by_priority",
    "The gap of the gain is {gap}: weighted by your district priorities, this plan adds {count:,} "
    "and no plan within this budget can add more than {most:,}, with prices rounded up to steps of "
    "{step}.",
)
_AT_MOST = wording(
    "covers_at_most",
    "No plan within this budget can cover more than {count:,} person, with prices rounded up to "
    "steps of {step}.",
    "No plan within this budget can cover more than {count:,} people, with prices rounded up to "
    "steps of {step}.",
)
_AT_MOST_BY_PRIORITY = wording(
    "covers_at_most_by_priority",
    "No plan within this budget can cover more than {count:,} people, weighted by your district "
    "priorities, with prices rounded up to steps of {step}.",
)


@dataclass(frozen=True, eq=False)
class Summary:
    """The best plan known for `budget`, in money. `found` and `bound` are the curve's figures."""

    built: Built
    curve: Curve
    budget: float
    outcome: Outcome
    found: int
    bound: int
    is_out_of_date: bool = False  # whether the study has moved on from `built`

    @property
    def proven(self) -> bool:
        return self.found == self.bound

    @property
    def gap(self) -> float:
        return (self.bound - self.found) / max(self.bound, 1)

    @property
    def most_people(self) -> int:
        """The bound in people. Under priorities they are weighted ones."""
        built = self.built
        return (
            -(-self.bound // built.demand_scale) if built.weighted else built.in_people(self.bound)
        )

    @property
    def gap_of_gain(self) -> float:
        """The gap as a share of the most that this budget can add to today's coverage."""
        gained, most = self._gains
        return (most - gained) / max(most, 1)

    @property
    def _gains(self) -> tuple[int, int]:
        """What this plan adds and the most that any can, in people, weighted as in the bound."""
        built, totals = self.built, self.outcome.totals
        if built.weighted:
            today = self.curve.evaluator.covered_today // built.demand_scale
            gained = self.found // built.demand_scale - today
        else:
            today, gained = totals.covered_today, totals.gained
        return gained, gained if self.proven else max(self.most_people - today, gained + 1)

    @property
    def guarantee(self) -> str:
        """What the bound proves, and no more: it holds for rounded prices, and for priorities."""
        (gained, most), weighted = self._gains, self.built.weighted
        values = {"step": self.built.scenario.settings.money(self.built.cost_step)}
        if self.proven:
            proof = (_BEST_BY_PRIORITY if weighted else _BEST)(**values)
        elif gained <= 0:
            proof = (_AT_MOST_BY_PRIORITY if weighted else _AT_MOST)(
                count=self.most_people, **values
            )
        else:
            gap = percent_at_most(most - gained, most)
            proof = (_GAP_BY_PRIORITY if weighted else _GAP)(
                gap=gap, count=gained, most=most, **values
            )
        return sentences(self.is_out_of_date and OUT_OF_DATE(), proof)

    def figures(self) -> dict[str, Any]:
        """The main figures as plain values, for tables and files."""
        outcome, totals, settings = self.outcome, self.outcome.totals, self.built.scenario.settings
        return {
            "radius": str(settings.radius),
            "currency": settings.currency,
            "budget": self.budget,
            "cost": outcome.cost,
            "new_facilities": len(outcome.new_sites) - len(outcome.protected_sites),
            "facility_cost": outcome.site_cost,
            "road_km": round(outcome.road_km, 3),
            "road_cost": outcome.road_cost,
            **{
                name: count
                for name, count in asdict(totals).items()
                if name != "no_place" or outcome.can_fill_up
            },
            "gained": totals.gained,
            "share": totals.share,
            "cost_per_person": outcome.cost_per_person,
            "gap": self.gap,
            "reach": self.built.reach,
        }

    def lines(self) -> list[tuple[str, str]]:
        """The main figures, as labels and text."""
        outcome, totals = self.outcome, self.outcome.totals
        money, per_person = self.built.scenario.settings.money, outcome.cost_per_person
        sites = say(
            "{what} for {money}", what=new_sites_in_words(outcome), money=money(outcome.site_cost)
        )
        roads = say("{km:,.1f} km for {money}", km=outcome.road_km, money=money(outcome.road_cost))
        lines = [
            (say("Budget"), money(self.budget)),
            (say("Cost of the plan"), money(outcome.cost)),
            (say("New facilities"), sites),
            (say("Road upgrades"), roads),
            (say("People loaded"), number(totals.loaded)),
            (say("Covered"), f"{number(totals.covered)} ({percent(totals.share)})"),
            *[(say("Within reach, with no place"), number(totals.no_place))] * outcome.can_fill_up,
            (say("Uncovered"), number(totals.uncovered)),
            (say("Off the network"), number(totals.off_network)),
            (
                say("Covered today"),
                f"{number(totals.covered_today)} ({percent(totals.share_today)})",
            ),
            (say("People gained"), number(totals.gained)),
        ]
        if per_person is not None:
            lines.append((say("Cost per person gained"), rough_money(self.built, per_person)))
        return lines


def summarise(built: Built, curve: Curve, money: float | None = None) -> Summary:
    """The plan for this much money, by default the scenario's whole budget."""
    if is_out_of_date(built, curve):
        raise InputError(
            say("The result is out of date: the scenario has changed. Solve it again.")
        )
    settings = built.scenario.settings
    money = settings.budget if money is None else checked_number(phrase("budget"), money, 0, MONEY)
    if money > settings.budget:
        raise InputError(
            say(
                "The curve ends at {end}. Solve with a larger budget to see what {money} buys.",
                end=settings.money(settings.budget),
                money=settings.money(money),
            )
        )
    budget = min(affordable(built, money), built.instance.budget)
    curve = lean_snapshot(curve, budget, distances := dict[Plan, Ints]())
    plan = curve.plan_at(budget)
    outcome = Outcome(built, plan, distances.get(plan))
    return Summary(built, curve, money, outcome, plan.covered, curve.bound_at(budget))


def new_sites_in_words(outcome: Outcome) -> str:
    """Such as "12", or "12, of which 3 extensions,"."""
    extensions = int(outcome.built.sites.is_extension[outcome.new_sites].sum())
    protected = len(outcome.protected_sites)
    sites = number(len(outcome.new_sites) - protected)
    if extensions:
        sites = say(
            "{sites}, of which {count:,} extension,",
            "{sites}, of which {count:,} extensions,",
            sites=sites,
            count=extensions,
        )
    if protected:
        return say(
            "{sites} and {count:,} protected facility",
            "{sites} and {count:,} protected facilities",
            sites=sites,
            count=protected,
        )
    return sites


def is_out_of_date(built: Built, curve: Curve) -> bool:
    """Whether the curve belongs to another problem than this scenario now poses."""
    return curve.instance.fingerprint != built.instance.fingerprint


def affordable(built: Built, money: float) -> int:
    """The instance's budget for this much money, which must pay for what is required."""
    budget, text = built.to_budget(money), built.scenario.settings.money
    if budget < 0:
        raise InputError(
            say(
                "The required sites and upgrades cost {cost}, which is more than {money}.",
                cost=text(built.committed),
                money=text(money),
            )
        )
    return budget
