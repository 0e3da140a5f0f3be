"""What a run did and how it ended, in words."""

from reachplan.explain.text.words import sentences
from reachplan.model.facts import phrase, say
from reachplan.model.result import Result, SolveStatistics
from reachplan.model.techniques import AREAS, RECURSION, ROOT_BY, TABLE_BY, WAITING

_ENDINGS = {
    "optimal": phrase("Proven best after {seconds:.1f} s."),
    "time_limit": phrase("Stopped at the time limit after {seconds:.1f} s."),
    "cancelled": phrase("Stopped on request after {seconds:.1f} s."),
    "exhausted": phrase("Stopped after {seconds:.1f} s, as this method had nothing left to try."),
    "fault": phrase(
        "Stopped by an unexpected fault after {seconds:.1f} s. The log has the details."
    ),
}
_UNDIVIDED = {
    "cut-mip": phrase("The cut model of the undivided network was solved, one budget at a time."),
    "flow-mip": phrase("The flow model of the undivided network was solved, one budget at a time."),
    "tree-mip": phrase(
        "The assignment model of the undivided tree was solved, one budget at a time."
    ),
}


def stop_reason(result: Result) -> str:
    reason = result.stop_reason if result.stop_reason in ("exhausted", "fault") else result.status
    return say(
        _ENDINGS["optimal" if result.status == "optimal" else reason], seconds=result.seconds
    )


def what_ran(result: Result) -> str:
    """The techniques and solvers that a run really used, whichever method was asked for."""
    statistics = result.statistics
    if not statistics.components:
        if result.stop_reason == "unrecorded":
            return say("There is no record of how these plans were found.")
        if result.status == "optimal":
            return say("No search was needed, as nothing was left to decide.")
        return say("The run ended before its search began.")
    how = say(_UNDIVIDED[result.method]) if result.method in _UNDIVIDED else _techniques(result)
    return sentences(how, _solvers(statistics))


def _techniques(result: Result) -> str:
    pieces = result.statistics.components
    recursed = sum(each.junctions for each in pieces if each.technique == RECURSION)
    tables = sum(each.technique.startswith(TABLE_BY) and each.settled for each in pieces)
    roots = sum(each.technique.startswith(ROOT_BY) for each in pieces)
    undivided = sum(
        not each.technique.startswith((RECURSION, TABLE_BY, ROOT_BY, AREAS, WAITING))
        for each in pieces
    )
    steps = [
        (
            recursed,
            say(
                "solved {count:,} junction by recursion alone",
                "solved {count:,} junctions by recursion alone",
                count=recursed,
            ),
        ),
        (
            tables,
            say(
                "filled {count:,} block table with a solver",
                "filled {count:,} block tables with a solver",
                count=tables,
            ),
        ),
        (
            roots,
            say(
                "solved {count:,} root block over all budgets",
                "solved {count:,} root blocks over all budgets",
                count=roots,
            ),
        ),
    ]
    done = [text for count, text in steps if count]
    said = [say("The block-cut tree dynamic program {did:and}.", did=done)] if done else []
    if any(each.technique == AREAS for each in pieces):
        said.insert(0, say("Search with Lagrangian bounds worked on the network, area by area."))
    if undivided and result.statistics.lp_solves:
        said.append(
            say(
                "Branch and cut worked on {count:,} part of the network, undivided.",
                "Branch and cut worked on {count:,} parts of the network, undivided.",
                count=undivided,
            )
        )
    elif undivided:
        said.append(
            say(
                "Search with Lagrangian bounds worked on {count:,} part of the network, undivided.",
                "Search with Lagrangian bounds worked on {count:,} parts of the network, "
                "undivided.",
                count=undivided,
            )
        )
    return sentences(*said) or say("The network was simplified, and no part was searched.")


def _solvers(statistics: SolveStatistics) -> str:
    cbc, highs, linear = statistics.cbc_solves, statistics.highs_solves, statistics.lp_solves
    said = sentences(
        cbc
        and say(
            "CBC was given {count:,} integer program through PuLP.",
            "CBC was given {count:,} integer programs through PuLP.",
            count=cbc,
        ),
        highs
        and say(
            "HiGHS was given {count:,} integer program.",
            "HiGHS was given {count:,} integer programs.",
            count=highs,
        ),
        linear
        and say(
            "Bounds came from {count:,} linear program in HiGHS.",
            "Bounds came from {count:,} linear programs in HiGHS.",
            count=linear,
        ),
    )
    return said or say("No solver was called.")
