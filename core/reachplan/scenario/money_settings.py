"""The budget and the prices."""

from collections.abc import Mapping
from dataclasses import dataclass

from reachplan.scenario.declaration import setting
from reachplan.scenario.kinds import Lookup, Text, money

_BUDGET = {"section": "Budget", "assumption": ""}
_DETAIL = _BUDGET | {"fold": "Prices by road class, and rounding"}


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
    cost_step: float | None = setting(
        None, money(1e-6), "Round prices up to steps of", noun="cost step", blank="Automatic",
        flag="--cost-step", help="Automatic is a round number near a 5,000th of the budget.",
        **_DETAIL,
    )  # fmt: skip

    def money(self, amount: float) -> str:
        """An amount as text, such as "1,250,000 KMF"."""
        return f"{f'{amount:,.6f}'.rstrip('0').rstrip('.')} {self.currency}".strip()
