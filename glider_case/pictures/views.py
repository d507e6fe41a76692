"""Flat views of one glider, each drawn on the axes it is given."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle, Rectangle

from ..design import Design
from ..evaluation import Evaluation
from ..hull import Hull
from ..layout import Cylinder, cylinders, fit
from ..planform import HALF_SPAN
from ..settings import Settings
from ..solids import cosine_spaced
from ..structure.builtin import Analysis

INK, HULL_EDGE, HULL_FILL, WARNING = "#22303c", "#4d7ea3", "#e4eff7", "#d1242f"
CABIN_COLOURS = {"buoyancy cabin": "#2a9d8f", "battery cabin": "#f0a23b", "channel": "#7d8891"}
_FRACTIONS = cosine_spaced(101)


@dataclass(frozen=True)
class Glider:
    """A design with its results, and the solver that they came from."""

    title: str
    design: Design
    result: Evaluation
    settings: Settings
    solver: str

    @cached_property
    def hull(self) -> Hull:
        return Hull(self.design)

    @cached_property
    def analysis(self) -> Analysis:
        return Analysis(self.hull, self.design.t, self.settings)

    @cached_property
    def parts(self) -> tuple[Cylinder, ...]:
        return cylinders(self.design, self.settings.channels)

    def style(self, part: Cylinder) -> dict:
        """A part that does not fit has a red outline."""
        fits = fit(self.hull, (part,), self.settings.limits.min_clearance_mm).interference_l == 0
        return {"fc": CABIN_COLOURS[part.name], "ec": INK if fits else WARNING, "lw": 0.5 if fits else 1.6}


def planform(axes: Axes, glider: Glider, line_width: float = 1.5) -> None:
    """From above, nose up, with the cabins and the skeleton."""
    y = np.linspace(-HALF_SPAN, HALF_SPAN, 301)
    nose, chord = glider.hull.planform.cut(y)
    axes.fill_between(y, nose, nose + chord, fc=HULL_FILL, ec=HULL_EDGE, lw=1)
    model = glider.analysis.solution.model
    plates = model.nodes[model.elements][..., ::-1]
    both_sides = [*plates, *plates * (-1, 1)]
    axes.add_collection(
        LineCollection(both_sides, colors=INK, lw=line_width, capstyle="round", label="skeleton")
    )
    for part in glider.parts:
        across, along = part.surface(np.array([0, part.length]), np.array([np.pi, 0]))[1::-1]
        for side in {1, -1 if part.y else 1}:
            corner, size = (side * across[0], along[0]), (side * np.ptp(across), np.ptp(along))
            label = part.name if side == 1 else None
            axes.add_patch(Rectangle(corner, *size, label=label, zorder=1.5, **glider.style(part)))
    axes.set(xlim=(-1560, 1560), ylim=(1530, -40), aspect="equal")


def section(axes: Axes, glider: Glider, part: Cylinder) -> None:
    """The cut along a cabin's axis."""
    x, z = glider.hull.surface(_FRACTIONS, part.y)
    axes.fill_between(x, -z, z, fc=HULL_FILL, ec=HULL_EDGE, lw=1)
    axes.add_patch(Rectangle((part.x, -part.radius), part.length, 2 * part.radius, **glider.style(part)))
    axes.set(xlim=(-15, 1015), ylim=(-140, 140), aspect="equal")


def front_view(axes: Axes, glider: Glider) -> None:
    """From ahead; dashed is the room that the hull leaves over each cabin's whole length."""
    y = np.linspace(-HALF_SPAN, HALF_SPAN, 601)
    z = glider.hull.surface(_FRACTIONS[:, None], y)[1].max(axis=0)
    axes.fill_between(y, -z, z, fc=HULL_FILL, ec=HULL_EDGE, lw=1)
    for part in glider.parts:
        for side in {1, -1 if part.y else 1}:
            if not part.along_x:
                corner, size = (side * part.y, -part.radius), (side * part.length, 2 * part.radius)
                axes.add_patch(Rectangle(corner, *size, **glider.style(part)))
                continue
            axes.add_patch(Circle((side * part.y, 0), part.radius, **glider.style(part)))
            near = side * part.y + np.linspace(-1, 1, 41) * (part.radius + 8)
            room = glider.hull.height(np.array([[part.x], [part.x + part.length]]), near).min(axis=0)
            axes.plot(near, room, near, -room, color=INK, lw=0.8, ls=(0, (3, 2)))
    axes.set(xlim=(-515, 515), ylim=(-140, 140), aspect="equal")


def spar_stress(axes: Axes, glider: Glider) -> None:
    """Stress along the edge of each spar."""
    analysis, along = glider.analysis, np.linspace(0, 1, 7)
    y = analysis.grid.top_edge(glider.hull, along)[1]
    stress = analysis.stress_field(along, np.ones(1))
    for number, fraction in enumerate(glider.settings.skeleton.spars):
        on_spar = analysis.grid.spar == number
        axes.plot(y[on_spar].ravel(), stress[on_spar].ravel(), lw=1.5, label=f"{fraction:.0%} chord")
    allowable = glider.settings.limits.allowable_stress_mpa
    axes.axhline(allowable, color=WARNING, lw=1, ls="--", label="allowable")
    axes.set(xlim=(0, HALF_SPAN), ylim=(0, 1.2 * max(allowable, stress.max())), xlabel="y (mm)", ylabel="MPa")
