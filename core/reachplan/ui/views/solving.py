"""Starting runs for a workspace, and showing how they go."""

import time
from collections.abc import Callable
from dataclasses import replace

import pandas as pd
import streamlit as st

from reachplan.model.facts import phrase, say
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import BLOCK_MODELS, METHODS, SOLVERS, SolveOptions
from reachplan.study.runs import Run
from reachplan.ui.server import shared as server
from reachplan.ui.server.session import is_watched
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.widgets import fields
from reachplan.ui.widgets.faults import guarded, redraw, was_just_refused
from reachplan.ui.widgets.tables import show_table
from reachplan.ui.widgets.text import plain, worded

Work = Callable[[SolveOptions, Monitor], object]

SOLVE = phrase("Find the best plan")
LONGEST_RUN_SECONDS = 3600
_REDRAW_SECONDS = 1.2
_REDRAW_REST = 6  # times as long as the page took, so that it takes little from the search
_ENGINES = {"auto": phrase("Fastest"), "block-dp": phrase("Block-cut DP")}
_ENGINE_ADVICE = phrase(
    "Both prove their plans. Block-cut DP solves the network block by block, from the leaves to "
    "the root, with CBC for the hard cases. Fastest is mostly branch and cut, with local search."
)


def start_run(workspace: Workspace, title: str, work: Work, *, shows_blocks: bool = False) -> None:
    if was_just_refused():  # the run would be of something other than what was typed
        return
    settings = replace(
        workspace.search, method=workspace.study.able_method(workspace.search.method)
    )

    def carry_out(monitor: Monitor, workers: int) -> None:
        work(replace(settings, workers=workers), monitor)

    with workspace.lock:
        # A browser has one run at a time. What the earlier one found stays in its curve.
        if workspace.run:
            server.run_queue().cancel(workspace.run)
        run = Run(
            title, settings.time_limit, carry_out, lambda: is_watched(workspace), shows_blocks
        )
        workspace.run = server.run_queue().submit(run)


def start_solve(workspace: Workspace, *, prove: bool = False, afresh: bool = False) -> None:
    """Solve the scenario, going on from its curve if that is up to date."""
    if was_just_refused():
        return
    # If the queue is full, the action is refused, and the earlier result stays on show.
    with workspace.lock, workspace.study.action():
        solution = workspace.study.current_solution(afresh=afresh)
        only_budget = solution.budget if prove else None

        def work(options: SolveOptions, monitor: Monitor) -> None:
            solution.improve(replace(options, only_budget=only_budget), monitor)

        title = say("Proving this budget") if prove else say("Searching")
        start_run(workspace, title, work, shows_blocks=True)


def solve_button(workspace: Workspace, label: str = "") -> None:
    st.button(label or say(SOLVE), type="primary", on_click=guarded(start_solve, workspace))


def run_button(workspace: Workspace, label: str, title: str, work: Work) -> None:
    start = guarded(start_run, workspace, title, work)
    st.button(label, type="primary", disabled=workspace.is_busy, on_click=start)


def show_run(
    workspace: Workspace, *, live: bool = False, idle: Callable[[], None] | None = None
) -> bool:
    """Progress and Cancel, or `idle` and how the last run ended. Returns whether a run is on.

    With `live` the page is drawn again as the curve improves.
    """
    run = workspace.run
    with st.container(key="compiling"):
        if server.is_compiling() and not workspace.is_busy:
            _compiling()
    with st.container(key="run"):
        if run and run.active:
            _progress(workspace, run, _revision(workspace) if live else None, time.monotonic())
            return True
        if idle:
            idle()
        elif run and run.monitor.cancelled:
            st.caption(say("Cancelled. What was found until then is kept."))
        if run:
            _ending(run)
    return False


def show_pieces(run: Run) -> None:
    pieces = sorted(run.monitor.pieces, key=lambda piece: -piece.junctions)
    if not pieces:
        st.caption(say("The search has not divided the network into pieces."))
        return
    done = sum(piece.done for piece in pieces)
    st.caption(
        say(
            "{done:,} of {count:,} piece settled.",
            "{done:,} of {count:,} pieces settled.",
            done=done,
            count=len(pieces),
        )
    )
    table = pd.DataFrame(map(vars, pieces))
    table[["name", "means"]] = [(worded(piece.name), worded(piece.means)) for piece in pieces]
    unsettled = say("working") if run.active else say("open")
    table["done"] = table["done"].map({True: say("done"), False: unsettled})
    show_table(
        table,
        {
            "name": say("Piece"),
            "junctions": say("Junctions"),
            "means": say("By"),
            "done": say("State"),
        },
    )


def choose_engine(workspace: Workspace) -> None:
    def apply(method: str) -> None:
        workspace.search = replace(workspace.search, method=method)

    method = workspace.search.method
    names = {name: worded(_ENGINES.get(name, name)) for name in (*_ENGINES, method)}
    options = {"options": list(names), "format_func": names.get, "horizontal": True}
    look = {"label_visibility": "collapsed", "disabled": workspace.is_busy, "width": "content"}
    with st.container(horizontal=True, vertical_alignment="center", key="solve_by"):
        st.caption(say("Solve by"), help=say(_ENGINE_ADVICE), width="content")
        fields.bound(st.radio, say("Solve by"), "engine", method, apply, **options, **look)
    with st.container(key="other_method"):
        if reason := workspace.study.why_another_method(method, names):
            st.caption(plain(str(reason)))


def advanced_settings(workspace: Workspace) -> None:
    def setter(name: str) -> fields.Apply:
        def apply(value: object) -> None:
            workspace.search = replace(workspace.search, **{name: value})  # type: ignore[arg-type]

        return apply

    search = workspace.search
    with st.popover(say("Advanced"), icon=":material/tune:", type="tertiary"):
        limits = {"min_value": 1, "max_value": LONGEST_RUN_SECONDS, "step": 10}
        seconds, label = int(search.time_limit), say("Time limit (seconds)")
        fields.bound(st.number_input, label, "time_limit", seconds, setter("time_limit"), **limits)
        for name, label, choices in (
            ("method", say("Method"), METHODS),
            ("solver", say("Solver"), SOLVERS),
            ("block_model", say("Model inside a block (block-dp)"), BLOCK_MODELS),
        ):
            names = {choice: choice for choice in choices}
            fields.choice(label, name, getattr(search, name), names, setter(name))
        if workspace.study.solution:
            st.button(
                say("Solve from scratch"), on_click=guarded(start_solve, workspace, afresh=True)
            )


@st.fragment(run_every=0.7)
def _progress(workspace: Workspace, run: Run, revision: object, drawn_at: float) -> None:
    rest = max(_REDRAW_SECONDS, _REDRAW_REST * st.session_state.get("page_seconds", 0))
    is_due = revision is not None and time.monotonic() - drawn_at > rest
    if not run.active or (is_due and revision != _revision(workspace)):
        redraw()
    queue, part = server.run_queue(), 0.0
    if run.monitor.cancelled:
        text = say("Stopping…")
    elif place := queue.place_of(run):
        text = say("Waiting for a free core: you are number {place} in the queue.", place=place)
    elif server.is_compiling():
        text = say("Preparing the solver. This happens once, and takes up to a minute.")
    else:
        part = min(run.elapsed / max(run.seconds, 1), 1.0)
        text = say(
            "{task}, {spent:.0f} s of {limit:.0f} s · {stage}",
            task=worded(run.title),
            spent=part * run.seconds,
            limit=run.seconds,
            stage=worded(run.monitor.stage),
        )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.progress(part, plain(text))
        st.button(say("Cancel"), on_click=guarded(queue.cancel, run))


@st.fragment(run_every=2)
def _compiling() -> None:
    if server.is_compiling():
        text = say("Preparing the solver, once. You can go on meanwhile.")
        st.caption(f":material/hourglass_top: {text}")


def _ending(run: Run) -> None:
    if run.failure:
        kept = say("Whatever was found until then is kept.")
        st.error(plain(f"{worded(run.failure)} {kept}"))
    elif run.abandoned:
        st.info(say("The search was stopped because no tab was open. What it had found is kept."))
    for note in run.monitor.notes:
        st.warning(plain(worded(note)))


def _revision(workspace: Workspace) -> object:
    solution, run = workspace.study.solution, workspace.run
    blocks = [block.state for block in run.monitor.blocks] if run else []
    return workspace.built, solution and solution.curve.revision, run and run.monitor.pieces, blocks
