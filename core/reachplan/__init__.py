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
    "Plan",
    "ReachplanError",
    "ReadOptions",
    "RoadEdit",
    "SiteEdit",
    "Study",
    "Target",
    "WeakRule",
    "__version__",
    "open_study",
    "plan",
]

if TYPE_CHECKING:
    from reachplan.api.answers import Plan, Target
    from reachplan.api.study import Study, open_study, plan
    from reachplan.model.errors import InputError, ReachplanError
    from reachplan.scenario.edits import FloodZone, RoadEdit, SiteEdit
    from reachplan.scenario.layers import ReadOptions
    from reachplan.scenario.settings import WeakRule
else:
    _HOMES = {
        "api.answers": ("Plan", "Target"),
        "api.study": ("Study", "open_study", "plan"),
        "scenario.edits": ("FloodZone", "RoadEdit", "SiteEdit"),
        "scenario.layers": ("ReadOptions",),
        "scenario.settings": ("WeakRule",),
        "model.errors": ("InputError", "ReachplanError"),
    }

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
