"""What a study costs beyond its solver, and how busy it keeps its workers.

python benchmarks/overhead.py [--strategy adaptive] [--repeats 3] [--evaluations 1200]
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

from egd_asktell.study import Results, Study

STUDY = """
variables: {{{variables}}}
objectives: {{f: minimize, g: minimize}}
constraints: [f + g <= 1.5]
simulator:
  command: {command}
  templates: {{deck: deck.template}}
  outputs:
    f: {{file: stdout, regex: 'f = (\\S+)'}}
    g: {{file: stdout, regex: 'g = (\\S+)'}}
optimizer: {{max_evals: {max_evals}, pop_size: 30, seed: 1, strategy: {strategy}}}
run: {{workers: {workers}}}
"""
NAMES = [f"x{i}" for i in range(10)]
DECK = "f = {{ x0 }}\ng = {{ 1 - x0 + (" + " + ".join(NAMES[1:]) + ") / 9 }}\n"
# From 0.5 to 5 s, by digits of the design that the search does not steer.
SLEEPER = """[sh, -c, "sleep {{ '%.3f' | format(0.5 * 10 ** (x1 * 1e6 % 1)) }}; cat deck"]"""


def timed_study(folder: Path, **settings: object) -> tuple[Study, list[tuple[float, int]]]:
    """Runs a study, and gives the time and the count of evaluations at each report of progress."""
    (folder / "deck.template").write_text(DECK)
    variables = ", ".join(f"{name}: [0, 1]" for name in NAMES)
    (folder / "study.yaml").write_text(STUDY.format(variables=variables, **settings))
    study, marks = Study.load(folder / "study.yaml"), []
    study.run(progress=lambda now: marks.append((time.perf_counter(), now.evaluations)))
    return study, marks


def cpu_seconds() -> float:
    """Of this process and of all its children that have ended."""
    return sum(psutil.Process().cpu_times()[:4])


def overhead(strategy: str, count: int = 1000) -> tuple[float, float, float]:
    """Milliseconds for each evaluation beyond starting its process: wall, CPU, and wall after start-up."""
    with tempfile.TemporaryDirectory() as scratch:
        wall, cpu = time.perf_counter(), cpu_seconds()
        settings = {"command": "[cat, deck]", "max_evals": count, "strategy": strategy, "workers": 1}
        _, marks = timed_study(Path(scratch), **settings)
        wall_between, cpu_between = time.perf_counter(), cpu_seconds()
        for _ in range(count):
            subprocess.run(["cat", "deck.template"], cwd=scratch, stdout=subprocess.DEVNULL, check=True)
        bare_s = time.perf_counter() - wall_between
        cpu_s = (cpu_between - cpu) - (cpu_seconds() - cpu_between)
    first_at, first = next(mark for mark in marks if mark[1])
    running_s = (wall_between - first_at) / (count - first) - bare_s / count
    return 1000 * (wall_between - wall - bare_s) / count, 1000 * cpu_s / count, 1000 * running_s


def busy_share(strategy: str, count: int, workers: int = 8) -> float:
    """The solvers' nominal time over the workers' time, from the first submission to the last result."""
    with tempfile.TemporaryDirectory() as scratch:
        study, marks = timed_study(
            Path(scratch), command=SLEEPER, max_evals=count, strategy=strategy, workers=workers
        )
        slept_s = sum(0.5 * 10 ** (e.values["x1"] * 1e6 % 1) for e in Results.open(study.folder).evaluations)
    return slept_s / (workers * (marks[-1][0] - marks[0][0]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--strategy", default="adaptive")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--evaluations", type=int, default=1200, help="of the study with sleeping solvers")
    options = parser.parse_args()
    measured = [overhead(options.strategy) for _ in range(options.repeats)]
    wall, cpu, running = map(statistics.median, zip(*measured, strict=True))
    print(f"overhead for each evaluation: {wall:.1f} ms of wall time, {cpu:.1f} ms of CPU time")
    print(f"the same from the first result on: {running:.1f} ms of wall time", flush=True)
    busy = busy_share(options.strategy, options.evaluations)
    print(f"8 workers, run times from 0.5 to 5 s: {busy:.1%} busy")
    print(f"load average: {psutil.getloadavg()[1]:.1f} on {psutil.cpu_count()} cores")


if __name__ == "__main__":
    main()
