"""LIR-CMOP1 to LIR-CMOP14, the problems with large infeasible regions (Fan et al. 2019)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import cos, pi, sin, sqrt

from . import fronts
from .geometry import sphere, squared_radius
from .problem import Columns, Problem

Array = np.ndarray
Ellipse = tuple[float, float, float, float]  # centre in f1 and f2, then the two axes
N_VAR = 10
OFFSET = 0.7057
SCALE = 1.7057


def _concave(x: Array) -> Array:
    return 1 - x**2


def _convex(x: Array) -> Array:
    return 1 - sqrt(x)


def _distances(X: Array, odd_target: Array, even_target: Array) -> tuple[Array, Array]:
    """Squared distances of x3, x5, ... and of x2, x4, ... from their targets."""
    return ((X - odd_target)[:, 2::2] ** 2).sum(axis=1), ((X - even_target)[:, 1::2] ** 2).sum(axis=1)


def _twisted_distances(X: Array) -> tuple[Array, Array]:
    angles = pi / 2 * X[:, :1] * np.arange(1, N_VAR + 1) / N_VAR
    return _distances(X, sin(angles), cos(angles))


def _outside(F: Array, ellipse: Ellipse) -> Array:
    p, q, a, b = ellipse
    u, v = F[0] - p, F[1] - q
    return 0.1 - (u + v) ** 2 / (2 * a**2) - (v - u) ** 2 / (2 * b**2)


@dataclass(frozen=True)
class _Shell:
    """Problems 1 to 4: only a thin shell, at a distance from the unconstrained optimum, is feasible."""

    curve: Callable[[Array], Array]
    circular: bool = False
    striped: bool = False

    def __call__(self, X: Array) -> tuple[Columns, Columns]:
        x = X[:, :1]
        A, B = _distances(X, sin(pi / 2 * x), cos(pi / 2 * x)) if self.circular else _distances(X, x, x)
        x = X[:, 0]
        return [x + A, self.curve(x) + B], [(0.5 - A) * (0.51 - A), (0.5 - B) * (0.51 - B), *self._stripes(x)]

    def front(self) -> Array:
        x = fronts.unit_interval()
        if self.striped:
            x = x[fronts.satisfied(self._stripes(x))]
        return np.column_stack([x, self.curve(x)]) + 0.5

    def _stripes(self, x: Array) -> Columns:
        return [0.5 - sin(20 * pi * x)] if self.striped else []


@dataclass(frozen=True)
class _Barriers:
    """Problems 5 to 8: infeasible ellipses lie across the way to the front."""

    curve: Callable[[Array], Array]
    ellipses: tuple[Ellipse, ...]

    def __call__(self, X: Array) -> tuple[Columns, Columns]:
        x = X[:, 0]
        F = np.array([x, self.curve(x)]) + 10 * np.array(_twisted_distances(X)) + OFFSET
        return list(F), self._constraints(F)

    def front(self) -> Array:
        x = fronts.unit_interval()
        F = fronts.feasible(np.array([x, self.curve(x)]) + OFFSET, self._constraints)
        if not F.size:  # an ellipse covers the curve, whichever it is, and its far side is the front
            F = fronts.pushed_out(np.array([x, _convex(x)]) + OFFSET, self._constraints, origin=OFFSET)
        return F.T

    def _constraints(self, F: Array) -> Columns:
        return [_outside(F, ellipse) for ellipse in self.ellipses]


@dataclass(frozen=True)
class _Waves:
    """Problems 9 to 12: one ellipse, and a wave that cuts the front into pieces."""

    curve: Callable[[Array], Array]
    ellipse: Ellipse
    level: float
    isolated: bool = False  # the wave covers the curve, and the front is the tips of its troughs

    def __call__(self, X: Array) -> tuple[Columns, Columns]:
        x = X[:, 0]
        F = SCALE * np.array([x, self.curve(x)]) * (10 * np.array(_twisted_distances(X)) + 1)
        return list(F), self._constraints(F)

    def front(self) -> Array:
        if self.isolated:
            gaps = sqrt(2) * (np.arange(-3, 5) / 2 - 1 / 8)  # f1 - f2 where the sine is -1
            inner = [self._first_feasible((max(gap, 0), max(-gap, 0)), (1, 1)) for gap in gaps]
        else:
            x = fronts.unit_interval()
            inner = [fronts.feasible(SCALE * np.array([x, self.curve(x)]), self._constraints)]
        ends = [self._first_feasible((0, SCALE), (0, 1)), self._first_feasible((SCALE, 0), (1, 0))]
        return fronts.nondominated(np.hstack(inner + ends)).T

    def _first_feasible(self, start: tuple[float, float], direction: tuple[float, float]) -> Array:
        """The first point of a ray that is feasible and that a design can reach."""
        F = np.array(start)[:, None] + np.outer(direction, np.arange(0, 1.5, 2e-5))
        reachable = F[1] >= SCALE * self.curve(np.minimum(F[0] / SCALE, 1))
        return fronts.feasible(F[:, reachable], self._constraints)[:, :1]

    def _constraints(self, F: Array) -> Columns:
        u, v = F
        return [_outside(F, self.ellipse), self.level - (u + v) / sqrt(2) + sin(4 * pi * (u - v) / sqrt(2))]


@dataclass(frozen=True)
class _Spheres:
    """Problems 13 and 14: infeasible spherical shells, each given by its two squared radii."""

    shells: tuple[tuple[float, float], ...]

    def __call__(self, X: Array) -> tuple[Columns, Columns]:
        F = (SCALE + 10 * ((X[:, 2:] - 0.5) ** 2).sum(axis=1)) * sphere(X[:, 0], X[:, 1])
        return list(F), self._constraints(F)

    def front(self) -> Array:
        r = next((outer for inner, outer in self.shells if inner < SCALE**2 < outer), SCALE**2)
        return sqrt(r) * fronts.directions(3).T

    def _constraints(self, F: Array) -> Columns:
        r = squared_radius(F)
        return [(r - outer) * (inner - r) for inner, outer in self.shells]


_THREE_ELLIPSES = ((1.2, 1.2, 2, 6), (2.25, 2.25, 2.5, 12), (3.5, 3.5, 2.5, 10))
_TWO_SHELLS = ((4, 9), (3.24, 3.61))
_SUITE: list[_Shell | _Barriers | _Waves | _Spheres] = [
    _Shell(_concave, circular=True),
    _Shell(_convex),
    _Shell(_concave, striped=True),
    _Shell(_convex, striped=True),
    _Barriers(_convex, ((1.6, 1.6, 2, 4), (2.5, 2.5, 2, 8))),
    _Barriers(_concave, ((1.8, 1.8, 2, 8), (2.8, 2.8, 2, 8))),
    _Barriers(_convex, _THREE_ELLIPSES),
    _Barriers(_concave, _THREE_ELLIPSES),
    _Waves(_concave, (1.4, 1.4, 1.5, 6), level=2),
    _Waves(_convex, (1.1, 1.2, 2, 4), level=1),
    _Waves(_convex, (1.2, 1.2, 1.5, 5), level=2.1, isolated=True),
    _Waves(_concave, (1.6, 1.6, 1.5, 6), level=2.5, isolated=True),
    _Spheres(_TWO_SHELLS),
    _Spheres((*_TWO_SHELLS, (2.56, 3.0625))),
]

PROBLEMS = [
    Problem(f"LIR-CMOP{number}", [(0, 1)] * N_VAR, lir, lir.front, max_evals=300_000)
    for number, lir in enumerate(_SUITE, 1)
]
