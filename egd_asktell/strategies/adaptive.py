"""EGDCMO free of units, on a schedule that follows the budget, with a portfolio of operators."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Ints
from ..ledger import OK, Ledger
from ..selection import relaxed, scaling
from . import portfolio, repair
from .generations import Generation, Generational
from .protocol import Settings

# The scouts ignore the constraints for this share of the time before the final phase. Their tolerance
# then falls to 0 as this power of the time that is left.
FREE_SHARE = 0.4
TIGHTENING = 6

REPAIR = 5
# At most this share of the children are repairs. Hardly any other child meets an equality.
REPAIR_SHARE = 0.2
REPAIR_SHARE_WITH_EQUALITIES = 0.5


@dataclass(frozen=True)
class AdaptiveGeneration(Generation):
    """The population lists its scouts first."""

    n_scouts: int = 0
    #: Each constraint's unit: its typical violation when it was first violated, 0 until then.
    units: Floats = field(default_factory=lambda: np.empty(0))
    #: The scouts' greatest violation while they were free, from which the tolerance falls.
    widest: float = 0.0


class Adaptive(Generational[AdaptiveGeneration]):
    version = 1

    def __init__(self, ledger: Ledger, settings: Settings) -> None:
        units = np.zeros(len(ledger.definition.constraint_names))
        super().__init__(ledger, settings, AdaptiveGeneration(units=units))

    def advance(self, generation: AdaptiveGeneration, children: Ints, progress: float) -> AdaptiveGeneration:
        ledger, settings = self.ledger, self.settings
        pool = np.union1d(generation.population, children)
        F, V = ledger.F[pool], ledger.violations(pool)
        units, widest = generation.units, generation.widest
        if V[:, units == 0].any():
            units = np.where(units > 0, units, scaling.typical_violation(V))
        violation = scaling.worst_violation(V, units)

        scouts = pool[:0]
        if progress < settings.beta:
            time_left = (1 - progress / settings.beta) / (1 - FREE_SHARE)
            free = time_left >= 1 or not widest
            tolerance = math.inf if free else widest * time_left**TIGHTENING
            quota = int(settings.alpha * settings.pop_size)
            scouts = relaxed.select_scouts(F, violation, quota, tolerance, ledger.F[generation.population])
            if free and len(scouts):
                widest = float(violation[scouts].max())
        others = relaxed.select_others(F, violation, settings.pop_size - len(scouts), scouts)
        population = pool[np.concatenate([scouts, others])]
        return AdaptiveGeneration(generation.number + 1, population, len(scouts), units, widest)

    def breed(self, generation: AdaptiveGeneration, n: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
        ledger, parents = self.ledger, generation.population
        P = scaling.scale_objectives(ledger.F[parents])
        children, origin = portfolio.breed(
            ledger.unit(parents), P, generation.n_scouts, n, ledger.space, self.settings, rng
        )
        share = REPAIR_SHARE_WITH_EQUALITIES if ledger.definition.n_eq else REPAIR_SHARE
        slots = np.flatnonzero(rng.random(n) < share)
        repaired = self._repairs(generation, len(slots))
        children[slots[: len(repaired)]], origin[slots[: len(repaired)]] = repaired, REPAIR
        return children, origin

    def finalists(self) -> None:
        return None

    def _repairs(self, generation: AdaptiveGeneration, n: int) -> Floats:
        """Up to n near misses of the last generation, each moved onto the constraints."""
        ledger, space, size = self.ledger, self.ledger.space, self.settings.pop_size
        window = len(ledger.pending) + max(3 * size, 10 * space.n_free)
        lately = np.arange(max(ledger.count - window, 0), ledger.count)
        lately = lately[ledger.status[lately] == OK]
        last, parents = lately[-size:], generation.population
        violation = scaling.worst_violation(ledger.violations(last), generation.units)
        beaten = relaxed.beaten(ledger.F[last], by=ledger.F[parents[ledger.feasible(parents)]])
        promising = np.flatnonzero((violation > 0) & ~beaten)
        misses = last[promising[np.argsort(violation[promising], kind="stable")[:n]]]
        if not len(misses):
            return np.empty((0, space.n_free))
        known = np.union1d(lately, parents)
        U, C = ledger.unit(known), np.hstack([ledger.G[known], ledger.H[known]])
        rows = np.searchsorted(known, misses)
        jacobian = repair.slopes(U[rows], C[rows], U, C) * (space.levels == 0)
        return repair.newton_step(
            U[rows], C[rows], jacobian, np.arange(C.shape[1]) >= ledger.definition.n_ineq
        )
