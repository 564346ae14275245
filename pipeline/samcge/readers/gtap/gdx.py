"""The parameters in a GAMS GDX file.

On a damaged file the library may panic, crash, loop for ever or write to standard error. So it runs in a process
of its own, with limits on its time and memory.
"""

from __future__ import annotations

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from samcge.errors import InputError
from samcge.readers.text import read_start
from samcge_model.arrays import Floats

_MARK = b"GAMSGDX"
_MARK_WITHIN = 64  # bytes from the start
# The limits: a base, and more for each MB of the file. A sound file needs a small part of them.
CPU_SECONDS = 5
CPU_SECONDS_PER_MB = 2
MEMORY_BYTES = 4 * 10**9
MEMORY_BYTES_PER_MB = 200 * 10**6
WAIT_PER_CPU_SECOND = 20  # seconds; a busy machine is no reason to refuse a file
# GAMS stores EPS, its explicit zero, as this. UNDF, NA and the infinities are other multiples of SPECIAL.
EPS = 5e300
SPECIAL = 1e300


@dataclass(frozen=True)
class Symbol:
    """A parameter. `labels` has a list for each axis, with an entry for each of `values`."""

    name: str
    description: str
    domains: list[str]  # each axis's set, or "*"
    labels: list[list[str]]
    values: Floats  # EPS is zero, and NA, UNDF and INF are not finite
    order: dict[str, int]  # each label's place in the file, which is the order in which GAMS shows them


def parameter_axes(path: Path) -> dict[str, int]:
    """Lists a GDX file's parameters without reading their records.

    Args:
        path: The file.

    Returns:
        The number of axes of each parameter, by its name as the file spells it.

    Raises:
        InputError: The file is missing, damaged or no GDX file, or the extra `gdx` is not installed.
    """
    return {found["name"]: found["axes"] for found in _ask_library(path, [])["parameters"]}


def read_gdx(path: Path, names: Iterable[str]) -> dict[str, Symbol]:
    """Reads parameters from a GDX file.

    Args:
        path: The file.
        names: The parameters, in any case. Those that the file lacks are passed over.

    Returns:
        The parameters by lower-case name.

    Raises:
        InputError: The file is missing, damaged or no GDX file, or the extra `gdx` is not installed.
    """
    answer = _ask_library(path, [name.casefold() for name in names])
    spelled = np.array(answer["labels"], object)
    order = {label: place for place, label in enumerate(spelled)}
    symbols = {}
    for found in answer["parameters"]:
        if "values" in found:
            values = np.where(found["values"] == EPS, 0.0, found["values"])
            values[np.abs(values) >= SPECIAL] = np.nan
            labels = [spelled[codes].tolist() for codes in found["codes"]]
            symbol = Symbol(found["name"], found["description"], found["domains"], labels, values, order)
            symbols[symbol.name.casefold()] = symbol
    return symbols


def _ask_library(path: Path, names: list[str]) -> Any:
    start = read_start(path, _MARK_WITHIN)
    if _MARK not in start:
        fault = "is not a GDX file, whatever its name says" if start else "is empty"
        raise InputError(f"{path}: {fault}. Copy or export it again.")
    if find_spec("polars_gdx") is None:
        raise InputError(f"{path}: reading GDX needs the extra `gdx`. Install samcge again with [gdx].")
    megabytes = path.stat().st_size / 10**6
    cpu_seconds = round(CPU_SECONDS + CPU_SECONDS_PER_MB * megabytes)
    memory_bytes = round(MEMORY_BYTES + MEMORY_BYTES_PER_MB * megabytes)
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder) / "answer"
        script = Path(__file__).with_name("gdx_process.py")
        arguments = [script, path.absolute(), answer, cpu_seconds, memory_bytes, *names]
        try:
            subprocess.run(
                [sys.executable, "-P", *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=WAIT_PER_CPU_SECOND * cpu_seconds,
                check=True,
            )
        except subprocess.SubprocessError as error:
            raise _failure(path, getattr(error, "stderr", None) or b"") from None
        return pickle.loads(answer.read_bytes())


def _failure(path: Path, output: bytes) -> InputError:
    last_line = output.decode(errors="replace").strip().rpartition("\n")[2]
    if last_line.startswith(("ImportError", "ModuleNotFoundError")):
        return InputError(
            f"{path}: the GDX library does not load ({last_line}). Install samcge again with [gdx]."
        )
    return InputError(
        f"{path}: cannot be read as GDX, since it is damaged or cut off. Copy or export it again."
    )
