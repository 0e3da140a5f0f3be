"""What the exact methods need to know about a model of an instance."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from reachplan.model.errors import InputError
from reachplan.model.kernel import Floats, Ints
from reachplan.solve.mip.linear import LinearModel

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
        return np.unique(self.purchase[point[: len(self.purchase)] > 0.5])

    @abstractmethod
    def point(self, purchases: Ints) -> Floats:
        """A point of the model that covers all whom these purchases cover, at no greater cost."""

    def violated(self, point: Floats, halt: Ints) -> sparse.csr_array | None:
        """Rows `<= 0` that hold for every plan and not here. None when the model needs no more."""
        return None

    def likely_rows(self, price: float, halt: Ints) -> sparse.csr_array | None:
        """Such rows as are likely to bind where money is worth `price` people."""
        return None


def refuse_if_too_large(name: str, variables: int, coefficients: int) -> None:
    if coefficients > MOST_COEFFICIENTS:
        raise InputError(
            f"The {name} model is too large to build: it would have {variables:,} variables and "
            f"{coefficients:,} or more coefficients, and the limit is {MOST_COEFFICIENTS:,}. "
            "Use the method auto, which needs no such model."
        )
