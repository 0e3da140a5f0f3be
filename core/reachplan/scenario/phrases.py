"""The texts that settings and layers declare, for the catalogues."""

from collections.abc import Iterator, Mapping

from reachplan.scenario.scenario import ROLES
from reachplan.scenario.settings import SETTINGS


def declared_phrases() -> Iterator[str]:
    for setting in SETTINGS.values():
        yield from (setting.label, setting.help, setting.section, setting.fold, setting.blank)
        yield from getattr(setting.kind, "labels", {}).values()
        told = setting.assumption
        yield from told.values() if isinstance(told, Mapping) else [told or ""]
    for role in ROLES.values():
        yield from (role.label, role.help, role.section, role.fold)
