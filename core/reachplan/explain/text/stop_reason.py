"""What a run did and how it ended, in words."""

from reachplan.explain.text.words import counted
from reachplan.model.result import Result, SolveStatistics
from reachplan.model.techniques import RECURSION, ROOT_BY, TABLE_BY

_ENDINGS = {
    "optimal": "Proven best after {seconds:.1f} s.",
    "time_limit": "Stopped at the time limit after {seconds:.1f} s.",
    "cancelled": "Stopped on request after {seconds:.1f} s.",
    "exhausted": "Stopped after {seconds:.1f} s, as this method had nothing left to try.",
    "fault": "Stopped by an unexpected fault after {seconds:.1f} s. The log has the details.",
}
_UNDIVIDED = {
    "cut-mip": "The cut model of the undivided network was solved, one budget at a time.",
    "flow-mip": "The flow model of the undivided network was solved, one budget at a time.",
    "tree-mip": "The assignment model of the undivided tree was solved, one budget at a time.",
}


def stop_reason(result: Result) -> str:
    reason = result.stop_reason if result.stop_reason in ("exhausted", "fault") else result.status
    return _ENDINGS["optimal" if result.status == "optimal" else reason].format(
        seconds=result.seconds
    )


def what_ran(result: Result) -> str:
    """The techniques and solvers that a run really used, whichever method was asked for."""
    statistics = result.statistics
    if not statistics.components:
        if result.stop_reason == "unrecorded":
            return "There is no record of how these plans were found."
        if result.status == "optimal":
            return "No search was needed, as nothing was left to decide."
        return "The run ended before its search began."
    return f"{_UNDIVIDED.get(result.method) or _techniques(result)} {_solvers(statistics)}"


def _techniques(result: Result) -> str:
    pieces = result.statistics.components
    recursed = sum(each.junctions for each in pieces if each.technique == RECURSION)
    tables = sum(each.technique.startswith(TABLE_BY) and each.settled for each in pieces)
    roots = sum(each.technique.startswith(ROOT_BY) for each in pieces)
    undivided = sum(
        not each.technique.startswith((RECURSION, TABLE_BY, ROOT_BY, "waiting")) for each in pieces
    )
    steps = [
        (recursed, f"solved {counted(recursed, 'junction', 'junctions')} by recursion alone"),
        (tables, f"filled {counted(tables, 'block table', 'block tables')} with a solver"),
        (roots, f"solved {counted(roots, 'root block', 'root blocks')} over all budgets"),
    ]
    done = [text for count, text in steps if count]
    listed = " and ".join(filter(None, [", ".join(done[:-1]), *done[-1:]]))
    sentences = [f"The block-cut tree dynamic program {listed}."] if done else []
    if undivided:
        parts = counted(undivided, "part", "parts")
        means = "Branch and cut" if result.statistics.lp_solves else "Search with Lagrangian bounds"
        sentences.append(f"{means} worked on {parts} of the network, undivided.")
    return " ".join(sentences) or "The network was simplified, and no part was searched."


def _solvers(statistics: SolveStatistics) -> str:
    def programs(count: int, kind: str) -> str:
        return counted(count, f"{kind} program", f"{kind} programs")

    sentences = [
        (statistics.cbc_solves, "CBC was given {} through PuLP.", "integer"),
        (statistics.highs_solves, "HiGHS was given {}.", "integer"),
        (statistics.lp_solves, "Bounds came from {} in HiGHS.", "linear"),
    ]
    said = [text.format(programs(count, kind)) for count, text, kind in sentences if count]
    return " ".join(said) or "No solver was called."
