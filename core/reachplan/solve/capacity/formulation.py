"""The linear model with capacity: people within reach, less those of them who have no place."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from reachplan.model.admission import grouped_admissions
from reachplan.model.catchments import NO_GROUP, group_alike
from reachplan.model.evaluate import Evaluator, shortest_routes
from reachplan.model.kernel import Floats, Index, Ints
from reachplan.solve.capacity.facilities import Facilities, affordable_roads, people_in_need
from reachplan.solve.capacity.hall import HallCuts, Reach
from reachplan.solve.capacity.layers import (
    NO_COLUMN,
    CoverLayer,
    any_facility_layer,
    one_spot_layer,
)
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip.linear import BUDGET_ROW, LinearModel, matrix
from reachplan.solve.params import CapacityParams

_LARGEST_TERM = 2**14


class CapacityFormulation:
    """A source of cuts for `Relaxation`. A plan serves `served_anyway` people beyond its gain.

    Columns: the sizes for sale, the projects, the number of sites, the constant 1, the people
    with no place around each spot, and then the layers. `catchments` are those of the spots with
    every road upgraded. A spot with no layer of its own is taken to reach all of that for nothing,
    and the model is then not `exact`, though its bounds hold.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        facilities: Facilities,
        catchments: list[Index],
        params: CapacityParams,
        deadline: Deadline,
    ) -> None:
        self._evaluator, self._facilities = evaluator, facilities
        instance = evaluator.instance
        self._for_sale = np.flatnonzero(facilities.cost > 0)
        self.sites = facilities.node[self._for_sale]
        self._weak = affordable_roads(instance)
        self.projects = np.unique(instance.lead_road[self._weak])
        self.cost = np.append(instance.site_cost[self.sites], instance.upgrade_cost[self.projects])
        self.count_column = len(self.cost)
        self._one = self.count_column + 1
        self._no_place = self._one + 1 + np.arange(len(facilities.spots))
        everyone = max(int(instance.demand.sum()), _LARGEST_TERM)
        self._unit = float(2 ** math.ceil(math.log2(everyone / _LARGEST_TERM)))

        start = self._one + 1 + len(self._no_place)
        self._cover = any_facility_layer(instance, facilities, start, deadline.halt)
        self.served_anyway = self._cover.cuts.covered_anyway
        self._layers, self.exact = [self._cover], True
        reach = self._reach(catchments, params, deadline)
        self._columns = self._layers[-1].end
        self.model = self._model(reach)
        is_open = np.full(len(facilities.node), self._one)
        is_open[self._for_sale] = np.arange(len(self.sites))
        self._hall = HallCuts(reach, facilities, is_open, self._unit, self._columns)

    def purchases(self, chosen: Ints) -> tuple[Ints, Ints]:
        """The sites and the roads of these columns."""
        is_site = chosen < len(self.sites)
        projects = self.projects[chosen[~is_site] - len(self.sites)]
        return self.sites[chosen[is_site]], self._evaluator.instance.whole_projects(projects)

    def violated(self, point: Floats, halt: Ints) -> sparse.csr_array | None:
        found = [self._hall.violated(point), *(each.violated(point, halt) for each in self._layers)]
        rows = [each for each in found if each is not None]
        return sparse.vstack(rows, format="csr") if rows else None

    def overfull(self, point: Floats) -> sparse.csr_array | None:
        """The cuts of capacity alone, which are quick to find."""
        return self._hall.violated(point)

    def likely_rows(self, multiplier: float, halt: Ints) -> sparse.csr_array | None:
        return self._cover.placed(self._cover.cuts.likely_rows(multiplier, halt), self._columns)

    def _reach(self, catchments: list[Index], params: CapacityParams, deadline: Deadline) -> Reach:
        evaluator, spots = self._evaluator, self._facilities.spots
        instance, no_roads = evaluator.instance, self._weak[:0]
        existing = np.flatnonzero((instance.site_cost == 0) & (instance.capacity != 0))
        today = shortest_routes(instance, existing, evaluator.usable(no_roads), instance.radius)
        within_reach = np.where(today.facility >= 0, self._one, self._cover.column)
        people = np.where(within_reach == NO_COLUMN, 0, people_in_need(evaluator, no_roads))
        layers = self._spot_layers(catchments, people, params, deadline)

        kind = np.unique(within_reach, return_inverse=True)[1]
        for layer in layers.values():
            column = np.full(instance.node_count, NO_COLUMN)
            column[layer.nodes] = layer.column
            kind = np.unique(column * instance.node_count + kind, return_inverse=True)[1]
        group = group_alike(catchments, np.where(people > 0, kind, NO_GROUP))
        arcs = grouped_admissions(catchments, people, group)
        homes = np.flatnonzero(group != NO_GROUP)
        delegate = homes[np.unique(group[homes], return_index=True)[1]]
        road_open = np.full(len(arcs.group), self._one, np.int32)
        for spot, layer in layers.items():
            own = slice(arcs.first[spot], arcs.first[spot + 1])
            column = layer.column[np.searchsorted(layer.nodes, delegate[arcs.group[own]])]
            road_open[own] = np.where(column == NO_COLUMN, self._one, column)

        nearest = shortest_routes(instance, spots, evaluator.usable(self._weak), instance.radius)
        no_place = np.zeros(instance.node_count, np.int64)
        no_place[spots] = self._no_place
        no_place = no_place[nearest.facility[delegate]]
        return Reach(
            arcs.waiting, within_reach[delegate], no_place, arcs.first, arcs.group, road_open
        )

    def _spot_layers(
        self, catchments: list[Index], people: Ints, params: CapacityParams, deadline: Deadline
    ) -> dict[int, CoverLayer]:
        """A layer for each spot whose reach depends on the roads, if there is room for them all."""
        spots, layers = self._facilities.spots, dict[int, CoverLayer]()
        today = self._evaluator.catchments.of(spots, self._weak[:0]) if len(self._weak) else ()
        widened = [
            spot
            for spot, (nodes, _) in enumerate(today)
            if people[nodes].sum() < people[catchments[spot]].sum()
        ]
        if sum(len(catchments[spot]) for spot in widened) > params.most_layer_nodes:
            self.exact = False
            return layers
        plain = replace(self._evaluator.instance.without_capacity(), demand=people)
        for spot in widened:
            deadline.check()
            start = self._layers[-1].end
            layers[spot] = one_spot_layer(
                plain, spots[spot], catchments[spot], start, deadline.halt
            )
            self._layers.append(layers[spot])
        return layers

    def _model(self, reach: Reach) -> LinearModel:
        facilities, columns, bought = self._facilities, self._columns, np.arange(len(self.cost))
        sizes, cover = bought[: len(self.sites)], self._cover
        gain, lower, upper = np.zeros(columns), np.zeros(columns), np.ones(columns)
        gain[cover.start : cover.end], gain[self._no_place] = cover.cuts.model.gain, -self._unit
        lower[self._one], upper[self.count_column] = 1, len(sizes)
        people = np.bincount(reach.no_place, reach.people, columns)
        upper[self._no_place] = people[self._no_place] / self._unit
        budget = np.array([float(self._evaluator.instance.budget)])
        budget_row = matrix((1, columns), (BUDGET_ROW, bought, self.cost))
        is_integer = np.arange(columns) <= self.count_column
        model = LinearModel(gain, lower, upper, is_integer, budget_row, -np.inf + budget, budget)

        model = model.with_rows(
            matrix((1, columns), (0, sizes, 1), (0, self.count_column, -1)), 0, 0
        )
        site = facilities.site[self._for_sale]
        one_size = matrix((len(facilities.site), columns), (site, sizes, 1))
        model = model.with_rows(one_size[np.diff(one_size.indptr) > 1], 1)
        node_count = self._evaluator.instance.node_count
        original = np.append(
            facilities.spots[facilities.spot[self._for_sale]], node_count + self.projects
        )
        rows, row_lower, row_upper = [], [], []
        for layer in self._layers:
            copied, row = np.unique(layer.copied, return_inverse=True)
            used, own = np.isin(original, copied), layer.cuts.model
            model_rows = np.arange(len(own.row_upper)) != BUDGET_ROW
            links = matrix(
                (len(copied), columns),
                (row, layer.start + np.arange(len(row)), 1),
                (np.searchsorted(copied, original[used]), bought[used], -1),
            )
            rows += [links, layer.placed(own.rows[model_rows], columns)]
            row_lower += [np.full(len(copied), -np.inf), own.row_lower[model_rows]]
            row_upper += [np.zeros(len(copied)), own.row_upper[model_rows]]
        stacked = sparse.vstack(rows, format="csr")
        return model.with_rows(stacked, np.concatenate(row_upper), np.concatenate(row_lower))
