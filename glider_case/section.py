"""The symmetric section, by class-shape transformation (CST), on a unit chord."""

from __future__ import annotations

from collections.abc import Sequence
from math import comb

import numpy as np
from numpy.typing import ArrayLike

NACA_0020_WEIGHTS = np.array([0.2867, 0.2470, 0.2783, 0.1913, 0.2870])

# Row i holds the coefficients of (1 − s) C(4, i) sⁱ (1 − s)⁴⁻ⁱ in rising powers of s.
_POWERS = np.array(
    [[comb(4, i) * comb(5 - i, k - i) * (-1) ** (k - i) if k >= i else 0 for k in range(6)] for i in range(5)]
)


class Section:
    """Half thickness √s (1 − s) Σ (Bᵢ + Aᵢ) C(4, i) sⁱ (1 − s)⁴⁻ⁱ at chord fraction s."""

    def __init__(self, offsets: Sequence[float]) -> None:
        self._coefficients = (NACA_0020_WEIGHTS + offsets) @ _POWERS

    def half_thickness(self, fraction: ArrayLike) -> np.ndarray:
        """As a share of the chord; 0 ahead of the nose and behind the tail."""
        s = np.minimum(np.maximum(fraction, 0.0), 1.0)
        shape = self._coefficients[-1]
        for coefficient in self._coefficients[-2::-1]:
            shape = shape * s + coefficient
        return np.sqrt(s) * shape * (s < 1)

    @property
    def area(self) -> float:
        """As a share of the chord squared."""
        return float(2 * (self._coefficients / (np.arange(6) + 1.5)).sum())
