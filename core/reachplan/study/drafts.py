"""Giving a study the planner's own plan, and building on it."""

from reachplan.explain.drafts.scoring import own_plan
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.files.sources import Source
from reachplan.read.layers.drafts import read_draft
from reachplan.scenario.draft import Draft
from reachplan.scenario.layers import ReadOptions
from reachplan.study.study import Study


def use_draft_file(study: Study, source: Source, options: ReadOptions | None = None) -> None:
    set_draft(study, read_draft(source, options, near=study.scenario.roads.bounds))


def set_draft(study: Study, draft: Draft | None) -> None:
    with study.action("draft"):
        study.choices.draft = draft


def require_draft(study: Study) -> None:
    """Make all that the draft buys part of every plan, as one edit."""
    if study.choices.draft is None:
        raise InputError(say("Give a plan of your own first."))
    study.add_edits(*own_plan(study.built, study.choices.draft).requirement)
