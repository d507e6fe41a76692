"""Cabins and channels, and how well they fit inside the hull."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .design import Design
from .hull import Hull
from .settings import Channels

_ZOOM = np.linspace(-1, 1, 49)
_ZOOM_ROUNDS = 3
# Above the error of the zoomed search, so that a clearance is never overstated.
_SEARCH_ERROR_MM = 1e-6
_CELLS = np.linspace(0, 1, 65)


@dataclass(frozen=True)
class Cylinder:
    """A cylinder whose axis runs in the plane z = 0, along x or along y, from the point (x, y)."""

    name: str
    x: float
    y: float
    length: float
    radius: float
    along_x: bool = True

    @property
    def arc(self) -> float:
        """The angle that its upper side spans on the half y ≥ 0."""
        return np.pi / 2 if self.y == 0 else np.pi

    def surface(self, along: np.ndarray | float, angle: np.ndarray) -> tuple[np.ndarray, ...]:
        """x, y and z at a distance along the axis and an angle above the horizontal; they broadcast."""
        across = self.radius * np.cos(angle)
        dx, dy = (along, across) if self.along_x else (across, along)
        return np.add(self.x, dx), np.add(self.y, dy), self.radius * np.sin(angle)


class Fit(NamedTuple):
    """The volume outside the hull, and the least vertical gap to it (negative where something protrudes)."""

    interference_l: float
    clearance_mm: float


def cylinders(design: Design, channels: Channels) -> tuple[Cylinder, ...]:
    """The buoyancy cabin, and the battery cabin and channel on the side y > 0."""
    d = design
    front = d.L1 + d.L2
    return (
        Cylinder("buoyancy cabin", d.L1, 0.0, d.L3, d.R1),
        Cylinder("battery cabin", front, d.R1 + channels.length_mm + d.R2, d.L4, d.R2),
        Cylinder("channel", front + d.L4 / 2, d.R1, channels.length_mm, channels.radius_mm, along_x=False),
    )


def fit(hull: Hull, parts: tuple[Cylinder, ...], margin_mm: float = 0.0) -> Fit:
    """How the parts and their mirror images fit. Whatever is within `margin_mm` of the hull interferes."""
    rims = [(part, end) for part in parts for end in (0.0, part.length)]
    gaps, angles = _tightest_on_rims(hull, rims)
    protruding = {
        rim: (angle, margin_mm - gap)
        for rim, gap, angle in zip(rims, gaps, angles, strict=True)
        if gap < margin_mm
    }
    outside_mm3 = 0.0
    for (part, end), (angle, depth) in protruding.items():
        other_end = part.length - end
        until = part.length / 2 if (part, other_end) in protruding else other_end
        outside_mm3 += _protrusion(hull, part, (end, until), angle, depth, margin_mm)
    return Fit(outside_mm3 * 1e-6, float(gaps.min()))


def _tightest_on_rims(hull: Hull, rims: list[tuple[Cylinder, float]]) -> tuple[np.ndarray, np.ndarray]:
    """The least gap on each rim, and its angle. The hull is lowest over one end of a cylinder."""
    x, y, radius, along_x, arc = np.array(
        [(c.x + end * c.along_x, c.y + end * (not c.along_x), c.radius, c.along_x, c.arc) for c, end in rims]
    ).T[..., None]
    rows = np.arange(len(rims))
    best = reach = arc / 2
    for _ in range(_ZOOM_ROUNDS):
        angle = np.minimum(np.abs(best + reach * _ZOOM), arc)
        across = radius * np.cos(angle)
        gap = hull.height(x + across * (1 - along_x), y + across * along_x) - radius * np.sin(angle)
        tightest = gap.argmin(axis=1)
        best, reach = angle[rows, tightest, None], reach * (_ZOOM[1] - _ZOOM[0])
    return gap[rows, tightest] - _SEARCH_ERROR_MM, best[:, 0]


def _protrusion(
    hull: Hull, part: Cylinder, stretch: tuple[float, float], worst: float, depth: float, margin: float
) -> float:
    """mm³ outside the hull, of a stretch of `part` that starts at a rim, with its mirror images in y and z.

    The cells crowd round the deepest point on the scale of the protrusion, so a sliver is resolved too.
    """
    along, length = _graded_cells(min(stretch), max(stretch), stretch[0], depth)
    angle, turn = _graded_cells(0.0, part.arc, worst, np.sqrt(depth / part.radius) / 4)
    x, y, z = part.surface(along[:, None], angle)
    excess = np.maximum(z - np.maximum(hull.height(x, y) - margin, 0.0), 0.0)
    floor = min(depth, 1e-3) ** 3  # keeps a sliver that is thinner than the search error above 0
    return float(max(4 * length @ excess @ (z * turn), floor))


def _graded_cells(low: float, high: float, focus: float, scale: float) -> tuple[np.ndarray, np.ndarray]:
    """Middles and widths of cells from `low` to `high` that are smallest within `scale` of `focus`."""
    first, last = np.arcsinh((low - focus) / scale), np.arcsinh((high - focus) / scale)
    edges = focus + scale * np.sinh(first + (last - first) * _CELLS)
    return (edges[1:] + edges[:-1]) / 2, edges[1:] - edges[:-1]
