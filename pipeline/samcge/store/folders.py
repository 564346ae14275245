"""Writing a folder of tables so that a failure leaves the earlier ones whole, and reading it back."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from samcge.errors import InputError
from samcge.readers.text import as_text
from samcge.store.catalog import CATALOG, RATE, Layer, Table
from samcge.store.manifest import (
    FORMAT_VERSION,
    MANIFEST,
    SYNTHETIC_NOTICE,
    hash_file,
    package_version,
    read_manifest,
)

WHOLE_NUMBERS = ("year", "draw", "grade")
Tables = dict[str, pd.DataFrame]


@contextmanager
def replacing(folder: Path, record: Mapping[str, Any]) -> Iterator[Path]:
    """Yields a folder to write into. Its files then move in, each at once, and the manifest last.

    The caller holds the dataset's lock. A crash between two moves leaves a manifest whose hashes
    do not match, so the folder counts as out of date.
    """
    draft = folder.parent / f".{folder.name}.draft"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        yield draft
        files = {path.name: hash_file(path) for path in sorted(draft.iterdir())}
        manifest = {
            "format_version": FORMAT_VERSION,
            "package_version": package_version(),
            "written": datetime.now(UTC).isoformat(timespec="seconds"),
            **record,
            "files": files,
        }
        (draft / MANIFEST).write_text(
            json.dumps(manifest, indent=1, ensure_ascii=False) + "\n", encoding="utf-8"
        )
        earlier = read_manifest(folder)
        folder.mkdir(exist_ok=True)
        for name in set(earlier["files"] if earlier else ()) - set(files):
            (folder / Path(name).name).unlink(missing_ok=True)
        for name in (*files, MANIFEST):
            with (draft / name).open("rb+") as file:
                os.fsync(file.fileno())
            (draft / name).replace(folder / name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def write_tables(folder: Path, layer: Layer, tables: Tables, record: Mapping[str, Any]) -> None:
    checked = {name: conform(table, CATALOG[layer][name]) for name, table in tables.items()}
    with replacing(folder, record) as draft:
        for name, table in checked.items():
            if layer == "results":
                write_csv(table, draft / f"{name}.csv")
            else:
                spec = CATALOG[layer][name]
                table.attrs = {"description": spec.description, "units": dict(spec.numbers)}
                table.attrs |= {"notice": SYNTHETIC_NOTICE} if record["synthetic"] else {}
                table.to_parquet(draft / f"{name}.parquet", index=False)
        if record["synthetic"]:
            (draft / "SYNTHETIC.txt").write_text(SYNTHETIC_NOTICE + "\n", encoding="utf-8")


def conform(table: pd.DataFrame, spec: Table) -> pd.DataFrame:
    """The table in its schema's order and types. A table that breaks its schema is a fault of ours."""
    import pandera.pandas as pa

    def column(name: str) -> Any:
        if name not in spec.numbers:
            return pa.Column(int if name in WHOLE_NUMBERS else str, coerce=True)
        at_least = -np.inf if spec.signed or spec.numbers[name] == RATE else 0.0
        return pa.Column(
            float, pa.Check(lambda values: np.isfinite(values) & (values >= at_least)), coerce=True
        )

    schema = pa.DataFrameSchema({name: column(name) for name in spec.columns}, unique=list(spec.keys))
    return schema.validate(table[list(spec.columns)].reset_index(drop=True))


def write_csv(table: pd.DataFrame, path: Path) -> None:
    texts = {
        name: table[name].map(as_text) for name in table.columns if pd.api.types.is_string_dtype(table[name])
    }
    table.assign(**texts).to_csv(path, index=False, lineterminator="\n")


def read_table(path: Path) -> pd.DataFrame:
    try:
        if path.suffix == ".parquet":
            return pd.read_parquet(path)
        spec = CATALOG["results"][path.stem]
        texts = [name for name in spec.columns if name not in spec.numbers and name not in WHOLE_NUMBERS]
        table = pd.read_csv(path, dtype=dict.fromkeys(texts, str), keep_default_na=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Run the dataset again to rebuild it.") from None
    return table.assign(**{name: table[name].str.removeprefix("'") for name in texts})


def table_files(folder: Path) -> dict[str, Path]:
    manifest = read_manifest(folder)
    paths = [folder / name for name in (manifest["files"] if manifest else ())]
    return {path.stem: path for path in paths if path.suffix in (".parquet", ".csv")}


def read_tables(folder: Path) -> Tables:
    return {name: read_table(path) for name, path in table_files(folder).items()}
