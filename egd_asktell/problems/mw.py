"""MW1 to MW14 (Ma and Wang 2019).

Each is a distance function g >= 1, a shape that turns position and g into objectives, and constraints
on the objectives alone.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import cos, exp, pi, sin, sqrt

from . import fronts
from .geometry import plane, sphere, squared_radius
from .problem import Columns, Problem

Array = np.ndarray
N_VAR = 15


def _biased(X: Array, n_obj: int) -> Array:
    i = np.arange(n_obj - 1, N_VAR)
    return 1 + (1 - exp(-10 * (X[:, i] ** (N_VAR - n_obj) - 0.5 - i / (2 * N_VAR)) ** 2)).sum(axis=1)


def _multimodal(X: Array, n_obj: int) -> Array:
    i = np.arange(n_obj - 1, N_VAR)
    z = 1 - exp(-10 * (X[:, i] - i / N_VAR) ** 2)
    return 1 + (1.5 + 0.1 / N_VAR * z**2 - 1.5 * cos(2 * pi * z)).sum(axis=1)


def _linked(X: Array, n_obj: int) -> Array:
    i = np.arange(n_obj - 1, N_VAR)
    return 1 + 2 * ((X[:, i] + (X[:, i - 1] - 0.5) ** 2 - 1) ** 2).sum(axis=1)


def _stretched_linked(X: Array, n_obj: int) -> Array:
    return _linked(1.5 * X, n_obj)


def _line(g: Array, x: Array) -> Array:
    return np.array([x, g - x])


def _shallow_line(g: Array, x: Array) -> Array:
    return np.array([x, g - 0.85 * x])


def _arc(radius: float, reach: float) -> Callable[[Array, Array], Array]:
    """A quarter circle, of which f1 covers 0 to `reach`."""
    return lambda g, x: g * np.array([reach * x, sqrt(radius**2 - (reach * x) ** 2)])


def _shape9(g: Array, x: Array) -> Array:
    return g * np.array([x, 1 - x**0.6])


def _shape10(g: Array, x: Array) -> Array:
    y = x**N_VAR
    return g * np.array([y, 1 - y**2])


def _shape12(g: Array, x: Array) -> Array:
    return g * np.array([x, 0.85 - 0.8 * x - 0.08 * abs(sin(3.2 * pi * x))])


def _shape13(g: Array, x: Array) -> Array:
    y = 1.5 * x
    return g * np.array([y, 5 - exp(y) - 0.5 * abs(sin(3 * pi * y))])


def _ripple14(y: Array) -> Array:
    return 1.5 * sin(1.1 * pi * y**2)


def _shape14(g: Array, x1: Array, x2: Array) -> Array:
    y = 1.5 * np.array([x1, x2])
    return np.array([*y, g * (6 - exp(y) - _ripple14(y)).mean(axis=0)])


def _along(F: Array) -> Array:
    """Position along the line f1 + f2 = 1."""
    return sqrt(2) * (F[1] - F[0])


def _angle(F: Array) -> Array:
    return np.arctan2(F[1], F[0])


def _under_parabola(F: Array, height: float, curvature: float) -> Array:
    return height - curvature * F[0] ** 2 - F[1]


def _mw1(F: Array) -> Columns:
    return [F.sum(axis=0) - 1 - 0.5 * sin(2 * pi * _along(F)) ** 8]


def _mw2(F: Array) -> Columns:
    return [F.sum(axis=0) - 1 - 0.5 * sin(3 * pi * _along(F)) ** 8]


def _mw3(F: Array) -> Columns:
    total, wave = F.sum(axis=0), sin(0.75 * pi * _along(F))
    return [total - 1.05 - 0.45 * wave**6, 0.85 - total + 0.3 * wave**2]


def _mw4(F: Array) -> Columns:
    return [F.sum(axis=0) - 1 - 0.4 * sin(2.5 * pi * (F[2] - F[0] - F[1])) ** 8]


def _mw5(F: Array) -> Columns:
    r, angle = squared_radius(F), _angle(F)
    wave = sin(6 * (pi / 2 - 2 * abs(angle - pi / 4)) ** 3)
    return [r - (1.7 - 0.2 * sin(2 * angle)) ** 2, (1 + 0.5 * wave) ** 2 - r, (1 - 0.45 * wave) ** 2 - r]


def _mw6(F: Array) -> Columns:
    wave = cos(6 * _angle(F) ** 4) ** 10
    return [(F[0] / (1 + 0.15 * wave)) ** 2 + (F[1] / (1 + 0.75 * wave)) ** 2 - 1]


def _mw7(F: Array) -> Columns:
    r, wave = squared_radius(F), sin(4 * _angle(F))
    return [r - (1.2 + 0.4 * wave**16) ** 2, (1.15 - 0.2 * wave**8) ** 2 - r]


def _mw8(F: Array) -> Columns:
    elevation = np.arctan2(F[2], np.hypot(F[0], F[1]))
    return [squared_radius(F) - (1.25 - 0.5 * sin(6 * elevation) ** 2) ** 2]


def _mw9(F: Array) -> Columns:
    u, v = F
    first = _under_parabola(F, 1, 0.64) * _under_parabola(F, 1, 0.36)
    second = (1.35**2 - (u + 0.35) ** 2 - v) * (1.15**2 - (u + 0.15) ** 2 - v)
    return [np.minimum(first, second)]


def _mw10(F: Array) -> Columns:
    return [
        -_under_parabola(F, 2, 4) * _under_parabola(F, 2, 8),
        _under_parabola(F, 2, 2) * _under_parabola(F, 2, 16),
        _under_parabola(F, 1, 1) * _under_parabola(F, 1.2, 1.2),
    ]


def _mw11(F: Array) -> Columns:
    return [
        -_under_parabola(F, 3, 1) * _under_parabola(F, 3, 2),
        _under_parabola(F, 3, 0.625) * _under_parabola(F, 3, 7),
        -_under_parabola(F, 1.62, 0.18) * _under_parabola(F, 1.125, 0.125),
        _under_parabola(F, 2.07, 0.23) * _under_parabola(F, 0.63, 0.07),
    ]


def _mw12(F: Array) -> Columns:
    u, v = F

    def wavy(a: float, b: float, c: float) -> Array:
        return a - b * u - v + 0.08 * sin(2 * pi * (v / a - u / c))

    return [wavy(1, 0.8, 1.5) * wavy(1.8, 1.125, 1.6), -wavy(1, 0.625, 1.6) * wavy(1.4, 0.875, 1.6)]


def _mw13(F: Array) -> Columns:
    u, v = F
    top = 5 - 0.5 * sin(3 * pi * u) - v
    return [(top - exp(u)) * (top - 1 - 0.4 * u), -(top - 1 - u - 0.5 * u**2) * (top - 1 - 0.7 * u)]


def _mw14(F: Array) -> Columns:
    y = F[:2]
    return [F[2] - (5.1 - y - 0.5 * y**2 - _ripple14(y)).mean(axis=0)]


@dataclass(frozen=True)
class _MW:
    distance: Callable[[Array, int], Array]
    shape: Callable[..., Array]
    constraints: Callable[[Array], Columns]
    sample_front: Callable[["_MW"], Array]
    n_obj: int = 2

    def __call__(self, X: Array) -> tuple[Columns, Columns]:
        F = self.shape(self.distance(X, self.n_obj), *X.T[: self.n_obj - 1])
        return list(F), self.constraints(F)

    def front(self) -> Array:
        return self.sample_front(self).T


def _cut_curve(mw: _MW) -> Array:
    return fronts.feasible(mw.shape(1, fronts.unit_interval()), mw.constraints)


def _cut_plane(mw: _MW) -> Array:
    return fronts.feasible(fronts.simplex(3), mw.constraints)


def _cut_sphere(radius: float) -> Callable[[_MW], Array]:
    return lambda mw: fronts.feasible(radius * fronts.directions(mw.n_obj), mw.constraints)


def _pushed(mw: _MW, F: Array) -> Array:
    return fronts.nondominated(fronts.pushed_out(F, mw.constraints))


def _pushed_curve(mw: _MW) -> Array:
    return _pushed(mw, mw.shape(1, fronts.unit_interval()))


def _lifted_curve(constraint: int) -> Callable[[_MW], Array]:
    """One connected front: the curve, or this constraint's boundary where that lies above it."""
    return lambda mw: fronts.pushed_out(
        mw.shape(1, fronts.unit_interval()), lambda F: [mw.constraints(F)[constraint]]
    )


def _front5(mw: _MW) -> Array:
    """The unit circle is feasible only where the wave is 0."""
    from_axis = np.cbrt(np.arange(8) * pi / 6) / 2
    angles = np.concatenate([from_axis, pi / 2 - from_axis])
    return np.array([cos(angles), sin(angles)])


def _front7(mw: _MW) -> Array:
    return _pushed(mw, fronts.directions(2))


def _front10(mw: _MW) -> Array:
    return _pushed(mw, mw.shape(1, fronts.unit_interval() ** (1 / N_VAR)))


def _front11(mw: _MW) -> Array:
    """Two pieces, and the single point at which two constraints' boundaries cross the circle."""
    pieces = _pushed(mw, sqrt(2) * fronts.directions(2))
    return fronts.nondominated(np.hstack([pieces, [[1], [1]]]))


def _front14(mw: _MW) -> Array:
    """f3 is a mean of one term for each variable, so the front is a grid of that term's record lows."""
    x = fronts.unit_interval()
    term = mw.shape(1, x, x)[2]
    lows = x[term <= np.minimum.accumulate(term)]
    grid = lows[np.linspace(0, len(lows) - 1, 100).astype(int)]
    return mw.shape(1, *np.reshape(np.meshgrid(grid, grid), (2, -1)))


_SUITE = [
    _MW(_biased, _shallow_line, _mw1, _cut_curve),
    _MW(_multimodal, _line, _mw2, _cut_curve),
    _MW(_linked, _line, _mw3, _lifted_curve(1)),
    _MW(_biased, lambda g, *x: g * plane(*x), _mw4, _cut_plane, n_obj=3),
    _MW(_biased, _arc(1, 1), _mw5, _front5),
    _MW(_multimodal, _arc(1.1, 1.0999), _mw6, _cut_sphere(1.1)),
    _MW(_linked, _arc(1, 1), _mw7, _front7),
    _MW(_multimodal, lambda g, *x: g * sphere(*x), _mw8, _cut_sphere(1), n_obj=3),
    _MW(_biased, _shape9, _mw9, _pushed_curve),
    _MW(_multimodal, _shape10, _mw10, _front10),
    _MW(_linked, _arc(sqrt(2), sqrt(1.9999)), _mw11, _front11),
    _MW(_biased, _shape12, _mw12, _lifted_curve(0)),
    _MW(_multimodal, _shape13, _mw13, _pushed_curve),
    _MW(_stretched_linked, _shape14, _mw14, _front14, n_obj=3),
]

PROBLEMS = [Problem(f"MW{number}", [(0, 1)] * N_VAR, mw, mw.front) for number, mw in enumerate(_SUITE, 1)]
