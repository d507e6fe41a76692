"""Small studies and their solvers."""

from pathlib import Path

PROBLEM = """\
variables:
  width: [10, 50]
  ribs: {type: integer, bounds: [2, 8]}
  alloy: {values: [al6061, ti64]}
objectives: {mass: minimize, f1: maximize}
constraints:
  - stress <= 232
  - width <= 12 * ribs
optimizer: {max_evals: 12, pop_size: 6, seed: 1, strategy: paper}
"""

SIMULATOR = """\
simulator:
  command: [sh, solve.sh]
  templates: {solve.sh: solve.template}
"""

SCRIPT = """\
echo {{ width }}/{{ ribs }}/{{ alloy }} >> ../../../../calls
BEFORE
echo '{"mass": {{ width * ribs }}, "f1": {{ 3 * width }},
       "stress": {{ 5000 / width }}, "extra": 7}' > results.json
"""


def solve(params):
    width = float(params["width"])
    return {"mass": width * int(params["ribs"]), "f1": 3 * width, "stress": 5000 / width}


def parabolas(params):
    x, y = params["x"], params["y"]
    return {"f1": x * x + y, "f2": (1 - x) ** 2 + y, "g1": 0.2 - x}


def write_study(text=PROBLEM + SIMULATOR, before=""):
    """Writes beam.yaml here. Its solver runs the shell code `before`, and notes each call in `calls`."""
    Path("beam.yaml").write_text(text, encoding="utf-8")
    Path("solve.template").write_text(SCRIPT.replace("BEFORE", before))


def calls():
    return Path("calls").read_text().split() if Path("calls").exists() else []
