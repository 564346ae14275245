"""The command line's entry, and its endings. Each is one message, never a traceback."""

import errno
import io
import os
import signal
import sys
from types import FrameType
from typing import Any

from samcge.errors import InputError
from samcge.garbage import collect_seldom

INTERRUPTED = 130  # as shells report Ctrl-C
LONGEST_DETAIL = 300  # characters of an unexpected error
TRACEBACK_VARIABLE = "SAMCGE_TRACEBACK"
_NO_ROOM = {errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC)}
_NO_ROOM_WORDS = ("no space left", "disk is full", "disk i/o error", "file too large")  # as libraries put it


def main() -> None:
    """Exit status: 0 done, 1 bad input or no solution, 2 wrong usage, 130 interrupted."""
    # The solver's vectors are too short for BLAS threads, which only contend with other runs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # labels may be in any script, whatever the locale
    # Libraries turn an interrupt into errors of their own, so it is noted when it comes.
    interrupts = []

    def interrupt(number: int, frame: FrameType | None) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupt)
    collect_seldom()
    try:
        from samcge.commands.app import app

        app()
    except BaseException as error:
        if interrupts or any(map(_is_interrupt, _causes(error))):
            print(
                "Interrupted. What was finished is kept, and the same command goes on from there.",
                file=sys.stderr,
            )
            sys.exit(INTERRUPTED)
        if isinstance(error, SystemExit) or os.environ.get(TRACEBACK_VARIABLE):
            raise
        print(f"Error: {_message(error)}", file=sys.stderr)
        sys.exit(1)


def _causes(error: BaseException) -> list[BaseException]:
    """From this error back to the first. Dagster raises an error again from its own wrapper, which makes a circle."""
    chain = [error]
    while (cause := chain[-1].__cause__ or chain[-1].__context__) and cause not in chain:
        chain.append(cause)
    return chain


def _is_interrupt(error: BaseException) -> bool:
    return isinstance(error, KeyboardInterrupt) or type(error).__name__ == "DagsterExecutionInterruptedError"


def _message(error: BaseException) -> str:
    from samcge_model import ModelError

    for cause in _causes(error):
        if getattr(cause, "errno", None) in _NO_ROOM or any(
            words in str(cause).lower() for words in _NO_ROOM_WORDS
        ):
            return "The disk is full, or cannot be written to. Make room and run again; the earlier tables are whole."
        if isinstance(cause, MemoryError):
            return "There is not enough memory. Close other programs, or merge some regions or sectors."
    if isinstance(error, InputError | ModelError | OSError):
        return str(error)
    detail = " ".join(str(error).split())[:LONGEST_DETAIL]
    return (
        f"samcge has a fault ({type(error).__name__}: {detail}). Please report it, with what the command prints "
        f"when the variable {TRACEBACK_VARIABLE} is 1."
    )


def __getattr__(name: str) -> Any:
    """`app` is imported on first use, so that an early Ctrl-C ends in one line too."""
    if name != "app":
        raise AttributeError(f"module 'samcge.cli' has no attribute {name!r}")
    from samcge.commands.app import app

    return app
