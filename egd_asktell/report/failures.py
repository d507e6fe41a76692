"""Failed evaluations, grouped by cause."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..study import Evaluation

MOST_CAUSES = 20
LONGEST_CAUSE = 300

# An exit code or a signal tells causes apart. Other numbers (elements, lines, run folders) do not.
_KEPT_OR_NUMBER = re.compile(
    r"((?:code|status|signal|errno|error)\s+-?\d+)|\b0x[0-9a-f]+|(?<![\w.])[-+]?\.?\d[\d.]*(?:[ed][-+]?\d+)?"
    r"|(?<=attempt-)\d+",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Cause:
    """In `message`, # stands for a number that differs from one failure to the next."""

    kind: str | None
    message: str
    rows: list[int]


def causes(evaluations: Sequence[Evaluation]) -> list[Cause]:
    """The commonest first. Beyond MOST_CAUSES, the rare ones share the last entry."""
    groups: dict[tuple[str | None, str], dict[int, str]] = {}
    for row, evaluation in enumerate(evaluations):
        if evaluation.status == "failed":
            line = _headline(str(evaluation.reason or "failed"))
            pattern = _KEPT_OR_NUMBER.sub(lambda match: match[1] or "#", line)
            kind = str(evaluation.kind) if evaluation.kind else None
            groups.setdefault((kind, pattern), {})[row] = line
    found = [
        Cause(kind, pattern if len(set(lines.values())) > 1 else next(iter(lines.values())), list(lines))
        for (kind, pattern), lines in sorted(groups.items(), key=lambda item: -len(item[1]))
    ]
    if len(found) > MOST_CAUSES:
        rare = found[MOST_CAUSES - 1 :]
        rows = sorted(row for cause in rare for row in cause.rows)
        found[MOST_CAUSES - 1 :] = [Cause(None, f"{len(rare)} other causes", rows)]
    return found


def _headline(reason: str) -> str:
    """The first line; but Python's traceback names its cause in the last."""
    lines = reason.strip().splitlines() or ["failed"]
    return " ".join(lines[-1 if lines[0].startswith("Traceback") else 0].split())[:LONGEST_CAUSE]
