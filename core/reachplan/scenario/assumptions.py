"""The assumptions that follow from the settings' declarations."""

from collections.abc import Iterator, Mapping

from reachplan.model.facts import Fact, Wording, wording
from reachplan.scenario.declaration import Setting
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import SETTINGS


def declared_assumptions(scenario: Scenario) -> Iterator[Fact]:
    """One for each setting that matters in this scenario, unless the build words it."""
    settings = scenario.settings
    shown = {name: declared.show(settings.value(name)) for name, declared in SETTINGS.items()}
    for name, declared in SETTINGS.items():
        worded = _wording(name, declared, settings.value(name))
        is_blank = declared.assumption is None and not shown[name]
        if worded.text and declared.applies(scenario) and not is_blank:
            yield worded(**{each: shown[each] for each in worded.names})


def _wording(name: str, declared: Setting, value: object) -> Wording:
    template = declared.assumption
    if isinstance(template, Mapping):
        return wording(f"setting_{name}_{value}", template.get(value, ""))
    usual = f"{declared.heading}: {{{name}}}."
    return wording(f"setting_{name}", usual if template is None else template)


# A stored assumption is worded before any is made, so every kind is declared from the start.
for _name, _declared in SETTINGS.items():
    for _value in _declared.assumption if isinstance(_declared.assumption, Mapping) else [None]:
        _wording(_name, _declared, _value)
