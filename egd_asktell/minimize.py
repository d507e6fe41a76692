"""The ask and tell loop in one call."""

import logging
from collections.abc import Callable
from typing import Any

from .optimizer import Optimizer
from .results import Result
from .space import Space

log = logging.getLogger(__name__)


def minimize(
    fn: Any,
    variables: Any = None,
    n_obj: int | None = None,
    n_ineq: int = 0,
    n_eq: int = 0,
    *,
    vectorized: bool = True,
    **options: Any,
) -> Result:
    """Run `fn` until the budget is spent. The other arguments are those of `Optimizer`.

    `fn` takes designs as rows, and returns F, or the tuple (F, G) or (F, G, H).

    With `vectorized=False` it takes one design (a dict if the variables have names). Each result is then
    stored as it comes, and an exception is that design's failure.

    `fn` may also be a pymoo `Problem` or one from `problems`; it then brings its variables and counts.
    """
    if variables is None and hasattr(fn, "evaluate"):
        fn, variables, n_obj, n_ineq, n_eq = _unpack(fn)
    if not callable(fn) or variables is None or n_obj is None:
        raise ValueError(
            "minimize needs a problem, or a function with variables and n_obj; "
            f"got {fn!r}, {variables!r}, {n_obj!r}"
        )
    with Optimizer(variables, n_obj, n_ineq, n_eq, **options) as optimizer:
        while not optimizer.done:
            if not vectorized:
                _evaluate_singly(optimizer, fn, Space(variables))
            elif len(X := optimizer.ask()):
                optimizer.tell(*_parts(fn(X), optimizer))
        return optimizer.result()


def _evaluate_singly(optimizer: Optimizer, fn: Callable[[Any], Any], space: Space) -> None:
    trials = optimizer.ask_trials()
    for position, trial in enumerate(trials, start=1):
        try:
            values = fn(space.argument(trial.x))
        except Exception as error:
            log.warning("trial %d failed: %r", trial.id, error)
            optimizer.fail([trial.id], repr(error))
            # A bug in the function should not burn the whole budget.
            if position == len(trials) and optimizer.n_evals >= 20 and not len(optimizer.result(1)):
                raise
        else:
            optimizer.tell(*_parts(values, optimizer), ids=[trial.id])


def _parts(values: Any, optimizer: Optimizer) -> tuple[Any, Any, Any]:
    if not isinstance(values, tuple):
        return values, None, None
    if not optimizer.n_ineq + optimizer.n_eq and all(isinstance(value, int | float) for value in values):
        return values, None, None
    if len(values) > 3:
        raise ValueError(f"the function must return F, (F, G) or (F, G, H), got a tuple of {len(values)}")
    F, G, H = (*values, None, None)[:3]
    return (F, None, G) if optimizer.n_eq and not optimizer.n_ineq and H is None else (F, G, H)


def _unpack(problem: Any) -> tuple[Callable[[Any], Any], Any, int, int, int]:
    return problem.evaluate, problem.bounds, problem.n_obj, problem.n_ineq, problem.n_eq
