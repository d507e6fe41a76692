"""The skeleton in its hull, coloured by stress, in a parallel projection."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, Normalize

from ..planform import HALF_SPAN
from ..solids import cosine_spaced
from .views import HULL_EDGE, HULL_FILL, INK, Glider

_TURN, _TILT = np.radians([20, 36])
_RIGHT = np.array([-np.sin(_TURN), np.cos(_TURN), 0])
_AWAY = np.array([np.cos(_TURN) * np.cos(_TILT), np.sin(_TURN) * np.cos(_TILT), -np.sin(_TILT)])
_VIEW = np.column_stack([_RIGHT, np.cross(_AWAY, _RIGHT), _AWAY])
_ALONG, _LEVELS = np.linspace(0, 1, 9), np.linspace(-1, 1, 15)
_COLOURS = ListedColormap(colormaps["turbo"](np.linspace(0.09, 0.97, 256)))  # its near-black end hides edges


def stress_map(axes: Axes, glider: Glider) -> None:
    """Seen from ahead and above, with a colour bar and the peak marked."""
    _hull(axes, glider)
    analysis = glider.analysis
    x, y, top = (edge[..., None] for edge in analysis.grid.top_edge(glider.hull, _ALONG))
    half = np.stack(np.broadcast_arrays(x, y, top * _LEVELS), axis=-1)
    stress = analysis.stress_field(_ALONG, _LEVELS)
    quads = _quads(np.concatenate([half, half * (1, -1, 1)]) @ _VIEW)
    values = _quads(np.concatenate([stress, stress])[..., None]).mean(axis=(1, 2))

    far_first = np.argsort(-quads[..., 2].mean(axis=1))
    corners: Any = quads[far_first, :, :2]
    plates = PolyCollection(corners, array=values[far_first], cmap=_COLOURS, norm=Normalize(0, stress.max()))
    plates.set(edgecolor="face", linewidth=0.5, zorder=2)
    axes.add_collection(plates)
    for side in (1, -1):
        edges = np.pad(half[:, :, -1] * (1, side, 1), [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
        axes.plot(*(edges.reshape(-1, 3) @ _VIEW[:, :2]).T, color=INK, lw=0.7, zorder=3)

    element, point = np.unravel_index(stress[..., -1].argmax(), stress.shape[:2])
    axes.annotate(
        f"peak {analysis.stress_mpa:.0f} MPa",
        half[element, point, -1] * (1, -1, 1) @ _VIEW[:, :2],
        xytext=(-30, 48),
        ha="center",
        weight="bold",
        textcoords="offset points",
        color=INK,
        arrowprops={"arrowstyle": "->", "color": INK, "lw": 0.8, "shrinkB": 0},
    )
    axes.set_aspect("equal")
    axes.margins(0.01, 0.04)
    axes.set_axis_off()
    bar = axes.inset_axes((0.04, 0.88, 0.3, 0.035))
    axes.figure.colorbar(plates, cax=bar, orientation="horizontal", label="von Mises stress (MPa)")


def _hull(axes: Axes, glider: Glider) -> None:
    y = np.linspace(-HALF_SPAN, HALF_SPAN, 81)[:, None]
    x, z = glider.hull.surface(cosine_spaced(17), y)
    upper = np.dstack(np.broadcast_arrays(x, y, z))
    skin = _quads(np.array([upper, upper * (1, 1, -1)]) @ _VIEW[:, :2])
    axes.add_collection(PolyCollection(list(skin), fc=HULL_FILL, ec=HULL_FILL, lw=0.5, zorder=0))
    for edge in (upper[:, 0], upper[:, -1]):
        axes.plot(*(edge @ _VIEW[:, :2]).T, color=HULL_EDGE, lw=0.7, zorder=1)


def _quads(patches: np.ndarray) -> np.ndarray:
    """(cells, 4, k) from the values (patches, rows, columns, k) at the points of several grids."""
    corners = [patches[:, :-1, :-1], patches[:, 1:, :-1], patches[:, 1:, 1:], patches[:, :-1, 1:]]
    return np.stack(corners, axis=3).reshape(-1, 4, patches.shape[-1])
