"""Where new designs come from: the user's own, a Latin hypercube, the strategy, and chance, in turn."""

import numpy as np

from .arrays import Floats, Ints
from .ledger import GIVEN, SAMPLED
from .run import Run
from .strategies import sampling
from .strategies.batch import Batch, Screen

LARGEST_LISTED_SPACE = 100_000


class Proposer:
    """Changes nothing in the run: the same run always gets the same proposal."""

    def __init__(self, run: Run, initial: Floats, screen: Screen | None) -> None:
        self._run = run
        self._initial = initial
        self._screen = screen
        self._unused: dict[int, Floats] | None = None
        self._dry = False
        for row in np.flatnonzero(~self._batch(0).screened(initial))[:1]:
            raise ValueError(f"initial[{row}] = {initial[row].tolist()} does not pass the screen")

    def default_size(self) -> int:
        strategy = self._run.strategy
        return max(strategy.batch_size, strategy.sample_size - self._run.ledger.count)

    def propose(self, n: int) -> tuple[Floats, Ints]:
        run, ledger, space = self._run, self._run.ledger, self._run.ledger.space
        if space.size <= LARGEST_LISTED_SPACE:
            n = min(n, len(self._unused_designs()))
        batch = self._batch(n)
        if len(self._initial):
            batch.take(self._initial, GIVEN)
        if batch.missing and space.n_free:
            self._sample(batch)
        if batch.missing and space.n_free:
            run.strategy.propose(batch, run.max_evals)
        if batch.missing and space.size <= LARGEST_LISTED_SPACE:
            unused = batch.rng.permutation(list(self._unused_designs().values()))
            batch.offer(space.encode(unused), SAMPLED)
            batch.take(unused, SAMPLED)
        sampling.fill_at_random(batch, space)
        if n and not len(batch.X):
            if not ledger.count:
                raise ValueError(
                    f"the screen rejected all of {sampling.MOST_DRAWS:,} random designs. Narrow the bounds, "
                    "or give one design that passes it as `initial`."
                )
            self._dry = True
        return batch.X, batch.origin

    def used_up(self) -> bool:
        if self._run.ledger.space.size > LARGEST_LISTED_SPACE:
            return self._dry
        known = self._run.ledger.known_keys
        return all(key in known for key in self._unused or self._unused_designs())

    def _batch(self, n: int) -> Batch:
        run = self._run
        return Batch(run.ledger, n, self._screen, np.random.default_rng([run.seed, run.ledger.count]))

    def _sample(self, batch: Batch) -> None:
        """Fill the first population: what the user gave counts, and the rest is one Latin hypercube."""
        run, ledger, space = self._run, self._run.ledger, self._run.ledger.space
        size = min(run.strategy.sample_size, run.max_evals + ledger.n_added)
        lacking = size - ledger.count - len(batch.X)
        if lacking <= 0:
            return
        n_sampled = int(np.count_nonzero(ledger.origin[: ledger.count] == SAMPLED))
        with batch.limited_to(lacking):
            cube = sampling.latin_hypercube(n_sampled + lacking, space.n_free, run.seed)
            batch.take(space.decode(cube), SAMPLED)
            sampling.fill_at_random(batch, space)

    def _unused_designs(self) -> dict[int, Floats]:
        ledger = self._run.ledger
        if self._unused is None:
            X = sampling.every_design(ledger.space)
            X = X[self._batch(0).screened(X)]
            self._unused = dict(zip(ledger.space.keys(X).tolist(), X, strict=True))
        for key in self._unused.keys() & ledger.known_keys:
            del self._unused[key]
        return self._unused
