"""The outline from above: Bézier edges on the body, straight edges on the wing."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .design import Design

ROOT_CHORD = 1000.0
HALF_SPAN = 1500.0

_BEZIER_TO_POWERS = np.array([[1, 0, 0, 0], [-3, 3, 0, 0], [3, -6, 3, 0], [-1, 3, -3, 1]], dtype=float)
_TABLE = np.linspace(0, 1, 257)
_TABLE_POWERS = np.vander(_TABLE, 4, increasing=True)
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(16)


class Edge:
    """A cubic Bézier curve, square to the centre line and tangent to the straight edge that follows it."""

    def __init__(self, x: tuple[float, float, float], y: tuple[float, float, float]) -> None:
        """`x` at the centre line, wing root and tip; `y` of the two control points and the wing root."""
        (centre, root, tip), (inner, outer, self._root_y) = x, y
        self._sweep = (tip - root) / (HALF_SPAN - self._root_y)
        tangent = root - self._sweep * (self._root_y - outer)
        points = np.array([(centre, 0), (centre, inner), (tangent, outer), (root, self._root_y)])
        self._x, self._y = (_BEZIER_TO_POWERS @ points).T.tolist()
        self._table_y = _TABLE_POWERS @ self._y

    def __call__(self, y: np.ndarray) -> np.ndarray:
        """x of the edge at y ≥ 0."""
        on_body = np.minimum(y, self._root_y)
        (x0, _, x2, x3), (_, y1, y2, y3) = self._x, self._y
        u = np.interp(on_body, self._table_y, _TABLE)
        # One Newton step takes the table's parameter to within 1e-7 mm of the curve.
        u = u - (((y3 * u + y2) * u + y1) * u - on_body) / ((3 * y3 * u + 2 * y2) * u + y1)
        return (x3 * u + x2) * u * u + x0 + self._sweep * (y - on_body)


class Planform:
    """Leading and trailing edge, symmetric in y."""

    def __init__(self, design: Design) -> None:
        d = design
        self.wing_root = d.Z3
        self._leading = Edge((0.0, d.D4, d.D5), (d.Z1, d.Z2, d.Z3))
        self._trailing = Edge((ROOT_CHORD, d.D4 + d.D2, d.D5 + d.D3), (d.Z5, d.Z4, d.Z3))

    def cut(self, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The leading edge's x and the chord at y."""
        distance = np.abs(y)
        nose = self._leading(distance)
        return nose, self._trailing(distance) - nose

    def chord_integral(self, power: int) -> float:
        """∫ chordᵖᵒʷᵉʳ dy from tip to tip; with power 1, the planform's area."""
        lengths = np.array([[self.wing_root], [HALF_SPAN - self.wing_root]])
        y = np.array([[0.0], [self.wing_root]]) + lengths * (_GAUSS_POINTS + 1) / 2
        return float((self.cut(y)[1] ** power * lengths * _GAUSS_WEIGHTS).sum())
