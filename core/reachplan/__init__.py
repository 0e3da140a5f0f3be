"""Choose facilities and road upgrades so that the most people live within reach.

The names in `__all__` are the public interface, and `plan` is the place to start. The modules
below this one are internal. Each name is imported when first used, which keeps start-up quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "FloodZone",
    "InputError",
    "NewWay",
    "Plan",
    "ReachplanError",
    "ReadOptions",
    "RoadEdit",
    "Score",
    "SiteEdit",
    "Study",
    "Target",
    "Variants",
    "WeakRule",
    "__version__",
    "compare",
    "find_places",
    "open_study",
    "plan",
    "together",
]

if TYPE_CHECKING:
    from reachplan.api.answers import PublicPlan as Plan
    from reachplan.api.answers import Score, Target, Variants
    from reachplan.api.geocoding import find_places
    from reachplan.api.opening import open_study, plan, together
    from reachplan.api.study import PublicStudy as Study
    from reachplan.api.study import compare
    from reachplan.model.errors import InputError, ReachplanError
    from reachplan.scenario.edits import FloodZone, NewWay, RoadEdit, SiteEdit
    from reachplan.scenario.layers import ReadOptions
    from reachplan.scenario.weak_rule import WeakRule
else:
    _HOMES = {
        "api.answers": ("Plan", "Score", "Target", "Variants"),
        "api.opening": ("open_study", "plan", "together"),
        "api.geocoding": ("find_places",),
        "api.study": ("Study", "compare"),
        "model.errors": ("InputError", "ReachplanError"),
        "scenario.edits": ("FloodZone", "NewWay", "RoadEdit", "SiteEdit"),
        "scenario.layers": ("ReadOptions",),
        "scenario.weak_rule": ("WeakRule",),
    }
    _INNER_NAMES = {"Plan": "PublicPlan", "Study": "PublicStudy"}

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), _INNER_NAMES.get(name, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
