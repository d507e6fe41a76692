"""One writer for each checkpoint.

The lock is the operating system's, so it ends with its process on whatever host that ran. The file's
text only names the holder.
"""

import contextlib
import errno
import gc
import json
import logging
import os
import socket
import sys
import threading
import time
import weakref
from pathlib import Path
from typing import Any

from .files import CheckpointError

NAME = "lock"
HEARTBEAT_S = 10
SILENT_TOO_LONG_S = 60
log = logging.getLogger(__name__)

# POSIX locks do not keep a process from itself, and closing a second handle would drop the first's lock.
_held_here: "weakref.WeakValueDictionary[tuple[int, Path], Lock]" = weakref.WeakValueDictionary()


class Lock:
    def __init__(self, folder: Path) -> None:
        path = folder.resolve() / NAME
        self._key = (os.getpid(), path)
        if self._key in _held_here:
            gc.collect()
        if self._key in _held_here:
            raise CheckpointError(
                f"{folder} is being written by another Optimizer in this process (pid {os.getpid()} on "
                f"{socket.gethostname()}). Call close() on that one, or read with Optimizer.load()."
            )
        descriptor = _acquire(path)
        holder = {"host": socket.gethostname(), "pid": os.getpid(), "since": time.strftime("%Y-%m-%d %X")}
        with contextlib.suppress(OSError):  # on a full disk the lock works without a name
            os.ftruncate(descriptor, 0)
            os.write(descriptor, b" " + json.dumps(holder).encode())
        released = threading.Event()
        threading.Thread(target=_beat, args=(path, released), daemon=True, name="checkpoint-lock").start()
        self._release = weakref.finalize(self, _close, descriptor, released)
        _held_here[self._key] = self

    def release(self) -> None:
        if self._release.alive:
            del _held_here[self._key]
            self._release()


def _acquire(path: Path) -> int:
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    if _try_lock(descriptor, path):
        return descriptor
    os.close(descriptor)
    holder = _holder(path)
    silent_s = time.time() - path.stat().st_mtime
    if holder.get("host", socket.gethostname()) != socket.gethostname() and silent_s > SILENT_TOO_LONG_S:
        # A file server may keep the lock of a host that crashed. A new file has none.
        path.unlink(missing_ok=True)
        return _acquire(path)
    raise CheckpointError(
        f"{path.parent} is being written by process {holder.get('pid', '?')} on {holder.get('host', '?')} "
        f"since {holder.get('since', '?')}. Stop that process first, or read with Optimizer.load()."
    )


def _try_lock(descriptor: int, path: Path) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            # Not flock: forked workers would inherit that, and hold it after their parent was killed.
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            return False
        log.warning("cannot lock %s (%s): a second writer is noticed only once it writes", path, error)
    return True


def _holder(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            file.seek(1)  # Windows forbids reading the locked byte
            return dict(json.load(file))
    except (OSError, TypeError, ValueError):
        return {}


def _beat(path: Path, released: threading.Event) -> None:
    while not released.wait(HEARTBEAT_S):
        with contextlib.suppress(OSError):
            os.utime(path)


def _close(descriptor: int, released: threading.Event) -> None:
    released.set()
    os.close(descriptor)
