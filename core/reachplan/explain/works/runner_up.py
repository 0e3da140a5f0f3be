"""Why this site and not the one beside it? The runner-up, and what choosing it would lose."""

from typing import NamedTuple

import numpy as np

from reachplan.explain.plan.outcome import Outcome, site_at_node
from reachplan.explain.text.names import site_labels
from reachplan.explain.text.words import distance
from reachplan.explain.works.order import ledger_of, purchases_in
from reachplan.model.facts import Fact, together, wording
from reachplan.model.memo import remembered
from reachplan.model.tidying import runner_up
from reachplan.model.trial import TrialPlan
from reachplan.spatial.measure import metres_between

NO_RUNNER_UP = wording("no_runner_up", "No other site could reach any of its people.")
RUNNER_UP = wording("runner_up", "The runner-up is {site}, {apart} away.")
LOSES = wording(
    "runner_up_loses",
    "Choosing it instead would cover {count:,} person fewer.",
    "Choosing it instead would cover {count:,} people fewer.",
)
GAINS = wording(
    "runner_up_gains",
    "Choosing it instead would cover {count:,} person more.",
    "Choosing it instead would cover {count:,} people more.",
)
TIES = wording("runner_up_ties", "Choosing it instead would cover as many people.")
FURTHER = wording(
    "runner_up_further", "Choosing it instead would cover as many people, but with longer trips."
)
DEARER = wording("runner_up_dearer", "It costs {money} more.")
CHEAPER = wording("runner_up_cheaper", "It costs {money} less.")


class Alternative(NamedTuple):
    """`site` is a position in the sites, or None. `people` are those gained by the swap."""

    site: int | None
    people: int
    fact: Fact


@remembered
def alternative_to(outcome: Outcome, site: int) -> Alternative:
    """For one of the plan's new sites, with the rest of the plan as it is."""
    built, ledger, sites = outcome.built, ledger_of(outcome), outcome.built.sites
    bought, node = ledger.numbers(purchases_in(outcome)), int(sites.node[site])
    distances = outcome.node_distance
    found = runner_up(TrialPlan(ledger.by_priority, bought, distances), node)
    if found is None:
        return Alternative(None, 0, NO_RUNNER_UP())
    other = int(site_at_node(built)[found.site])
    heads = TrialPlan(ledger.by_head, bought, distances)
    people = built.in_people(heads.gain(add=[found.site], drop=[node]))
    effect = LOSES(count=-people) if people < 0 else GAINS(count=people)
    if not people:
        heads.change(drop=[node])
        is_further = heads.time_to_spare_with(found.site) < heads.time_to_spare_with(node)
        effect = FURTHER() if is_further else TIES()
    metres = metres_between(
        *(axis[[at]] for at in (site, other) for axis in (sites.lon, sites.lat))
    )
    extra, money = np.round(sites.cost[other] - sites.cost[site], 6), built.scenario.settings.amount
    price = (DEARER if extra > 0 else CHEAPER)(money=money(abs(extra))) if extra else None
    named = RUNNER_UP(site=site_labels(built)[other], apart=distance(metres[0]))
    return Alternative(other, people, together(named, effect, price))
