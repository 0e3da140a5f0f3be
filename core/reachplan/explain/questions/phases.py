"""In what order do we build? The list of works, cut by yearly budgets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reachplan.building.built import exact
from reachplan.explain.plan.outcome import Outcome, total_money
from reachplan.explain.plan.summary import Summary, summarise
from reachplan.explain.text.names import site_labels
from reachplan.explain.works.listing import works_of
from reachplan.explain.works.order import people_added, purchases_in, work_order
from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, phrase, say, wording
from reachplan.model.kernel import Floats, Ints
from reachplan.model.memo import remembered
from reachplan.scenario.kinds import checked_number
from reachplan.scenario.limits import MONEY

MOST_PHASES = 50
NOT_YET_FUNDED = "not_yet_funded"

PHASE = wording(
    "phase",
    "Phase {number} spends {cost} and covers {covered:,}, against {best:,} if its money so far "
    "were spent at once.",
)
UNFUNDED = wording(
    "phases_unfunded",
    "The yearly budgets fall short of the plan. Works for {cost} are not yet funded, and would "
    "add {count:,} person.",
    "The yearly budgets fall short of the plan. Works for {cost} are not yet funded, and would "
    "add {count:,} people.",
)
SPANS = wording("work_spans_years", "Work {number}, {name}, is paid for in parts: {parts:; }.")
IN_YEAR = wording("work_part_in_year", "{cost} for {km:,.2f} km in year {year}")
LATER = wording("work_part_unfunded", "{cost} for {km:,.2f} km not yet funded")
NOT_FUNDED = wording("work_unfunded", "not yet funded")
HOW_CUT = wording(
    "how_phases_are_cut",
    "Each year goes on down the list of works as far as its money reaches. A long road may span "
    "years, and money that is left over carries forward.",
)


@dataclass(frozen=True, eq=False)
class Phase:
    """One year of the plan `whole`. `budget` and `covered` include the earlier years.

    `purchases` are made in this one. `best_covered` is what the best plan known for the same money
    covers, being free of the order.
    """

    whole: Outcome
    number: int
    budget: float
    purchases: Ints
    covered: int
    best_covered: int

    @property
    def sites(self) -> Ints:
        return self.whole.built.purchases.rows(self.purchases)[0]

    @property
    def roads(self) -> Ints:
        return self.whole.built.purchases.rows(self.purchases)[1]

    @property
    def cost(self) -> float:
        return total_money(self.whole.built.purchases.cost[self.purchases])

    @property
    def loss(self) -> int:
        return self.best_covered - self.covered


def split_into_phases(summary: Summary, yearly_budgets: Sequence[float]) -> list[Phase]:
    """Where the budgets fall short of the plan's cost, the rest of it is in no phase."""
    built, outcome, money = summary.built, summary.outcome, tuple(cumulative(yearly_budgets))
    phases, covered = [], outcome.totals.covered_today
    for number, (amount, purchases, people) in enumerate(_years(outcome, money), 1):
        best = covered = covered + people
        if amount >= built.committed:
            at_once = summarise(built, summary.curve, min(amount, built.scenario.settings.budget))
            best = max(at_once.outcome.totals.covered, covered)
        phases.append(Phase(outcome, number, amount, purchases, covered, best))
    return phases


def cumulative(yearly_budgets: Sequence[float]) -> list[float]:
    if not 1 <= len(yearly_budgets) <= MOST_PHASES:
        raise InputError(
            say(
                "Give 1 to {most} yearly budgets, not {given}.",
                most=MOST_PHASES,
                given=len(yearly_budgets),
            )
        )
    amounts = np.array(
        [checked_number(phrase("yearly budget"), each, 0, MONEY) for each in yearly_budgets]
    )
    return [total_money(amounts[: year + 1]) for year in range(len(amounts))]


def unfunded(phases: Sequence[Phase]) -> Ints:
    """The purchases of the plan that no year pays for."""
    funded = np.concatenate([phase.purchases for phase in phases])
    return np.setdiff1d(purchases_in(phases[0].whole), funded)


def spending_by_year(phases: Sequence[Phase], parts: Sequence[Ints]) -> dict[str, Floats]:
    """Columns `year_1` and so on, with a row for each set of purchases. A last one has any rest."""
    if not phases:
        return {}
    cost = phases[0].whole.built.purchases.cost
    years = {f"year_{phase.number}": phase.purchases for phase in phases}
    if len(rest := unfunded(phases)):
        years[NOT_YET_FUNDED] = rest
    return {
        name: np.array([total_money(cost[np.intersect1d(part, made)]) for part in parts], float)
        for name, made in years.items()
    }


def years_of_works(phases: Sequence[Phase]) -> list[str]:
    """For each work, such as "1", "2, 3" or "3, not yet funded"."""
    return [
        ", ".join(str(year or NOT_FUNDED()) for year in _parts_of(work.purchases, phases))
        for work in works_of(phases[0].whole)
    ]


def spanning_works(phases: Sequence[Phase]) -> list[Fact]:
    """How each work that no one year pays for is shared among them."""
    facts = []
    for work in works_of(phases[0].whole) if phases else ():
        built, parts = phases[0].whole.built, []
        for year, made in _parts_of(work.purchases, phases).items():
            cost = built.scenario.settings.amount(total_money(built.purchases.cost[made]))
            km = built.purchases.km[made].sum()
            parts.append(IN_YEAR(cost=cost, km=km, year=year) if year else LATER(cost=cost, km=km))
        facts += [SPANS(number=work.label, name=work.name, parts=parts)] * (len(parts) > 1)
    return facts


def last_year(phases: Sequence[Phase], purchases: Ints) -> int | None:
    """In which all of these are finished. None if some are not yet funded."""
    return [*_parts_of(purchases, phases)][-1]


def _parts_of(purchases: Ints, phases: Sequence[Phase]) -> dict[int | None, Ints]:
    """These purchases by year, and under None those that are not yet funded."""
    parts: dict[int | None, Ints] = {
        phase.number: np.intersect1d(purchases, phase.purchases) for phase in phases
    }
    parts[None] = np.setdiff1d(purchases, np.concatenate([*parts.values()]))
    return {year: made for year, made in parts.items() if len(made)}


def phase_table(phases: Sequence[Phase]) -> pd.DataFrame:
    rows = []
    for phase in phases:
        built, sites = phase.whole.built, phase.sites
        works = [
            w.label for w in works_of(phase.whole) if np.isin(w.purchases, phase.purchases).any()
        ]
        rows.append(
            {
                "phase": phase.number,
                "budget_so_far": phase.budget,
                "cost": phase.cost,
                "new_facilities": int((~built.sites.is_protection[sites]).sum()),
                "road_km": round(float(built.purchases.km[phase.purchases].sum()), 3),
                "covered": phase.covered,
                "share": phase.covered / max(built.people_loaded, 1),
                "best_covered": phase.best_covered,
                "loss": phase.loss,
                "facilities": "; ".join(site_labels(built)[sites]),
                "works": "–".join(dict.fromkeys(works[:1] + works[-1:])),
            }
        )
    return pd.DataFrame(rows)


def phase_facts(phases: Sequence[Phase]) -> list[Fact]:
    money = phases[0].whole.built.scenario.settings.amount
    facts = [
        PHASE(
            number=each.number, cost=money(each.cost), covered=each.covered, best=each.best_covered
        )
        for each in phases
    ]
    return [*facts, *filter(None, [shortfall(phases)])]


def shortfall(phases: Sequence[Phase]) -> Fact | None:
    if not phases or not len(rest := unfunded(phases)):
        return None
    whole = phases[0].whole
    cost = whole.built.scenario.settings.amount(total_money(whole.built.purchases.cost[rest]))
    return UNFUNDED(cost=cost, count=whole.totals.covered - phases[-1].covered)


@remembered
def _years(outcome: Outcome, money: tuple[float, ...]) -> list[tuple[float, Ints, int]]:
    """For each year: the money so far, its purchases, and the people that they add."""
    order = np.fromiter(_building_order(outcome, money), np.int64)
    spent = np.cumsum([exact(cost) for cost in outcome.built.purchases.cost[order].tolist()])
    cuts = [int((spent <= exact(amount)).sum()) for amount in money]
    years = np.split(order, cuts)[:-1]
    return list(zip(money, years, people_added(outcome, years), strict=True))


def _building_order(outcome: Outcome, money: tuple[float, ...]) -> Iterator[int]:
    order, cost, spent = work_order(outcome), outcome.built.purchases.cost, exact(0)
    for rank_at, works in enumerate(order.ranks):
        for work_at, work in enumerate(works):
            before, spent = spent, spent + exact(total_money(cost[work]))
            is_cut = len(work) > 1 and any(before < exact(amount) < spent for amount in money)
            yield from order.within(rank_at, work_at) if is_cut else work.tolist()
