"""What the exact methods need to know about a model of an instance."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.instance import Instance
from reachplan.model.kernel import Floats, Ints
from reachplan.solve.mip.linear import LinearModel, matrix

MOST_COEFFICIENTS = 4_000_000


class Formulation(ABC):
    """The first columns buy `purchase`. Column `cover_column[v]`, unless -1, says `v` is covered.

    A plan covers `covered_anyway` people beyond the model's gain.
    """

    model: LinearModel
    purchase: Ints
    cover_column: Ints
    covered_anyway: int = 0

    def purchases(self, point: Floats) -> Ints:
        """The purchases that a point rounds to."""
        return np.unique(self.purchase[point[: len(self.purchase)] > 0.5])

    @abstractmethod
    def point(self, purchases: Ints) -> Floats:
        """A point of the model that covers all whom these purchases cover, at no greater cost."""

    def violated(self, point: Floats, halt: Ints) -> sparse.csr_array | None:
        """Rows `<= 0` that hold for every plan and not here. None when the model needs no more."""
        return None

    def likely_rows(self, multiplier: float, halt: Ints) -> sparse.csr_array | None:
        """Such rows as are likely to bind at this multiplier of the budget row."""
        return None


def tie_projects(model: LinearModel, instance: Instance, first_road: int) -> LinearModel:
    """Add rows that make the roads of each project go together.

    The model has a column for every road, from `first_road` on.
    """
    led = np.flatnonzero(instance.lead_road != np.arange(instance.road_count))
    row, lead = np.arange(len(led)), instance.lead_road[led]
    shape = (len(led), len(model.gain))
    rows = matrix(shape, (row, first_road + led, 1), (row, first_road + lead, -1))
    return model.with_rows(rows, 0, 0)


def refuse_if_too_large(name: str, variables: int, coefficients: int) -> None:
    """Raise an `InputError` for a model that would not fit in a laptop's memory."""
    if coefficients > MOST_COEFFICIENTS:
        raise InputError(
            say(
                "The {name} model is too large to build: it would have {variables:,} "
                "variables and {coefficients:,} or more coefficients, and the limit is "
                "{most_coefficients:,}. Use the method auto, which needs no such model.",
                name=name,
                variables=variables,
                coefficients=coefficients,
                most_coefficients=MOST_COEFFICIENTS,
            )
        )
