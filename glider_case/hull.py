"""The outer shape: one section, scaled to the planform's chord."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .design import Design
from .planform import Planform
from .section import Section


class Hull:
    """x runs aft from the nose, y along the span and z up, in mm. The hull is symmetric in y and z."""

    def __init__(self, design: Design) -> None:
        self.section = Section((design.A1, design.A2, design.A3, design.A4, design.A5))
        self.planform = Planform(design)

    def height(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """z of the upper surface above (x, y); 0 ahead of the leading edge and behind the trailing edge."""
        nose, chord = self.planform.cut(y)
        return chord * self.section.half_thickness((x - nose) / chord)

    def surface(self, fraction: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """x and z of the upper surface at a chord fraction and y."""
        nose, chord = self.planform.cut(y)
        return nose + chord * fraction, chord * self.section.half_thickness(fraction)

    @property
    def volume_l(self) -> float:
        return self.section.area * self.planform.chord_integral(2) * 1e-6
