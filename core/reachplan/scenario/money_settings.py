"""The budget and the prices."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from reachplan.model.facts import Fact, wording
from reachplan.scenario.declaration import setting
from reachplan.scenario.kinds import Lookup, Number, Switch, Text, metres, money

AMOUNT = wording("amount", "{amount:exact}")
_MONEY = wording("money", "{amount:exact} {currency}")
_BUDGET = {"section": "Budget", "assumption": ""}
_DETAIL = _BUDGET | {"fold": "Prices by road class, and rounding"}
_RUNNING = _BUDGET | {"fold": "Running costs"}
_OVER_TIME = _RUNNING | {"applies": lambda scenario: scenario.settings.has_running_costs}
_RUNNING_RULE = (
    "Prices and budgets are present values. They include {site_running_cost} a year for each new "
    "facility and {upkeep_per_km} a year for each km of road, for {horizon} years, discounted "
    "at {discount_percent}% a year."
)
_PROJECTS = _BUDGET | {
    "fold": "Road projects",
    "applies": lambda scenario: not scenario.settings.has_released_rules,
}


@dataclass(frozen=True, kw_only=True)
class MoneySettings:
    """Amounts are in the planner's `currency`."""

    budget: float = setting(
        5_000_000, money(), "Budget", noun="budget",
        flag="--budget", help="Such as 5000000, 5,000,000 or 5M.", **_BUDGET,
    )  # fmt: skip
    currency: str = setting(
        "", Text("Such as USD"), "Currency", noun="currency",
        flag="--currency", help="Shown with every amount.", **_BUDGET,
    )  # fmt: skip
    site_cost: float = setting(
        250_000, money(), "Cost of a new facility", noun="cost of a site",
        flag="--site-cost", help="Unless a site has a price of its own.", **_BUDGET,
    )  # fmt: skip
    road_cost_per_km: float = setting(
        60_000, money(), "Cost of upgrading 1 km", noun="cost of a kilometre of road",
        flag="--road-cost-per-km", help="Unless its class has a price of its own.", **_BUDGET,
    )  # fmt: skip
    road_cost_by_class: Mapping[str, float] = setting(
        {},
        Lookup(money(), "Road class", 'cost per km of "{name}" roads', "CLASS=MONEY", "highway"),
        "Cost of 1 km", flag="--class-cost",
        help="By road class. A class with no price takes the general cost of 1 km.", **_DETAIL,
    )  # fmt: skip
    ford_cost: float | None = setting(
        None, money(), "Cost of bridging a ford", noun="cost of bridging a ford",
        blank="As 1 km of road", flag="--ford-cost", help="On top of any paving.", **_PROJECTS,
    )  # fmt: skip
    bridge_cost: float | None = setting(
        None, money(), "Cost of a new footbridge", noun="cost of a footbridge",
        blank="As 2 km of road", flag="--bridge-cost",
        help="Unless a proposal has a price of its own.", fold="Road projects", **_BUDGET,
    )  # fmt: skip
    project_m: float = setting(
        1000, metres(250, 1_000_000), "Cut road projects at about",
        noun="length of a road project in metres", flag="--project-length",
        help="A project runs between junctions, and is bought whole.", **_PROJECTS,
    )  # fmt: skip
    streets_for_sale: bool = setting(
        False, Switch(), "Residential and service streets can be upgraded",
        flag="--streets-for-sale", help="Otherwise only where they are flooded or marked.",
        **_PROJECTS,
    )  # fmt: skip
    site_running_cost: float = setting(
        0, money(), "Yearly cost of running a facility", noun="yearly cost of a facility",
        flag="--site-running-cost", help="Added to the price of each new one, as a present value.",
        **_RUNNING,
    )  # fmt: skip
    upkeep_per_km: float = setting(
        0, money(), "Yearly upkeep of 1 km", noun="yearly upkeep of a kilometre of road",
        flag="--upkeep-per-km", help="Added to the price of each upgrade, as a present value.",
        **_RUNNING,
    )  # fmt: skip
    horizon: float = setting(
        20, Number(1, 200, "years"), "Years of running to pay for", noun="horizon in years",
        flag="--horizon", help="Running costs are paid at the end of each of these years.",
        **_OVER_TIME | {"assumption": _RUNNING_RULE},
    )  # fmt: skip
    discount_percent: float = setting(
        6, Number(0, 100, "%"), "Discount rate", noun="discount rate in percent",
        flag="--discount-percent", help="A year's delay makes a cost count this much less.",
        **_OVER_TIME,
    )  # fmt: skip
    cost_step: float | None = setting(
        None, money(1e-6), "Round prices up to steps of", noun="cost step", blank="Automatic",
        flag="--cost-step", help="Automatic is a round number near a 5,000th of the budget.",
        **_DETAIL,
    )  # fmt: skip

    @property
    def has_running_costs(self) -> bool:
        return bool(self.site_running_cost or self.upkeep_per_km)

    @property
    def annuity(self) -> float:
        """The present value of 1, paid at the end of each year up to the horizon."""
        rate = self.discount_percent / 100
        return -math.expm1(-self.horizon * math.log1p(rate)) / rate if rate else float(self.horizon)

    @property
    def price_of_ford(self) -> float:
        return self.road_cost_per_km if self.ford_cost is None else self.ford_cost

    @property
    def price_of_bridge(self) -> float:
        return 2 * self.road_cost_per_km if self.bridge_cost is None else self.bridge_cost

    def money(self, amount: float) -> str:
        """An amount as text, such as "1,250,000 KMF"."""
        return str(self.amount(amount))

    def amount(self, money: float) -> Fact:
        """Likewise, as a value for another fact."""
        currency = self.currency.strip()
        return _MONEY(amount=money, currency=currency) if currency else AMOUNT(amount=money)
