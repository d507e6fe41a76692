"""Tools for computing reference fronts. Objective vectors are held by column here: F[0] is f1.

IGD averages over a front's points, so their density matters as much as their place. The fronts are
sampled as is usual for these suites, which keeps IGD comparable with published figures.
"""

from collections.abc import Callable

import moocore
import numpy as np

from .geometry import squared_radius
from .problem import Columns

Constraints = Callable[[np.ndarray], Columns]

SAMPLES = 10_000
_DIVISIONS = 139  # the finest lattice in three objectives with at most SAMPLES points
_ROUNDING = 1e-12  # many fronts lie exactly on a constraint's boundary
_GROWTH = 1.001
_MAX_STEPS = 1500  # a growth of 4.5 times, beyond any of the fronts


def unit_interval() -> np.ndarray:
    return np.linspace(0, 1, SAMPLES)


def simplex(n_obj: int) -> np.ndarray:
    """An even lattice of points that sum to 1, in two or three objectives."""
    if n_obj == 2:
        return np.array([unit_interval(), 1 - unit_interval()])
    i, j = np.triu_indices(_DIVISIONS + 1)
    return np.array([i, j - i, _DIVISIONS - j]) / _DIVISIONS


def directions(n_obj: int) -> np.ndarray:
    """The simplex lattice, projected onto the unit sphere."""
    F = simplex(n_obj)
    return F / np.sqrt(squared_radius(F))


def satisfied(G: Columns) -> np.ndarray:
    return np.max(G, axis=0) <= _ROUNDING


def feasible(F: np.ndarray, constraints: Constraints) -> np.ndarray:
    return F[:, satisfied(constraints(F))]


def nondominated(F: np.ndarray) -> np.ndarray:
    return F[:, moocore.is_nondominated(F.T)]


def pushed_out(F: np.ndarray, constraints: Constraints, origin: float = 0.0) -> np.ndarray:
    """Move each point away from `origin`, 0.1% at a time, until it is feasible; drop it if it never is."""
    arrived = []
    for _ in range(_MAX_STEPS):
        done = satisfied(constraints(F))
        arrived.append(F[:, done])
        F = origin + _GROWTH * (F[:, ~done] - origin)
        if not F.size:
            break
    return np.hstack(arrived)
