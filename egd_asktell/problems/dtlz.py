"""Constrained DTLZ: C (Jain and Deb 2014), DC (Li et al. 2019), DTLZ8 and DTLZ9 (Deb et al. 2005)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import cos, exp, pi, sin, sqrt

from . import fronts
from .geometry import plane, sphere, squared_radius
from .problem import Columns, Problem

Array = np.ndarray


def _rastrigin(t: Array) -> Array:
    return (1 + t**2 - cos(20 * pi * t)).sum(axis=1)


def _bowl(t: Array) -> Array:
    return (t**2).sum(axis=1)


@dataclass(frozen=True)
class _Base:
    """An unconstrained problem: F = (1 + g) shape, where g is the distance of x3, x4, ... from 0.5."""

    n_var: int
    distance: Callable[[Array], Array]
    shape: Callable[[Array, Array], Array]
    lattice: Callable[[], tuple[Array, Array]]  # even points for the front, and the x1, x2 that give them


def _plane_lattice() -> tuple[Array, Array]:
    F = fronts.simplex(3)
    x1 = F[0] + F[1]
    return 0.5 * F, np.array([x1, np.divide(F[0], x1, out=np.zeros_like(x1), where=x1 > 0)])


def _sphere_lattice() -> tuple[Array, Array]:
    F = fronts.directions(3)
    return F, 2 / pi * np.array([np.arcsin(F[2]), np.arctan2(F[1], F[0])])


def _ellipsoids_lattice() -> tuple[Array, Array]:
    """C3 makes the sphere infeasible, and the boundary of its constraints is the front."""
    F, x = _sphere_lattice()
    return F / sqrt(1 - 0.75 * F.max(axis=0) ** 2), x**0.01


_DTLZ1 = _Base(7, lambda t: 100 * _rastrigin(t), lambda x1, x2: 0.5 * plane(x1, x2), _plane_lattice)
_DTLZ2 = _Base(12, _bowl, sphere, _sphere_lattice)
_DTLZ3 = _Base(12, lambda t: 10 * _rastrigin(t), sphere, _sphere_lattice)  # Deb's factor is 100
_DTLZ4 = _Base(12, _bowl, lambda x1, x2: sphere(x1**100, x2**100), _ellipsoids_lattice)


def _bands(y: Array) -> Array:
    return 0.5 - cos(3 * pi * y)


def _c1_plane(F: Array, x: Array, g: Array) -> Columns:
    return [F[2] / 0.6 + 2 * F[0] + 2 * F[1] - 1]


def _c1_sphere(F: Array, x: Array, g: Array) -> Columns:
    r = squared_radius(F)
    return [-(r - 16) * (r - 81)]


def _c2(F: Array, x: Array, g: Array) -> Columns:
    to_corner = squared_radius(F) + 1 - 2 * F.max(axis=0)
    return [np.minimum(to_corner, squared_radius(F - 1 / sqrt(3))) - 0.16]


def _c3(F: Array, x: Array, g: Array) -> Columns:
    return list(1 - squared_radius(F) + 0.75 * F**2)


def _dc1(F: Array, x: Array, g: Array) -> Columns:
    return [_bands(x[0])]


def _dc2(F: Array, x: Array, g: Array) -> Columns:
    return [_bands(g), 0.5 - exp(-g)]


def _dc3(F: Array, x: Array, g: Array) -> Columns:
    return [*_bands(x), _bands(g)]


@dataclass(frozen=True)
class _Constrained:
    base: _Base
    constraints: Callable[[Array, Array, Array], Columns]

    def __call__(self, X: Array) -> tuple[Columns, Columns]:
        x, g = X.T[:2], self.base.distance(X[:, 2:] - 0.5)
        F = (1 + g) * self.base.shape(*x)
        return list(F), self.constraints(F, x, g)

    def front(self) -> Array:
        F, x = self.base.lattice()
        return F.T[fronts.satisfied(self.constraints(F, x, np.zeros(F.shape[1])))]


def _dtlz8_constraints(F: Array) -> Columns:
    return [1 - F[2] - 4 * F[0], 1 - F[2] - 4 * F[1], 1 - 2 * F[2] - F[0] - F[1]]


def _dtlz8(X: Array) -> tuple[Columns, Columns]:
    F = X.reshape(-1, 3, 10).mean(axis=2).T
    return list(F), _dtlz8_constraints(F)


def _dtlz8_front() -> Array:
    """A triangle on the third constraint's plane, and a line from its tip along the other two."""
    f1, f2 = np.reshape(np.meshgrid(*[np.linspace(0, 1, 99)] * 2), (2, -1))
    f3 = np.linspace(0, 1, 197)
    F = np.hstack([[f1, f2, (1 - f1 - f2) / 2], [(1 - f3) / 4, (1 - f3) / 4, f3]])
    return fronts.feasible(F[:, F[2] >= 0], _dtlz8_constraints).T


def _dtlz9_front() -> Array:
    angles = pi / 2 * fronts.unit_interval()
    return np.column_stack([cos(angles), sin(angles)])


def _dtlz9(X: Array) -> tuple[Columns, Columns]:
    F = (X**0.1).reshape(-1, 2, 10).sum(axis=2).T
    return list(F), [1 - squared_radius(F)]


_SUITE = {
    "C1-DTLZ1": _Constrained(_DTLZ1, _c1_plane),
    "C1-DTLZ3": _Constrained(_DTLZ3, _c1_sphere),
    "C2-DTLZ2": _Constrained(_DTLZ2, _c2),
    "C3-DTLZ4": _Constrained(_DTLZ4, _c3),
    "DC1-DTLZ1": _Constrained(_DTLZ1, _dc1),
    "DC1-DTLZ3": _Constrained(_DTLZ3, _dc1),
    "DC2-DTLZ1": _Constrained(_DTLZ1, _dc2),
    "DC2-DTLZ3": _Constrained(_DTLZ3, _dc2),
    "DC3-DTLZ1": _Constrained(_DTLZ1, _dc3),
    "DC3-DTLZ3": _Constrained(_DTLZ3, _dc3),
}

PROBLEMS = [
    *(Problem(name, [(0, 1)] * dtlz.base.n_var, dtlz, dtlz.front) for name, dtlz in _SUITE.items()),
    Problem("DTLZ8", [(0, 1)] * 30, _dtlz8, _dtlz8_front),
    Problem("DTLZ9", [(0, 1)] * 20, _dtlz9, _dtlz9_front),
]
