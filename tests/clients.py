"""pyam and pymrio, in the environment that `make test` builds for them."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PYTHON = ROOT / ".venv" / "clients" / "bin" / "python"


def open_with_client(kind, *arguments):
    if not PYTHON.exists() and not os.environ.get("CI"):
        pytest.skip("`make .venv/clients/.installed` has not been run")
    command = [PYTHON, ROOT / "tests" / "export" / "open_with_clients.py", kind, *arguments]
    with tempfile.TemporaryDirectory() as folder:  # pyam would keep settings in the user's home
        environment = os.environ | {"IXMP4_STORAGE_DIRECTORY": folder}
        done = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=600)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])
