"""Small runs to report on."""

import math

import numpy as np

from egd_asktell import Choice, Integer, Optimizer, Real
from egd_asktell.study import Formulation

DENSITY = {"al6061": 2700, "ti64": 4430, "steel": 7850}
MODULUS = {"al6061": 69e9, "ti64": 114e9, "steel": 205e9}
VARIABLES = {
    "width": (10, 50),
    "height": (20, 120),
    "wall": Real(0.5, 6, log=True),
    "ribs": Integer(2, 8),
    "alloy": Choice(list(DENSITY)),
}
OBJECTIVES = {"mass": "minimize", "frequency": "maximize"}
CONSTRAINTS = ["stress <= 120", "deflection <= 60", "buckling >= 1.5", "height <= 4 * width"]


def tube(params):
    """A ribbed cantilever tube of 1 m under 1 kN, in mm, kg, Hz and MPa. Its mesher dislikes thin walls."""
    width, height, wall, ribs, alloy = (params[name] for name in VARIABLES)
    if wall < 0.62:
        raise RuntimeError(f"negative Jacobian in element {int(37 * width)}")
    if wall > 0.3 * width:
        raise ArithmeticError("no convergence after 200 iterations")
    inner = (width - 2 * wall, height - 2 * wall)
    area, inertia = width * height - math.prod(inner), (width * height**3 - inner[0] * inner[1] ** 3) / 12
    mass = DENSITY[alloy] * 1e-9 * (1000 * area + 4 * ribs * math.prod(inner))
    stress = 5e5 * height / inertia
    return {
        "mass": mass,
        "frequency": math.sqrt(3e-12 * MODULUS[alloy] * inertia / (0.24 * mass + 1)) / (2 * math.pi),
        "stress": stress,
        "deflection": 1e18 / (3 * MODULUS[alloy] * inertia),
        "buckling": 0.6e-6 * MODULUS[alloy] * (wall / width) ** 2 * ribs**0.5 / stress,
    }


def tube_study(folder, n=240):
    """A results folder as the loop leaves it. The designs are given, so no change to a search moves them."""
    formulation = Formulation(VARIABLES, OBJECTIVES, CONSTRAINTS)
    u = np.random.default_rng(1).random((5, 2 * n))
    X = np.column_stack([10 + 40 * u[0], 20 + 100 * u[1], 0.5 * 12 ** u[2], 2 + 7 * u[3] // 1, 3 * u[4] // 1])
    designs = X[X[:, 1] < 4 * X[:, 0]][:n]
    with formulation.optimizer(max_evals=n, strategy="paper", initial=designs, checkpoint=folder) as opt:
        while not opt.done:
            for trial in opt.ask_trials():
                info = {"folder": f"runs/{trial.id:06d}/attempt-1", "seconds": 40 + trial.id % 17}
                (folder / info["folder"]).mkdir(parents=True)
                try:
                    outputs = tube(trial.params)
                except (RuntimeError, ArithmeticError) as error:
                    opt.fail([trial.id], str(error), info=info | {"kind": "reported"})
                else:
                    F, G, H = formulation.responses(trial.params, outputs)
                    opt.tell(F, G or None, H or None, ids=[trial.id], info=info | {"outputs": outputs})
    return folder


def holding(F, G=None, H=None, variables=None, info=None):
    """An optimizer that was told exactly these rows, with ids from 0."""
    F, G, H = (None if part is None else np.array(part, float).reshape(len(F), -1) for part in (F, G, H))
    counts = [0 if part is None else part.shape[1] for part in (F, G, H)]
    opt = Optimizer(variables or [(0, 1)] * 2, *counts, max_evals=len(F), seed=1, strategy="paper")
    opt.ask(len(F))
    opt.tell(F, G, H, info=info)
    return opt


def sphere(n_obj, n=400):
    """Designs on and behind a spherical front, of which a slab is infeasible."""
    rng = np.random.default_rng(n_obj)
    F = np.abs(rng.normal(size=(n, n_obj)))
    F *= (1 + rng.exponential(0.5, (n, 1)) * np.linspace(1, 0.05, n)[:, None]) / np.hypot.reduce(F, 1)[
        :, None
    ]
    return holding(F, 0.1 - F[:, 0] + rng.normal(0, 0.05, n), variables=[(0, 1)] * 4)
