"""`reachplan plan`: from geographic data to a folder of results."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

from reachplan.build.builder import build
from reachplan.build.built import Built
from reachplan.build.check import check_data
from reachplan.commands.interrupts import cancelling_on_interrupt
from reachplan.commands.outputs import require_writable_file, require_writable_folder
from reachplan.commands.progress import answer, tell
from reachplan.commands.regions import input_files, load_region, regions_of
from reachplan.commands.running import (
    ENDINGS,
    announce_compiling,
    settings_from,
    solve_watched,
    watching,
)
from reachplan.explain.phases import Phase, cumulative, phase_table, split_into_phases
from reachplan.explain.summary import Summary, affordable, is_out_of_date, summarise
from reachplan.explain.target import pursue_target
from reachplan.explain.variants import solve_variants, variants_verdict
from reachplan.export.handover import FILES, Handover, write_together
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.model.files import instance_to_json, json_bytes, result_to_json
from reachplan.model.result import Result
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.store.scenario_file import save_scenario, scenario_bytes


def run(options: Namespace) -> int:
    region, *others = regions_of(options)
    if others:
        raise InputError("Give only one of --roads, --place, --example and --scenario.")
    settings = settings_from(options)
    _check_outputs(options)
    tell("Reading the data.")
    scenario, saved = load_region(region, options, tell)
    announce_compiling()
    built = build(scenario)
    for money in cumulative(options.phases) if options.phases else []:
        affordable(built, money)
    earlier = saved.result if saved else None
    if earlier and is_out_of_date(built, earlier.curve):
        earlier = None
    (answer if options.check else tell)(_data_check(built))
    if options.check:
        if options.save_scenario:
            save_scenario(options.save_scenario, built, earlier)
        return 0

    if earlier:
        tell("Going on from the result in the scenario file.")
    monitor, only_budget = Monitor(), built.instance.budget if options.single else None
    with cancelling_on_interrupt(monitor.cancel):
        curve = earlier.curve if earlier else Curve(built.instance)
        result = solve_watched(curve, replace(settings, only_budget=only_budget), monitor)
        handover, answers = _ask_further(built, curve, options, settings, monitor)
        for note in dict.fromkeys((*result.notes, *monitor.notes)):
            tell(note)
        answer("\n".join([_findings(handover.summary, result), *answers]))
        tell("Writing the files.")
        files = {
            options.out / "instance.json": json_bytes(instance_to_json(built.instance)),
            options.out / "result.json": json_bytes(result_to_json(result)),
        }
        if options.save_scenario:
            files[options.save_scenario] = scenario_bytes(built, result)
        write_together(chain(files.items(), handover.files(options.out)))
    answer(f"The files are in {options.out}. Start with report.html.")
    return 0


def _check_outputs(options: Namespace) -> None:
    inputs = input_files(options)
    if options.save_scenario:
        require_writable_file(options.save_scenario, *inputs)
    if not options.check:
        if options.out is None:
            raise InputError("Name a folder for the results with --out.")
        require_writable_folder(options.out)
        for name in ("instance.json", "result.json", *FILES):
            require_writable_file(options.out / name, *inputs, *options.scenario)


def _ask_further(
    built: Built, curve: Curve, options: Namespace, settings: SolveOptions, monitor: Monitor
) -> tuple[Handover, list[str]]:
    """What may improve the curve comes first, so that every answer is about the same plan."""
    answers, variants, phases = [], {}, list[Phase]()
    if options.variants and not monitor.cancelled:
        with watching(settings, monitor, lambda: "Facilities only, and roads only"):
            variants = solve_variants(built, curve, settings, monitor)
    if options.target is not None and not monitor.cancelled:
        with watching(settings, monitor, lambda: "The cost of the target"):
            answers.append(pursue_target(built, curve, options.target, settings, monitor).text)
    summary = summarise(built, curve)
    if variants:
        answers.append(variants_verdict(summary, variants))
    if options.phases and not monitor.cancelled:
        with watching(settings, monitor, lambda: "The order of building"):
            phases = split_into_phases(summary, options.phases, settings, monitor)
        money = built.scenario.settings.money
        answers += [
            f"Phase {phase.phase} spends {money(phase.cost)} and covers {phase.covered:,}, "
            f"against {phase.best_covered:,} if its money so far were spent at once."
            for phase in phase_table(phases).itertuples()
        ]
    return Handover(summary, phases, variants), answers


def _data_check(built: Built) -> str:
    check, scenario = check_data(built), built.scenario
    read = [
        (role.capitalize(), "; ".join([report.source, *map("=".join, report.columns.items())]))
        for role, report in scenario.reports.items()
    ]
    sections = {
        "Files and columns": _aligned(read),
        "Assumptions": [*built.assumptions, *scenario.illustrative],
        "Data check": _aligned(check.lines()),
        "Warnings": check.warnings,
    }
    return "\n".join(
        "\n  ".join([title, *lines]) for title, lines in sections.items() if len(lines)
    )


def _findings(summary: Summary, result: Result) -> str:
    return "\n".join(
        [
            f"{ENDINGS[result.status]} after {result.seconds:.1f} s.",
            *(f"  {line}" for line in _aligned(summary.lines())),
            summary.guarantee,
        ]
    )


def _aligned(lines: Iterable[tuple[str, str]]) -> list[str]:
    lines = list(lines)
    width = max(len(label) for label, _ in lines)
    return [f"{label:{width}}  {text}" for label, text in lines]
