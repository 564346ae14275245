import os
import subprocess
import sys
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("SAMCGE_REAL_DATA")
    if not folder:
        pytest.skip("SAMCGE_REAL_DATA does not name the folder of published tables")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def cli():
    """Runs the real command, and returns the finished process."""

    def run(*arguments, cwd=None):
        command = [sys.executable, "-m", "samcge", *map(str, arguments)]
        return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=900)

    return run
