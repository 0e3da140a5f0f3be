"""What the planner chose or asked, as opposed to the scenario's inputs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from reachplan.explain.indicators.bad_years import Flood
from reachplan.model.evaluate import Plan
from reachplan.model.facts import phrase
from reachplan.model.instance import LARGEST_NUMBER
from reachplan.scenario.draft import Draft
from reachplan.scenario.kinds import checked_number
from reachplan.study.questions.indicators import BadYears
from reachplan.study.questions.next_sites import MOST_SITES


@dataclass
class PlannerChoices:
    """One study's choices. They outlast every change and solve, and are saved with the study.

    A further choice is a field with a default, whose value is replaced and never altered. Assign
    it within `Study.action(name)` if Undo is to take it back. The names are a file format.
    """

    budget: float | None = None  # whose plan is on show; None is the scenario's whole budget
    plan: Plan | None = None  # on show in place of the curve's plan for that budget
    plan_in: str = ""  # the fingerprint of the instance that `plan` belongs to
    target: float = 0.8  # the share of all people that is being priced
    years: tuple[float, ...] = ()  # yearly budgets, by which the plan on show is split into phases
    radii: tuple[str, ...] = ()  # to solve the scenario at
    next_sites: int = 10  # how many facilities to place, whatever they cost
    draft: Draft | None = None  # the planner's own plan
    condition: int = 0  # of several, the one that the map and the weak points show
    # Whether each indicator was asked for. It is then worked out for whichever plan is on show.
    travel_times: bool = False
    road_access: bool = False
    floods: Mapping[str, Flood] = field(default_factory=dict)  # to try the plan under, by name
    bad_years: BadYears | None = None  # the latest answer

    def __post_init__(self) -> None:
        checked_number(phrase("share to cover"), self.target, 0, 1)
        checked_number(phrase("number of facilities"), self.next_sites, 1, MOST_SITES)
        checked_number(phrase("condition on show"), self.condition, 0, LARGEST_NUMBER)
        for position in (*self.plan.sites, *self.plan.roads) if self.plan else ():
            checked_number(phrase("position of a purchase"), position, 0, LARGEST_NUMBER)
