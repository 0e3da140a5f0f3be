"""The flow that follows openings and closures, against SciPy's maximum flow from nothing."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from reachplan.model.moving_flow import MovingFlow


def most_served(people, facilities):
    count = len(people)
    source, sink = 2 * count, 2 * count + 1
    capacity = np.zeros((2 * count + 2, 2 * count + 2), np.int32)
    capacity[:count, sink] = people
    for facility, (places, nodes) in facilities.items():
        capacity[source, count + facility] = capacity[count + facility, nodes] = places
    return maximum_flow(sparse.csr_array(capacity), source, sink).flow_value


@pytest.mark.parametrize("most_places", [15, 45, 120])
def test_it_stays_a_maximum_along_a_valley_of_overlapping_catchments(most_places):
    for seed in range(12):
        rng, count = np.random.default_rng(seed), 60
        people = rng.integers(0, 20, count) * (rng.random(count) < 0.8)
        flow, facilities = MovingFlow(people), {}
        for facility in rng.integers(count, size=200).tolist():
            near = np.abs(np.arange(count) - facility) <= rng.integers(1, 6)
            nodes = rng.permutation(np.flatnonzero(near & (rng.random(count) < 0.9)))
            if facility not in facilities:
                facilities[facility] = int(rng.integers(most_places)), nodes.astype(np.int32)
                flow.open(facility, *facilities[facility])
            elif rng.random() < 0.5:
                facilities[facility] = facilities[facility][0], nodes.astype(np.int32)
                flow.reshape(facility, facilities[facility][1])
            else:
                flow.close(facility)
                del facilities[facility]
            assert flow.served == most_served(people, facilities)
            reaching = {each for each, (_, nodes) in facilities.items() if facility in nodes}
            assert flow.reaching(np.array([facility])) == reaching
