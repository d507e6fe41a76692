"""What users get back: trials, the front and the history. All are copies."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats, Ints
from .ledger import ADDED, OK, Ledger


@dataclass(frozen=True, eq=False)
class Trial:
    """A design to evaluate: `x` as a row of numbers, and `params` by name with labels as labels."""

    id: int
    x: Floats
    params: dict[str, Any]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trial) and (self.id, self.params) == (other.id, other.params)

    def __hash__(self) -> int:
        return hash(self.id)


class _Evaluations:
    def __init__(self, ledger: Ledger, ids: Ints) -> None:
        self.ids = ids.copy()
        self.X, self.F, self.G, self.H = ledger.X[ids], ledger.F[ids], ledger.G[ids], ledger.H[ids]
        self.names = ledger.space.names
        self._definition = ledger.definition

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def params(self) -> list[dict[str, Any]]:
        """Each design by name."""
        return [self._definition.space.params(x) for x in self.X]


class Result(_Evaluations):
    """Feasible non-dominated designs by rising first objective; if there are none, the least violating.

    `blocking` maps each constraint that was ever violated (g1, g2, ... h1, ...) to the share of results
    that violate it, greatest first.
    """

    def __init__(self, ledger: Ledger, ids: Ints, feasible: bool) -> None:
        super().__init__(ledger, ids)
        self.feasible = feasible
        violated = ledger.violations(ledger.succeeded()) > 0
        shares = violated.sum(axis=0) / max(len(violated), 1)
        names = ledger.definition.constraint_names
        self.blocking = {names[k]: float(shares[k]) for k in np.argsort(-shares, kind="stable") if shares[k]}

    def __repr__(self) -> str:
        if self.feasible:
            return f"Result: {len(self)} feasible non-dominated designs"
        blocking = ", ".join(f"{name} in {share:.0%}" for name, share in self.blocking.items())
        return f"Result: no feasible design; violated: {blocking}" if blocking else "Result: no results yet"


class History(_Evaluations):
    """Every finished evaluation, by rising id. A failed one has NaN for values, and a reason.

    `status` is "ok" or "failed", `added` marks what came through `add`, and `order` is the rank of arrival.
    `reasons` and `info` are dicts by id.
    """

    def __init__(self, ledger: Ledger) -> None:
        ids = ledger.finished()
        super().__init__(ledger, ids)
        self.status = np.where(ledger.status[ids] == OK, "ok", "failed")
        self.feasible = ledger.feasible(ids)
        self.added = ledger.origin[ids] == ADDED
        self.order = np.argsort(np.argsort(ledger.arrival[ids]))
        self.reasons = dict(ledger.reasons)
        self.info = copy.deepcopy(ledger.info)

    def __repr__(self) -> str:
        return f"History: {len(self)} evaluations, {self.feasible.sum()} feasible, {len(self.reasons)} failed"
