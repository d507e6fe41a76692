"""What the journal, the snapshot and the lock share: the format, its errors, durable writing."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

FORMAT = 1


class CheckpointError(OSError, ValueError):
    """A checkpoint cannot be opened or written. What it already holds is untouched."""


def to_bytes(data: Any) -> bytes:
    return json.dumps(data, separators=(",", ":"), allow_nan=False, default=lambda a: a.tolist()).encode()


@contextlib.contextmanager
def explained(action: str, path: Path) -> Iterator[None]:
    try:
        yield
    except CheckpointError:
        raise
    except OSError as error:
        raise CheckpointError(
            f"cannot {action} {path}: {error.strerror or error}. "
            "Nothing stored was lost; remove the cause and repeat the call."
        ) from error


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write a file that appears whole or not at all. Only the lock's holder may."""
    draft = path.with_name(path.name + ".tmp")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    # Windows and some network disks cannot sync a folder.
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
