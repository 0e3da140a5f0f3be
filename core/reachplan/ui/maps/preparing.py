"""What the pages share is worked out once, as the last step of opening or building a study."""

from reachplan.building.built import Built
from reachplan.building.checks.check import check_data
from reachplan.explain.plan.conditions import headline_notes, notes_on_today
from reachplan.explain.why.cut_points import road_blocks
from reachplan.model.language import remembered_by_language
from reachplan.model.memory import release_memory
from reachplan.study.study import Study
from reachplan.ui.maps import standard
from reachplan.ui.maps.conditions import scenario_in


@remembered_by_language
def prepare(built: Built) -> None:
    check_data(built)
    notes_on_today(built)
    road_blocks(built)
    standard.region(built)
    scenario_in(built, 0)
    release_memory()


def prepare_study(study: Study) -> None:
    """Also the plan on show."""
    prepare(study.built)
    if study.solution:
        outcome = study.solution.summary().outcome
        _ = outcome.routes, outcome.cost, study.built.instance.features
        headline_notes(outcome)
        standard.plan(outcome.in_condition(0))
        release_memory()
