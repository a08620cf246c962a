"""Where a call keeps its work."""

import hashlib
import itertools
import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


class Folder:
    """A folder of results. One that the user did not name is removed when nothing refers to it any more."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def release(self) -> None:
        """Says that the work is finished, so that a folder which the user did not name need not be kept."""
        if self.path.parent != _unfinished():
            return
        holder = Path(tempfile.mkdtemp(prefix="finished-", dir=_cache()))
        self.path = self.path.rename(holder / "results")
        weakref.finalize(self, _remove, holder, os.getpid())


def _remove(path: Path, owner: int) -> None:
    if os.getpid() == owner:  # a forked worker has a copy of each result
        shutil.rmtree(path, ignore_errors=True)


def _cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "warptree"


def _unfinished() -> Path:
    return _cache() / "unfinished"


@contextmanager
def folder_for(out: str | os.PathLike[str] | None, call: bytes) -> Iterator[Folder]:
    """The folder `out`, or else one that the same call will find again if this one does not finish."""
    if out is not None:
        yield Folder(Path(out).absolute())
        return
    _unfinished().mkdir(parents=True, exist_ok=True)
    # Equal calls may run side by side, as an optimiser's threads do.
    for twin in itertools.count():
        path = _unfinished() / f"{hashlib.sha256(call).hexdigest()[:16]}-{twin}"
        lock = path.with_suffix(".lock")
        with lock.open("a") as file:
            try:
                _lock(file.fileno())
            except (BlockingIOError, PermissionError):
                continue
            if not _is_at(file.fileno(), lock):  # its last holder has just removed it
                continue
            try:
                yield Folder(path)
            finally:
                with suppress(OSError):  # Windows cannot remove an open file
                    lock.unlink()
            return


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False
