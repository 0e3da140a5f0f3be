"""The assumptions that follow from the settings' declarations."""

from collections.abc import Iterator, Mapping

from reachplan.model.facts import Fact, Wording, in_english, wording
from reachplan.scenario.declaration import Setting
from reachplan.scenario.money_settings import AMOUNT
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import SETTINGS, ScenarioSettings


def declared_assumptions(scenario: Scenario) -> Iterator[Fact]:
    """One for each setting that matters in this scenario, unless the build words it."""
    settings = scenario.settings
    for name, declared in SETTINGS.items():
        worded = _wording(name, declared, settings.value(name))
        is_blank = declared.assumption is None and not _value(settings, name)
        if worded.text and declared.applies(scenario) and not is_blank:
            yield worded(**{each: _value(settings, each) for each in worded.names})


def declared_wordings() -> list[Wording]:
    return [
        _wording(name, declared, value)
        for name, declared in SETTINGS.items()
        for value in (declared.assumption if isinstance(declared.assumption, Mapping) else [None])
    ]


def _value(settings: ScenarioSettings, name: str) -> str | Fact:
    """A number stays one, to get the marks of the language that it is read in."""
    value = settings.value(name)
    return AMOUNT(amount=value) if isinstance(value, float) else SETTINGS[name].show(value)


def _wording(name: str, declared: Setting, value: object) -> Wording:
    template = declared.assumption
    if isinstance(template, Mapping):
        return wording(f"setting_{name}_{value}", template.get(value, ""))
    usual = f"{in_english(declared.heading)}: {{{name}}}."
    return wording(f"setting_{name}", usual if template is None else template)


# A stored assumption is worded before any is made, so every kind is declared from the start.
declared_wordings()
