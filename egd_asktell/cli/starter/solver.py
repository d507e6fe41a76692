"""Stands in for your solver: a cantilever with a load at its tip, in N, mm, MPa and kg."""

import json
from pathlib import Path

LENGTH, LOAD = 500.0, 1000.0
MODULUS = {"al6061": 68_900.0, "ti64": 113_800.0}
DENSITY = {"al6061": 2.70e-6, "ti64": 4.43e-6}

params = json.loads(Path("params.json").read_text())
width, height, alloy = params["width"], params["height"], params["alloy"]
inertia = width * height**3 / 12
results = {
    "mass": DENSITY[alloy] * width * height * LENGTH,
    "deflection": LOAD * LENGTH**3 / (3 * MODULUS[alloy] * inertia),
    "stress": LOAD * LENGTH * height / (2 * inertia),
}
Path("results.json").write_text(json.dumps(results))
