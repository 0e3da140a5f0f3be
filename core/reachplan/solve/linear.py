"""A mixed-integer model in matrix form, which any of the solvers can take."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from reachplan.model.kernel import Flags, Floats


@dataclass(frozen=True)
class LinearModel:
    """Maximise `gain @ x` with `row_lower <= rows @ x <= row_upper` and `lower <= x <= upper`."""

    gain: Floats
    lower: Floats
    upper: Floats
    is_integer: Flags
    rows: sparse.csr_array
    row_lower: Floats
    row_upper: Floats

    def with_rows(self, rows: sparse.csr_array, upper: Floats | float = 0.0) -> "LinearModel":
        """This model with `rows @ x <= upper`. The rows may leave out the last columns."""
        count = rows.shape[0]
        padded = sparse.csr_array((rows.data, rows.indices, rows.indptr), (count, len(self.gain)))
        return replace(
            self,
            rows=sparse.vstack([self.rows, padded], format="csr"),
            row_lower=np.append(self.row_lower, np.full(count, -np.inf)),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, count)),
        )
