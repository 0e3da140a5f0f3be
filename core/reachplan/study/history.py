"""What Undo needs in order to take a change back."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from itertools import pairwise

from reachplan.scenario.scenario import Scenario
from reachplan.store.parts import layers_in
from reachplan.study.choices import PlannerChoices
from reachplan.study.given_file import GivenFile

MOST_STEPS = 30
MOST_REPLACED_LAYERS = 4  # as each may be a file of hundreds of megabytes


@dataclass(frozen=True, eq=False)
class Version:
    """A study as it was before one action. Of `choices`, only the fields in `changed` count."""

    scenario: Scenario
    files: Mapping[str, GivenFile]
    choices: PlannerChoices
    changed: tuple[str, ...]


def trimmed(history: tuple[Version, ...]) -> tuple[Version, ...]:
    """The latest versions, as far as they are worth their memory."""
    history = history[-MOST_STEPS:]
    layers = [{*map(id, layers_in(each.scenario).values())} for each in history]
    replacing = [at for at, (old, new) in enumerate(pairwise(layers), 1) if old - new]
    too_early = replacing[:-MOST_REPLACED_LAYERS]
    return history[too_early[-1] :] if too_early else history


def same_inputs(first: Scenario, second: Scenario) -> bool:
    """Whether they differ in nothing but their names."""
    names = (each.name for each in fields(Scenario) if each.name != "name")
    return all(getattr(first, name) == getattr(second, name) for name in names)
