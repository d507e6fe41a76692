"""The optimization study, with either solver. Its folder is an ordinary results folder of `egd`."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np

from adapters import SubprocessSimulator
from egd_asktell import Optimizer
from egd_asktell.study import Formulation, Results, StudyError, run

from .design import BOUNDS, Design
from .evaluation import Evaluation, evaluate
from .settings import DEFAULTS, Settings
from .structure.calculix import JOB

__all__ = ["calculix_simulator", "evaluate_with_calculix", "run_study"]

POP_SIZE = 30
MAX_EVALS = 3000
SOLVERS = ("builtin", "calculix")
OUTPUTS = tuple(field.name for field in fields(Evaluation))
CALCULIX_TIMEOUT_S = 1800

ShowProgress = Callable[[int, int], None]


def calculix_simulator() -> SubprocessSimulator:
    """Takes a design's variables and any of `Settings.as_constants()`; gives the fields of `Evaluation`."""
    step = [sys.executable, "-m", "glider_case.structure.calculix_steps"]
    return SubprocessSimulator(
        steps=[[*step, "write"], ["ccx", "-i", JOB], [*step, "read"]],
        env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        fail_on="*ERROR",
        expect=OUTPUTS,
        timeout=CALCULIX_TIMEOUT_S,
    )


def evaluate_with_calculix(
    design: Design, folder: str | os.PathLike[str], settings: Settings = DEFAULTS
) -> Evaluation:
    """Evaluate one design on a shell mesh. The deck and CalculiX's results stay below `folder`."""
    with calculix_simulator() as simulator:
        outcome = simulator.evaluate(asdict(design) | settings.as_constants(), folder)
    if outcome.failure:
        raise StudyError(f"CalculiX gave no result: {outcome.failure}")
    return Evaluation(*(outcome.outputs[name] for name in OUTPUTS))


def run_study(
    folder: str | os.PathLike[str],
    *,
    settings: Settings = DEFAULTS,
    solver: str = "builtin",
    strategy: str = "paper",
    max_evals: int = MAX_EVALS,
    pop_size: int = POP_SIZE,
    seed: int = 1,
    workers: int = 1,
    progress: ShowProgress = lambda done, budget: None,
) -> Results:
    """Run the study in `folder`, or resume it. `workers` is the number of CalculiX runs at a time."""
    if solver not in SOLVERS:
        raise ValueError(f"solver must be one of {', '.join(SOLVERS)}, got {solver!r}")
    formulation = Formulation(
        BOUNDS,
        objectives={"volume_l": "maximize", "mass_kg": "minimize"},
        constraints=["interference_l <= 0", "stress_mpa <= limits_allowable_stress_mpa"],
        constants={"solver": solver, **settings.as_constants()},
    )
    options = {"max_evals": max_evals, "pop_size": pop_size, "seed": seed, "strategy": strategy}
    with formulation.optimizer(checkpoint=folder, **options) as optimizer:
        if solver == "builtin":
            _run_builtin(optimizer, settings, progress)
        else:
            _run_calculix(optimizer, Path(folder), workers, progress)
        return Results(optimizer, folder)


def _run_builtin(optimizer: Optimizer, settings: Settings, progress: ShowProgress) -> None:
    """An evaluation is quicker than making a folder for it, so this is a plain ask and tell loop."""
    progress(optimizer.n_evals, optimizer.max_evals)
    while not optimizer.done:
        results = {}
        for trial in optimizer.ask_trials():
            try:
                results[trial.id] = evaluate(Design(**trial.params), settings)
            except (ValueError, np.linalg.LinAlgError) as error:
                optimizer.fail([trial.id], str(error))
        if results:
            optimizer.tell(
                [result.objectives() for result in results.values()],
                [result.constraints(settings) for result in results.values()],
                ids=list(results),
                info=[{"outputs": asdict(result)} for result in results.values()],
            )
        progress(optimizer.n_evals, optimizer.max_evals)


def _run_calculix(optimizer: Optimizer, folder: Path, workers: int, progress: ShowProgress) -> None:
    with calculix_simulator() as simulator:
        summary = run(
            optimizer,
            simulator,
            folder=folder,
            workers=workers,
            keep="failed",
            repeatable=True,
            progress=lambda now: progress(now.evaluations, now.max_evals),
        )
    if summary.state == "failing":
        raise StudyError(summary.reason)


def read_design(values: dict[str, float]) -> tuple[Design, Evaluation]:
    """The design and its results, from the `values` of one of a study's evaluations."""
    return Design(*(values[name] for name in BOUNDS)), Evaluation(*(values[name] for name in OUTPUTS))
