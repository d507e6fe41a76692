"""Evaluations on this machine, or on any `concurrent.futures.Executor` that shares its disk."""

import json
from collections.abc import Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from adapters import Outcome, Simulator, from_dict

from .base import Finished, Job, drain


class FutureBackend:
    """Collects futures as they finish, at a cost that does not grow with the number still running."""

    outlives_driver = False

    def __init__(self) -> None:
        self._running: dict[int, Future[Outcome]] = {}
        self._finished: SimpleQueue[int] = SimpleQueue()

    def _launch(self, job: Job) -> Future[Outcome]:
        raise NotImplementedError

    def submit(self, jobs: Sequence[Job]) -> None:
        for job in jobs:
            self._running[job.id] = future = self._launch(job)
            future.add_done_callback(lambda _, id=job.id: self._finished.put(id))  # type: ignore[misc]

    def wait(self, timeout_s: float) -> list[Finished]:
        ids = drain(self._finished, timeout_s)
        # If one of them raises, the others stay behind for `stop` to hand over.
        finished = [(id, self._running[id].result()) for id in ids]
        for id in ids:
            del self._running[id]
        return finished

    def stop(self) -> list[Finished]:
        running, self._running = self._running, {}
        return [
            (id, future.result())
            for id, future in running.items()
            if not future.cancel() and future.done() and future.exception() is None
        ]


class ExecutorBackend(FutureBackend):
    """The executor stays the caller's to shut down."""

    def __init__(self, simulator: Simulator, executor: Executor) -> None:
        super().__init__()
        self._simulator, self._executor = simulator, executor
        self._in_process = isinstance(executor, ThreadPoolExecutor)
        self._definition = "" if self._in_process else json.dumps(simulator.to_dict())

    def _launch(self, job: Job) -> Future[Outcome]:
        if self._in_process:
            return self._executor.submit(self._simulator.evaluate, job.params, job.folder, again=job.again)
        return self._executor.submit(_evaluate, self._definition, job.params, job.folder, job.again)

    def stop(self) -> list[Finished]:
        if self._in_process and self._running:
            self._simulator.cancel()
        return super().stop()


class LocalBackend(ExecutorBackend):
    """A thread for each worker; the threads only wait, for the solvers are processes."""

    def __init__(self, simulator: Simulator, workers: int) -> None:
        super().__init__(simulator, ThreadPoolExecutor(workers, thread_name_prefix="egd-worker"))

    def stop(self) -> list[Finished]:
        finished = super().stop()
        self._executor.shutdown()
        return finished


@lru_cache(maxsize=4)
def _simulator(definition: str) -> Simulator:
    """One for each worker process, as a simulator's first evaluation pays for starting its supervisor."""
    return from_dict(json.loads(definition))


def _evaluate(definition: str, params: dict[str, Any], folder: Path, again: bool) -> Outcome:
    return _simulator(definition).evaluate(params, folder, again=again)
