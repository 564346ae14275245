"""Python's collector of cycles, in the processes that are samcge's own."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

# Python's own 700 makes it walk the libraries' million objects again and again, for a tenth of a run.
NEW_OBJECTS_BETWEEN_COLLECTIONS = 20_000


@contextmanager
def importing() -> Iterator[None]:
    """What the block makes lasts as long as the process, so the collector need never look at it."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def collect_seldom() -> None:
    gc.set_threshold(NEW_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # the system frees what is left
