"""The bounds by areas alone, with no search and no exact method to cover for them."""

import random

import numpy as np

from reachplan.model.evaluate import Evaluator
from reachplan.solve.areas.bounding import FIRST_FULL_PASS, opening, renew, settle
from reachplan.solve.areas.division import divide
from reachplan.solve.deadline import Deadline
from tests.solve.tuning import BY_AREAS


def bounds_by_areas(instance, budgets, seed, passes=4):
    """In people covered. All areas of a pass see the same prices, as workers side by side do."""
    today, deadline, rng = Evaluator(instance).covered_today, Deadline(), random.Random(seed)
    bound = np.zeros(len(budgets), np.int64)
    if divided := divide(instance, BY_AREAS.areas, 1, deadline):
        lanes, budget = divided.lanes, max(rng.choice(budgets), 1)
        bound += lanes.network.demand.people.sum()
        ledgers, prices = opening(lanes, divided.areas, budget, bound[0] / budget / 4)
        for number in range(FIRST_FULL_PASS - seed % 2, FIRST_FULL_PASS + passes):
            renewals = [renew(lanes, ledger, prices, number, deadline) for ledger in ledgers]
            for renewal in renewals:
                prices = prices.after(renewal)
            ledgers = [renewal.ledger for renewal in renewals]
            ledgers, prices, found = settle(lanes, ledgers, prices, np.array(budgets), deadline)
            bound = np.minimum(bound, found)
    return (today + bound).tolist()
