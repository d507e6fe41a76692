"""What the run loop needs of a place where evaluations run."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Protocol, TypeVar

from adapters import Outcome

Finished = tuple[int, Outcome]
Item = TypeVar("Item")


class Job(NamedTuple):
    """One trial to evaluate in `folder`. With `again`, an outcome recorded there does not count."""

    id: int
    params: dict[str, Any]
    folder: Path
    again: bool = False


class Backend(Protocol):
    """Runs jobs. A lost worker or a preempted job is its business: it runs the job again."""

    outlives_driver: bool
    """Whether jobs go on after `stop`, so that a later run finds them."""

    def submit(self, jobs: Sequence[Job]) -> None:
        """After a restart the unanswered jobs come again: find their work rather than repeat it."""

    def wait(self, timeout_s: float) -> list[Finished]:
        """All that finished since the last call, as soon as there is one; nothing after the timeout."""

    def stop(self) -> list[Finished]:
        """Ends or leaves the running work, frees what it holds, and gives the last results."""


def drain(queue: SimpleQueue[Item], timeout_s: float) -> list[Item]:
    """All that is in the queue, as soon as there is something."""
    items = []
    with suppress(Empty):
        items.append(queue.get(timeout=timeout_s))
        while True:
            items.append(queue.get_nowait())
    return items
