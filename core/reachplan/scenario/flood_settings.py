"""What a flood does to facilities and sites."""

from dataclasses import dataclass

from reachplan.scenario.declaration import setting
from reachplan.scenario.kinds import Switch, money

_FLOODED = {"section": "Facilities", "fold": "Facilities in a flood", "assumption": ""}


@dataclass(frozen=True, kw_only=True)
class FloodSettings:
    floods_close_sites: bool = setting(
        True, Switch(), "A facility or site in flood water is closed",
        flag="--floods-close-sites", help="Unless it is marked as raised.", if_not_stored=False,
        applies=lambda scenario: scenario.has_flood and not scenario.settings.has_released_rules,
        **_FLOODED,
    )  # fmt: skip
    protect_cost: float | None = setting(
        None, money(), "Cost of protecting one", noun="cost of protecting a facility",
        blank="Not possible", flag="--protect-cost",
        help="It brings a flooded facility back into use, and is added to a site in the water.",
        applies=lambda scenario: scenario.has_flood and scenario.settings.closes_flooded_sites,
        **_FLOODED,
    )  # fmt: skip
