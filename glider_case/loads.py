"""How the loads of the lift reach the skeleton. Both solvers use these."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from .hull import Hull
from .settings import Loads, Settings
from .skeleton import Grid


@lru_cache(maxsize=16)
def spar_shares(spars: tuple[float, ...]) -> np.ndarray:
    """Each spar's share of a load spread evenly along a chord, by the lever rule.

    The shares add up to 1 and have their centre at mid-chord, so force and moment are both kept.
    """
    shares = np.zeros(len(spars))
    edges = [0.0, *spars[1:-1], 1.0]
    for i in range(len(spars) - 1):
        width, middle = edges[i + 1] - edges[i], (edges[i + 1] + edges[i]) / 2
        aft = (middle - spars[i]) / (spars[i + 1] - spars[i])
        shares[i : i + 2] += width * (1 - aft), width * aft
    return shares


def spar_load_per_span(hull: Hull, grid: Grid, loads: Loads, y: np.ndarray) -> np.ndarray:
    """Downward N for each mm of span, at the points `y` (segments, n); 0 on frames and ribs."""
    pressure = (loads.equipment_n + loads.buoyancy_material_n) / hull.planform.chord_integral(1)
    shares = np.where(grid.spar >= 0, spar_shares(grid.skeleton.spars)[grid.spar], 0.0)
    return pressure * shares[:, None] * hull.planform.cut(y)[1]


def tip_loads(settings: Settings) -> np.ndarray:
    """Downward N on the outer end of each spar: half the concentrated load, at the tip's mid-chord."""
    return settings.loads.concentrated_n / 2 * spar_shares(settings.skeleton.spars)
