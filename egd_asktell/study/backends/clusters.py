"""What the Slurm and Dask back ends share."""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from pydantic import ValidationError

from ..errors import DefinitionError
from ..fields import Section
from ..validation import explain

Item = TypeVar("Item")
Settings = TypeVar("Settings", bound=Section)


def study_tag(folder: Path) -> str:
    """What a study's jobs are named after. A copy of the results folder gets another."""
    folder = folder.resolve()
    label = re.sub(r"[^A-Za-z0-9]", "_", folder.stem)[:20]
    return f"egd-{label}-{hashlib.sha256(os.fsencode(folder)).hexdigest()[:10]}"


def read_settings(section: type[Settings], given: Any, name: str) -> Settings:
    """From a study file they come checked; from Python, as a dict or None."""
    try:
        return section.model_validate({} if given is None else given)
    except ValidationError as error:
        place, problem = explain(error.errors()[0])
        raise DefinitionError((name, *place), problem) from None


def drain(queue: "SimpleQueue[Item]", timeout_s: float) -> list[Item]:
    """All that is in the queue, as soon as there is something."""
    items = []
    with suppress(Empty):
        items.append(queue.get(timeout=timeout_s))
        while True:
            items.append(queue.get_nowait())
    return items
