"""Which bytes were really read. A file may be saved at any moment, so a hash taken before or after proves nothing."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

ReadingLog = dict[Path, str]  # each file with the hash of its bytes
TWO_VERSIONS = "read in two versions"  # no file has this hash, so what was made from them is never current

_log: ContextVar[ReadingLog | None] = ContextVar("reading_log", default=None)


@contextmanager
def logging_reads() -> Iterator[ReadingLog]:
    log: ReadingLog = {}
    token = _log.set(log)
    try:
        yield log
    finally:
        _log.reset(token)


def log_read(path: Path, data: bytes) -> bytes:
    """Returns the data."""
    if (log := _log.get()) is not None:
        digest = hashlib.sha256(data).hexdigest()
        if log.setdefault(path.resolve(), digest) != digest:
            log[path.resolve()] = TWO_VERSIONS
    return data
