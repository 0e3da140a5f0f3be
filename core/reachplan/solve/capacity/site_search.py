"""The best sites and sizes for one set of roads."""

from collections.abc import Iterable

import numpy as np

from reachplan.model.admission import admissions_for
from reachplan.model.evaluate import Evaluator
from reachplan.model.kernel import Ints
from reachplan.solve.capacity.facilities import Facilities, catchments_up_to, people_in_need
from reachplan.solve.capacity.site_moves import CLOSED, Siting, choose, improve, spend
from reachplan.solve.deadline import Deadline


class SiteSearch:
    """Sites go by their node. It takes a sample of them where `catchments_up_to` ends early."""

    def __init__(
        self,
        evaluator: Evaluator,
        facilities: Facilities,
        roads: Ints,
        most_nodes: int,
        deadline: Deadline,
        enough: Deadline | None = None,
    ) -> None:
        instance, people = evaluator.instance, people_in_need(evaluator, roads)
        self.roads, self.road_cost = roads, int(instance.road_cost[roads].sum())
        self._served_anyway = int(instance.demand.sum() - people.sum())
        catchments = catchments_up_to(
            evaluator, facilities.spots, roads, most_nodes, deadline, enough
        )
        admissions = admissions_for(catchments, people)
        known = facilities.spot < len(catchments)
        existing, sizes = known & (facilities.cost == 0), known & (facilities.cost > 0)
        np.add.at(admissions.spare, facilities.spot[existing], facilities.places[existing])
        self._node = facilities.node[sizes]
        self._siting = Siting(
            admissions,
            admissions.waiting.copy(),
            facilities.cost[sizes],
            facilities.places[sizes],
            facilities.spot[sizes],
            facilities.site[sizes],
            np.full(len(facilities.site), CLOSED, np.int64),
        )

    @property
    def sites(self) -> Ints:
        """The present choice."""
        chosen = self._siting.chosen
        nodes: Ints = self._node[chosen[chosen != CLOSED]]
        return nodes

    def start_from(self, sites: Iterable[int]) -> None:
        wanted = np.full_like(self._siting.chosen, CLOSED)
        sizes = np.flatnonzero(np.isin(self._node, list(sites)))
        wanted[self._siting.site[sizes]] = sizes
        choose(self._siting, wanted)

    def greedy_order(self, budget: int, halt: Ints) -> Ints:
        """Sites in the order of buying. A later size of a site replaces an earlier one."""
        self.start_from([])
        appeal = np.ones(len(self._node))
        return self._node[spend(self._siting, budget - self.road_cost, appeal, 1.0, halt)]

    def improve(self, budget: int, rounds: int, seed: int, halt: Ints) -> int:
        """Go on from the present choice, within a budget that pays for the roads too.

        Returns the people served.
        """
        if budget < self.road_cost:
            raise ValueError("The budget does not pay for the roads.")
        served = improve(self._siting, budget - self.road_cost, rounds, seed, halt)
        return self._served_anyway + served
