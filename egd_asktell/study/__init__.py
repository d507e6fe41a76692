"""Study files, and the loop that joins an optimizer to a simulator."""

from .backends import Backend, Job
from .errors import StudyError
from .formulation import Formulation
from .loop import Summary, run
from .progress import Progress
from .results import Evaluation, Results, results_folder
from .study import Study

__all__ = [
    "Backend",
    "Evaluation",
    "Formulation",
    "Job",
    "Progress",
    "Results",
    "Study",
    "StudyError",
    "Summary",
    "results_folder",
    "run",
]
