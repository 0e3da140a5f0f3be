"""All that a planner decides about a scenario, in a planner's units."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.scenario.capacity_settings import CapacitySettings, Sizes
from reachplan.scenario.condition_settings import ConditionSettings
from reachplan.scenario.declaration import settings_of, validate
from reachplan.scenario.flood_settings import FloodSettings
from reachplan.scenario.kinds import Lookup, Number, refuse_together
from reachplan.scenario.land_settings import LandSettings
from reachplan.scenario.money_settings import MoneySettings
from reachplan.scenario.people_settings import PeopleSettings
from reachplan.scenario.travel_settings import TravelSettings
from reachplan.scenario.weak_rule import WeakRule


@dataclass(frozen=True, kw_only=True)
class ScenarioSettings(
    ConditionSettings,
    LandSettings,
    FloodSettings,
    CapacitySettings,
    PeopleSettings,
    MoneySettings,
    TravelSettings,
):
    """Every setting. Each is declared in the module of its group."""

    weak: WeakRule = field(default_factory=WeakRule)

    def __post_init__(self) -> None:
        is_rule = isinstance(self.weak, WeakRule)
        validate(self, *[] if is_rule else [f"weak must be a WeakRule, not {self.weak!r}."])

    @property
    def closes_flooded_sites(self) -> bool:
        return self.floods_close_sites and not self.has_released_rules

    @property
    def has_two_groups(self) -> bool:
        """Whether some people walk and the others ride, whatever the travel mode says."""
        return self.in_minutes and (self.riders_percent, self.riders_column) != (None, None)

    @property
    def anyone_drives(self) -> bool:
        return self.drives or self.has_two_groups

    def value(self, name: str) -> Any:
        """A setting by its name in `SETTINGS`, be it a field of these settings or of `weak`."""
        return getattr(self.weak if name in settings_of(WeakRule) else self, name)

    def changed(self, **changes: Any) -> Self:
        """With these settings changed. A number may be text as typed, such as "5M".

        Raises one `InputError` that lists every fault.
        """
        weak, checked, faults = changes.pop("weak", self.weak), {}, []
        if not isinstance(weak, WeakRule):
            faults.append(f"weak must be a WeakRule, not {weak!r}.")
        for name, value in changes.items():
            try:
                checked[name] = _checked(name, value)
            except InputError as error:
                faults.append(str(error))
        refuse_together(faults)
        of_rule = {name: checked.pop(name) for name in settings_of(WeakRule) if name in checked}
        return replace(self, weak=replace(weak, **of_rule), **checked)

    def added_to(self, changes: dict[str, Any]) -> dict[str, Any]:
        """The changes, with each table among them added to the table that is in force."""
        return {
            name: {**self.value(name), **value}
            if isinstance(SETTINGS[name].kind, Lookup)
            else value
            for name, value in changes.items()
        }


SETTINGS = settings_of(ScenarioSettings) | settings_of(WeakRule)


def _checked(name: str, value: Any) -> Any:
    if name not in SETTINGS:
        raise InputError(say("There is no setting called {name}.", name=name))
    declared = SETTINGS[name]
    kind = declared.kind
    try:
        if isinstance(kind, Number | Sizes) and isinstance(value, str):
            value = kind.read(value)
        elif isinstance(kind, Lookup) and hasattr(value, "items"):
            value = {k: kind.entry.read(v) if isinstance(v, str) else v for k, v in value.items()}
    except InputError as error:
        raise InputError(say("The {noun}: {error}", noun=declared.named, error=error)) from error
    return declared.check(value)
