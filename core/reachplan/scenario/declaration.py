"""How a setting is declared. Its flag, widget, validation and assumption all follow from that."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.scenario.kinds import Kind, refuse_together
from reachplan.scenario.nouns import unit_name

SAME = object()


@dataclass(frozen=True, kw_only=True)
class Setting:
    """All that the front ends know of a setting.

    `label` heads its widget, and `noun` names it within a sentence. `section` is its part of the
    Scenario page and of `--help`, and `fold` a closed box within that. `applies` takes a scenario,
    and says whether the setting matters there; if not, it has no widget and no assumption.

    The texts are kept in English, and given to `say` where they are shown.
    """

    kind: Kind
    label: str
    noun: str = ""
    flag: str
    help: str
    section: str
    fold: str = ""
    has_widget: bool = True  # False where a view shows it in a way of its own
    blank: str = ""  # what None means, if that is allowed
    applies: Callable[[Any], object] = lambda _scenario: True
    # Its line in the assumptions: a template over the settings' names, or one for each choice.
    # By default its label and value; "" where a sentence with figures from the build tells it.
    assumption: str | Mapping[Any, str] | None = None
    if_not_stored: Any = SAME  # its value in files saved before it existed, if not the default
    implied_by: tuple[str, ...] = ()  # a switch is on while any of these settings is given

    @property
    def heading(self) -> str:
        """The label, with the unit if there is one, in the current language."""
        label, unit = say(self.label), getattr(getattr(self.kind, "entry", self.kind), "unit", "")
        return say("{label} ({unit})", label=label, unit=unit_name(unit)) if unit else label

    @property
    def named(self) -> str:
        """The noun, in the current language."""
        return say(self.noun) if self.noun else say('setting "{label}"', label=say(self.label))

    def check(self, value: Any) -> Any:
        return (
            None
            if value is None and self.blank
            else self.kind.check(value, self.noun or self.named)
        )

    def show(self, value: Any) -> str:
        return say(self.blank) if value is None else self.kind.show(value)


def setting(default: Any, kind: Kind, label: str, **declared: Any) -> Any:
    """A dataclass field that is a setting. The keywords are the fields of `Setting`."""
    metadata = {"setting": Setting(kind=kind, label=label, **declared)}
    if isinstance(default, Mapping):
        return field(default_factory=lambda: dict(default), hash=False, metadata=metadata)
    return field(default=default, metadata=metadata)


def settings_of(record: type) -> dict[str, Setting]:
    """The settings that a dataclass declares, by name."""
    return {f.name: f.metadata["setting"] for f in fields(record) if "setting" in f.metadata}


def validate(record: Any, *further_faults: str) -> None:
    """Put a frozen record's settings in their stored form, or refuse with all their faults."""
    faults = []
    for name, declared in settings_of(type(record)).items():
        try:
            object.__setattr__(record, name, declared.check(getattr(record, name)))
        except InputError as error:
            faults.append(str(error))
    refuse_together([*faults, *further_faults])
