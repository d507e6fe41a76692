"""What every benchmark problem offers."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

Columns = Sequence[np.ndarray]


class Problem:
    """Minimise F subject to G <= 0 and H = 0, with `pop_size` and `max_evals` as the standard settings.

    `function` maps designs in rows to the columns of F, the columns of G and, if there are equalities,
    the columns of H. `front` computes the reference front, where one is known.
    """

    def __init__(
        self,
        name: str,
        bounds: Sequence[tuple[float, float]],
        function: Callable[[np.ndarray], Sequence[Columns]],
        front: Callable[[], np.ndarray] | None = None,
        *,
        pop_size: int | None = None,
        max_evals: int = 100_000,
    ) -> None:
        self.name = name
        self._bounds = tuple((float(low), float(high)) for low, high in bounds)
        self._function = function
        self._front = front
        objectives, inequalities, *equalities = function(np.mean(self._bounds, axis=1)[None])
        self.n_obj = len(objectives)
        self.n_ineq = len(inequalities)
        self.n_eq = sum(map(len, equalities))
        # 105 is the simplex lattice nearest to 100 in three objectives.
        self.pop_size = pop_size or (105 if self.n_obj == 3 else 100)
        self.max_evals = max_evals

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name}: {len(self._bounds)} variables, "
            f"n_obj={self.n_obj}, n_ineq={self.n_ineq}, n_eq={self.n_eq}>"
        )

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """(low, high) of each variable."""
        return list(self._bounds)

    def evaluate(self, X: ArrayLike) -> tuple[np.ndarray, ...]:
        """(F, G), or (F, G, H) if there are equalities: a row for each row of X, or 1-D for a 1-D design."""
        X = np.asarray(X, dtype=float)
        if X.ndim not in (1, 2) or X.shape[-1] != len(self._bounds):
            raise ValueError(
                f"{self.name} takes designs of {len(self._bounds)} variables, got shape {X.shape}"
            )
        rows = np.atleast_2d(X)
        blocks = [np.column_stack(c) if len(c) else np.empty((len(rows), 0)) for c in self._function(rows)]
        return tuple(block[0] if X.ndim == 1 else block for block in blocks)

    def front(self) -> np.ndarray:
        """Points on the Pareto front, one in each row. They are computed on the first call."""
        if self._front is None:
            raise ValueError(f"the front of {self.name} is not known")
        return _computed_once(self._front).copy()


@cache
def _computed_once(front: Callable[[], np.ndarray]) -> np.ndarray:
    return front()
