"""The assumptions that follow from the settings' declarations."""

from collections.abc import Iterator, Mapping

from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import SETTINGS


def declared_assumptions(scenario: Scenario) -> Iterator[str]:
    """A sentence for each setting that matters in this scenario, unless the build words it."""
    settings = scenario.settings
    shown = {name: declared.show(settings.value(name)) for name, declared in SETTINGS.items()}
    for name, declared in SETTINGS.items():
        template = declared.assumption
        if isinstance(template, Mapping):
            template = template.get(settings.value(name), "")
        if template == "" or not declared.applies(scenario):
            continue
        if template is not None:
            yield template.format(**shown)
        elif shown[name]:
            yield f"{declared.heading}: {shown[name]}."
