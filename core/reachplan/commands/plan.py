"""`reachplan plan`: from geographic data to a folder of results."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from reachplan.building.checks.check import check_data
from reachplan.building.checks.conditions import only_in
from reachplan.building.finding import Finding
from reachplan.commands.arguments.basic import solve_options
from reachplan.commands.arguments.reading import OWN_PLAN, flags_for
from reachplan.commands.arguments.settings import given_settings, setting_flags
from reachplan.commands.questions import ask_further, crossing_lines, weak_point_lines
from reachplan.commands.regions import input_files, reading_of, regions_of, request_for
from reachplan.explain.plan.conditions import CONDITION_ROW, condition_table, headline_notes
from reachplan.explain.plan.flattening import flattening
from reachplan.explain.plan.head_count import people_by_district
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import Summary
from reachplan.explain.questions.phases import cumulative
from reachplan.explain.text.stop_reason import stop_reason
from reachplan.explain.why.projects import stranded_warning
from reachplan.explain.works.listing import last_money
from reachplan.explain.works.rests_on import rests_on
from reachplan.export.handover import Handover
from reachplan.model.errors import InputError
from reachplan.model.facts import say, wording
from reachplan.model.language import ENGLISH, number, speaking
from reachplan.model.result import Result
from reachplan.scenario.role_names import role_name
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.study.console.interrupts import cancelling_on_interrupt
from reachplan.study.console.progress import answer, tell
from reachplan.study.console.watching import announce_compiling, gap_headline, watched
from reachplan.study.drafts import use_draft_file
from reachplan.study.opening import open_study
from reachplan.study.outputs import require_writable_file
from reachplan.study.plan_files import plan_files, require_writable_plan
from reachplan.study.questions.each_alone import require_conditions
from reachplan.study.questions.indicators import read_floods, road_access_of
from reachplan.study.questions.next_sites import begin_next_sites
from reachplan.study.study import Study

_MOST_DISTRICTS = 25
_LOADED = wording("people_as_loaded", "(loaded: {people:,})")


def run(options: Namespace) -> int:
    region, *others = regions_of(options)
    if others:
        raise InputError(say("Give only one of --roads, --place, --example and --scenario."))
    search, settings = solve_options(options), given_settings(options)
    check_outputs(options)
    request = request_for(region, options, settings)
    tell(say("Reading the data."))
    announce_compiling()
    return solve_and_write(open_study(request, tell), options, search)


def solve_and_write(study: Study, options: Namespace, search: SolveOptions) -> int:
    search = replace(search, method=options.method or study.usual_method)
    if options.phases:
        cumulative(options.phases)  # refuse it before the long solve
    if options.own_plan:
        use_draft_file(study, options.own_plan, reading_of(options)[OWN_PLAN])
    if options.each_alone:
        require_conditions(study.built)  # likewise
    if options.next is not None:
        begin_next_sites(study.built, options.next)  # likewise
    if options.road_access:
        road_access_of(Outcome(study.built))  # likewise
    floods = read_floods(study.scenario, options.bad_years or [], reading_of(options).get("flood"))
    (answer if options.check else tell)(_data_check(study))
    if options.weak_points:
        answer(
            "\n  ".join(
                [_titled(study, say("Where a closure would hurt most")), *weak_point_lines(study)]
            )
        )
    if options.crossings:
        answer("\n  ".join([_titled(study, say("Likely crossings")), *crossing_lines(study)]))
    if options.check:
        if options.save_scenario:
            study.save(options.save_scenario)
        return 0

    if study.is_solved:
        tell(say("Going on from the result in the scenario file."))
    if not options.method and (reason := study.why_another_method(study.scenario.method)):
        tell(str(reason))
    solution, monitor = study.current_solution(), Monitor()
    only_budget = study.built.instance.budget if options.single else None
    with cancelling_on_interrupt(monitor.cancel):
        with watched(monitor, search.time_limit, gap_headline(solution.curve, only_budget)):
            solution.improve(replace(search, only_budget=only_budget), monitor)
        solution.drop_search_state()
        summary, answers = ask_further(study, options, floods, search, monitor)
        result = solution.result(only_budget)
        for note in dict.fromkeys((*result.notes, *monitor.notes)):
            tell(note)
        answer("\n".join([_findings(summary, result), *answers]))
        _write(study, plan_files(study, summary, only_budget), options)
    return 0


def _titled(study: Study, title: str) -> str:
    conditions = study.built.conditions
    shown = conditions[study.shown_condition : study.shown_condition + 1]
    return str(only_in(title, shown, conditions))


def _write(study: Study, files: Handover, options: Namespace) -> None:
    tell(say("Writing the files."))
    scenario = (options.save_scenario, study.to_bytes()) if options.save_scenario else None
    keep = [*_inputs(options), *options.scenario]
    for warning in files.write(options.out, options.write, keep=keep, along_with=scenario):
        tell(str(warning))
    if "report" in options.write:
        answer(say("The files are in {out}. Start with report.html.", out=options.out))
    else:
        answer(say("The files are in {out}.", out=options.out))


def _inputs(options: Namespace) -> list[Path]:
    return [*input_files(options), *(options.bad_years or []), *filter(None, [options.own_plan])]


def check_outputs(options: Namespace, also_read: Iterable[Path] = ()) -> None:
    if options.save_scenario:
        require_writable_file(options.save_scenario, *_inputs(options), *also_read)
    if not options.check:
        if options.out is None:
            raise InputError(say("Name a folder for the results with --out."))
        require_writable_plan(options.out, options.write, *_inputs(options), *options.scenario)


def _data_check(study: Study) -> str:
    check, scenario = check_data(study.built), study.scenario
    read = [
        (
            role_name(role),
            "; ".join([report.source, *map("=".join, report.columns.items())]),
        )
        for role, report in scenario.reports.items()
    ]
    sections = {
        say("Files and columns"): _aligned(read),
        say("Assumptions"): study.assumptions,
        say("Data check"): _aligned(check.lines()),
        say("People by district"): _people_by_district(study),
        say("Warnings"): [_with_flags(finding) for finding in check.findings],
    }
    return "\n".join(
        "\n  ".join([title, *lines]) for title, lines in sections.items() if len(lines)
    )


def _people_by_district(study: Study) -> list[str]:
    if study.built.districts is None:
        return []
    table = people_by_district(study.built).sort_values("people", ascending=False)
    shown, rest = table[:_MOST_DISTRICTS], table[_MOST_DISTRICTS:]
    lines = [
        (name, f"{number(people):>10}" + f" {_LOADED(people=loaded)}" * (loaded != people))
        for name, people, loaded in shown[["district", "people", "loaded"]].to_numpy()
    ]
    if len(rest):
        lines.append(
            (say("{count:,} more", count=len(rest)), f"{number(rest['people'].sum()):>10}")
        )
    return _aligned(lines)


def _with_flags(finding: Finding) -> str:
    with speaking(ENGLISH):
        flags = flags_for(*finding.reread) if finding.reread else setting_flags(finding.fix)
    return f"{finding} [{finding.fix_label}: {flags}]" if flags else str(finding)


def _findings(summary: Summary, result: Result) -> str:
    outcome, bend = summary.outcome, flattening(summary.built, summary.curve)
    said = [last_money(outcome), bend and bend.fact, *rests_on(outcome), stranded_warning(outcome)]
    return "\n".join(
        [
            stop_reason(result),
            say("People count as covered {reach} of a facility.", reach=summary.built.reach),
            *(f"  {line}" for line in _aligned(summary.lines())),
            *map(str, headline_notes(outcome)),
            *_by_condition(summary),
            summary.guarantee,
            *(str(each) for each in said if each),
        ]
    )


def _by_condition(summary: Summary) -> list[str]:
    if not summary.built.conditions:
        return []
    rows = condition_table(summary.outcome).to_dict("records")
    return [f"  {CONDITION_ROW(**row)}" for row in rows]


def _aligned(lines: Iterable[tuple[str, str]]) -> list[str]:
    lines = list(lines)
    width = max(len(label) for label, _ in lines)
    return [f"{label:{width}}  {text}" for label, text in lines]
