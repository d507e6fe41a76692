"""One evaluation as a batch job: described in its folder, run by `python -m adapters FOLDER`."""

import json
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from .kinds import from_dict
from .outcome import FORMAT, Outcome, PathLike, plain_params, write_json
from .simulator import Simulator

JOB_FILE = "job.json"


def write_job(simulator: Simulator, params: Mapping[str, Any], folder: PathLike) -> list[str]:
    """Describe an evaluation in its folder, and return the command that runs it there."""
    folder = Path(folder).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    job = {"format": FORMAT, "simulator": simulator._for_supervisor(), "params": plain_params(params)}
    write_json(folder / JOB_FILE, job)
    return [sys.executable, "-m", "adapters", str(folder)]


def run_job(folder: Path, cancelled: Callable[[], bool]) -> Outcome:
    job = json.loads((folder / JOB_FILE).read_bytes())
    with from_dict(job["simulator"]) as simulator:
        return simulator._evaluate_here(job["params"], folder, False, cancelled)
