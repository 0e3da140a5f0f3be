"""The further questions of `reachplan plan`."""

import shlex
from argparse import Namespace
from collections.abc import Mapping

from reachplan.explain.indicators.bad_years import Flood
from reachplan.explain.plan.hedging import hedging_facts, hedging_table
from reachplan.explain.plan.summary import Summary
from reachplan.explain.questions.phases import phase_facts
from reachplan.explain.questions.variants import variants_verdict
from reachplan.explain.why.crossings import likely_crossings
from reachplan.explain.why.cut_points import weak_points
from reachplan.explain.why.proposals import unbuilt_proposals, why_not_built
from reachplan.model.facts import say, wording
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.study.console.watching import watched
from reachplan.study.study import Study

_MOST_PROPOSALS = 10
_NOT_BUILT = wording("proposal_not_built", "Not built: {name}. {reasons: }")
_MORE_NOT_BUILT = wording(
    "more_proposals_not_built",
    "One more proposal is not built.",
    "{count:,} more proposals are not built.",
)


def ask_further(
    study: Study,
    options: Namespace,
    floods: Mapping[str, Flood],
    search: SolveOptions,
    monitor: Monitor,
) -> tuple[Summary, list[str]]:
    """What may improve the curve comes first, so that every answer is about the same plan."""
    solution, answers, seconds = study.current_solution(), [], search.time_limit
    if options.variants and not monitor.cancelled:
        with watched(monitor, seconds, lambda: say("Facilities only, and roads only")):
            solution.solve_variants(search, monitor)
    if options.each_alone and not monitor.cancelled:
        with watched(monitor, seconds, lambda: say("Each condition alone")):
            solution.solve_each_alone(search, monitor)
    if options.target is not None and not monitor.cancelled:
        with watched(monitor, seconds, lambda: say("The cost of the target")):
            answers.append(solution.pursue_target(options.target, search, monitor).text)
    summary = solution.summary(study.scenario.settings.budget)
    if solution.variants:
        answers.append(variants_verdict(summary, solution.variants))
    if solution.each_alone:
        answers += map(str, hedging_facts(hedging_table(summary, solution.each_alone)))
    answers += _proposal_lines(summary)
    if options.phases:
        answers += map(str, phase_facts(solution.split_into_phases(summary, options.phases)))
    if score := solution.own_plan():
        answers += map(str, (*score.own.draft.report.warnings, *score.facts))
        answers += [f"  {fact}" for fact in score.own.left_out]
    if options.next is not None and not monitor.cancelled:
        with watched(monitor, seconds, lambda: say("The next facilities")):
            answers.append(study.solve_next_sites(options.next, search, monitor).text(options.next))
    if options.travel_times:
        solution.travel_times(summary.outcome)
    if options.road_access:
        solution.road_access(summary.outcome)
    if options.bad_years is not None and not monitor.cancelled:
        solution.bad_years(summary.outcome, floods, lambda: monitor.cancelled)
    return summary, answers + solution.indicators_of(summary.outcome).sentences


def _proposal_lines(summary: Summary) -> list[str]:
    unbuilt = unbuilt_proposals(summary.outcome)
    lines = [
        str(_NOT_BUILT(name=each.title, reasons=why_not_built(summary, each)))
        for each in unbuilt[:_MOST_PROPOSALS]
    ]
    more = len(unbuilt) - _MOST_PROPOSALS
    return [*lines, str(_MORE_NOT_BUILT(count=more))] if more > 0 else lines


def crossing_lines(study: Study) -> list[str]:
    """Each with the option that proposes it."""
    lines = []
    for bridge, metres, people in likely_crossings(study.shown_build):
        corners = [f"{degrees:.6f}" for corner in bridge.line for degrees in corner]
        flags = shlex.join(["--edit", "footbridge", *corners, f"name={bridge.name}"])
        line = say(
            "{name}: {metres:,.0f} m, for about {count:,} person",
            "{name}: {metres:,.0f} m, for about {count:,} people",
            name=bridge.name,
            metres=metres,
            count=people,
        )
        lines.append(f"{line} [{flags}]")
    return lines or [say("No footbridge would bring anyone within reach.")]


def weak_point_lines(study: Study) -> list[str]:
    lines = []
    for row in weak_points(study.shown_build).itertuples():
        what = say(row.kind)
        lines.append(
            say(
                "{what} ({position}): {count:,} person would lose access",
                "{what} ({position}): {count:,} people would lose access",
                what=say("{what} near {place}", what=what, place=row.place) if row.place else what,
                position=f"{row.lat:.5f}, {row.lon:.5f}",
                count=row.lose_access,
            )
        )
    return lines or [say("Nobody who is covered today depends on a cut point or an only link.")]
