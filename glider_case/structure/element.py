"""A flat shell element that spans the whole depth of a vertical plate.

With s along the plate and z up from its mid-depth, a vertical load gives

    u = Σ uₖ(s) z²ᵏ⁺¹  along the plate  ┐ plane stress:
    w = Σ wₖ(s) z²ᵏ    upward           ┘ bending and shear
    v = Σ vₖ(s) z²ᵏ⁺¹  out of the plate   Kirchhoff plate: torsion, warping and distortion

and each uₖ, wₖ and vₖ is cubic in s. The terms k = 0 are a Timoshenko beam with Vlasov torsion. The
higher terms let the section warp and bend, as a deep, thin plate does next to a joint.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import product

import numpy as np
from numpy.polynomial import Polynomial

_points, _weights = np.polynomial.legendre.leggauss(4)
GAUSS_POINTS, GAUSS_WEIGHTS = (_points + 1) / 2, _weights / 2

# Shapes along the element: one for each end, then two that vanish at both.
_MEMBRANE_SHAPES = [Polynomial(c) for c in ([1, -1], [0, 1], [0, 4, -4], [0, 4, -12, 8])]
# Hermite shapes: deflection at each end, then slope at each end.
_PLATE_SHAPES = [Polynomial(c) for c in ([1, 0, -3, 2], [0, 0, 3, -2], [0, 1, -2, 1], [0, 0, -1, 1])]

# Each strain is a sum of (field, derivatives in s, derivatives in z, factor).
_MEMBRANE_STRAINS = ([("u", 1, 0, 1)], [("w", 0, 1, 1)], [("u", 0, 1, 1), ("w", 1, 0, 1)])
_PLATE_CURVATURES = ([("v", 2, 0, 1)], [("v", 0, 2, 1)], [("v", 1, 1, 2)])


class Action:
    """One of the element's two uncoupled actions, membrane or plate, for many elements at once.

    Unknowns are ordered by shape, then field, then term. A slope's unknown is the slope times the length.
    """

    def __init__(self, fields: str, shapes: list[Polynomial], strains: tuple, terms: int, nu: float) -> None:
        self._unknowns = list(product(shapes, fields, range(terms)))
        self._strains = strains
        self._powers = np.arange(2 * terms)
        self._law = np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]]) / (1 - nu**2)
        operator = self._operator()
        self._energy = self._energy_table(operator)
        self._recovery = np.einsum("mrpai,ab->mirpb", operator, self._law).reshape(
            3 * len(self._unknowns), -1
        )

    def stiffness(self, length: np.ndarray, half_depth: np.ndarray) -> np.ndarray:
        """(elements, n, n) for a unit modulus and thickness; `half_depth` is given at the Gauss points."""
        scales = powers(1 / length, 5) * length[:, None]
        moments = 2 * half_depth[..., None] * even_means(half_depth, len(self._powers))
        factors = scales[:, :, None] * moments.reshape(len(length), 1, -1)
        size = len(self._unknowns)
        return (factors.reshape(len(length), -1) @ self._energy).reshape(-1, size, size)

    def stress(
        self, unknowns: np.ndarray, length: np.ndarray, along: np.ndarray, half_depth: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """σs, σz and τ for a unit modulus, linearised over the depth at shares `along` of each element.

        Returns the mean and the rise from there to the top edge, each (elements, along, 3): the straight
        line that carries the same force and moment as the stress itself.
        """
        scaled = (powers(1 / length, 3)[:, :, None] * unknowns[:, None]).reshape(len(length), -1)
        in_z = powers(along, 4) @ (scaled @ self._recovery).reshape(len(length), 4, -1)
        p = self._powers
        weights = np.array([(1 - p % 2) / (p + 1), 3 * (p % 2) / (p + 2)])
        line = (weights * powers(half_depth, len(p))[:, :, None]) @ in_z.reshape(*half_depth.shape, -1, 3)
        return line[:, :, 0], line[:, :, 1]

    def _operator(self) -> np.ndarray:
        """table[m, r, p, strain, unknown] is the strain's coefficient of alongʳ zᵖ / lengthᵐ."""
        table = np.zeros((3, 4, len(self._powers), 3, len(self._unknowns)))
        for i, (shape, field, term) in enumerate(self._unknowns):
            in_z = Polynomial.basis(2 * term + (field != "w"))
            for row, parts in enumerate(self._strains):
                for _, ds, dz, factor in (part for part in parts if part[0] == field):
                    s_part, z_part = shape.deriv(ds).coef, in_z.deriv(dz).coef
                    table[ds, : len(s_part), : len(z_part), row, i] += factor * s_part[:, None] * z_part
        return table

    def _energy_table(self, operator: np.ndarray) -> np.ndarray:
        """Stiffness by power of 1/length, Gauss point and even power of z; the odd powers cancel."""
        operator = np.einsum("gr,mrpai->mgpai", powers(GAUSS_POINTS, 4), operator)
        size = len(self._unknowns)
        table = np.zeros((5, len(GAUSS_POINTS), len(self._powers), size, size))
        for m, n, p, q in product(range(3), range(3), self._powers, self._powers):
            if (p + q) % 2 == 0:
                energy = operator[m, :, p].transpose(0, 2, 1) @ self._law @ operator[n, :, q]
                table[m + n, :, (p + q) // 2] += GAUSS_WEIGHTS[:, None, None] * energy
        return table.reshape(-1, size * size)


@lru_cache(maxsize=8)
def actions(terms: int, poisson_ratio: float) -> tuple[Action, Action]:
    """The membrane and the plate action."""
    return (
        Action("uw", _MEMBRANE_SHAPES, _MEMBRANE_STRAINS, terms, poisson_ratio),
        Action("v", _PLATE_SHAPES, _PLATE_CURVATURES, terms, poisson_ratio),
    )


_WEIGHTED_SHAPES = np.array([shape(GAUSS_POINTS) * GAUSS_WEIGHTS for shape in _MEMBRANE_SHAPES])


def membrane_load(
    line_load: np.ndarray, length: np.ndarray, half_depth: np.ndarray, terms: int
) -> np.ndarray:
    """Consistent forces of an upward load in N/mm at the Gauss points, spread evenly over the depth."""
    on_w = _WEIGHTED_SHAPES @ ((line_load * length[:, None])[..., None] * even_means(half_depth, terms))
    return np.concatenate([np.zeros_like(on_w), on_w], axis=2).reshape(len(length), -1)


def even_means(half_depth: np.ndarray, count: int) -> np.ndarray:
    """The means of 1, z², z⁴… over the depth, along a new last axis."""
    return powers(half_depth**2, count) / np.arange(1, 2 * count, 2)


def powers(base: np.ndarray, count: int) -> np.ndarray:
    """1, base, base²… along a new last axis; several times faster than `**`."""
    result = np.ones((*base.shape, count))
    for k in range(1, count):
        result[..., k] = result[..., k - 1] * base
    return result
