"""Running the command in a process of its own, without importing the libraries anew each time."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

LONGEST_SECONDS = 900
CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()
PRELOADED = [
    "samcge.defs.worker",
    "samcge.defs.launch",
    "samcge.commands.app",
    "samcge.report.build",
    "dagster._core.storage.base_storage",  # a run imports it only when it opens its history
]


def run_command(*arguments, cwd=None):
    """As `subprocess.run` of the command would. The tests of starting, ending and installing use that itself."""
    arguments = list(map(str, arguments))
    if not CAN_FORK:
        command = [sys.executable, "-m", "samcge", *arguments]
        return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=LONGEST_SECONDS)
    forks = multiprocessing.get_context("forkserver")
    forks.set_forkserver_preload(PRELOADED)
    with tempfile.TemporaryDirectory() as folder:
        streams = Path(folder, "stdout"), Path(folder, "stderr")
        process = forks.Process(target=_main, args=(arguments, cwd or Path.cwd(), dict(os.environ), streams))
        process.start()
        process.join(LONGEST_SECONDS)
        process.kill()
        printed = [path.read_text(encoding="utf-8") for path in streams]
    return subprocess.CompletedProcess(arguments, process.exitcode, *printed)


def _main(arguments, cwd, environment, streams):
    from samcge.cli import main

    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for number, path in enumerate(streams, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    sys.argv = ["samcge", *arguments]
    main()
