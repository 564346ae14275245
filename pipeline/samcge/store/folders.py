"""Tables as files: checked against their schema when written, and against their hash when read."""

from __future__ import annotations

import hashlib
import io
from pathlib import Path

import numpy as np
import pandas as pd

from samcge.errors import InputError
from samcge.readers.text import as_text
from samcge.store.catalog import CATALOG, RATE, Layer, Table
from samcge.store.manifest import SYNTHETIC_NOTICE
from samcge.store.output_folder import OutputFolder

WHOLE_NUMBERS = ("year", "draw", "grade")
Tables = dict[str, pd.DataFrame]


def write_tables(folder: Path, layer: Layer, tables: Tables, synthetic: bool) -> None:
    for name, table in tables.items():
        spec = CATALOG[layer][name]
        checked = conform(table, spec)
        if layer == "results":
            write_csv(checked, folder / f"{name}.csv")
        else:
            checked.attrs = {"description": spec.description, "units": dict(spec.numbers)}
            if synthetic:
                checked.attrs["notice"] = SYNTHETIC_NOTICE
            checked.to_parquet(folder / f"{name}.parquet", index=False)


def conform(table: pd.DataFrame, spec: Table) -> pd.DataFrame:
    """The table in its schema's order and types. A table that breaks its schema is a fault of ours."""
    whole = {name: int for name in spec.columns if name in WHOLE_NUMBERS}
    kinds = dict.fromkeys(spec.columns, "str") | whole | dict.fromkeys(spec.numbers, float)
    checked = table[list(spec.columns)].reset_index(drop=True).astype(kinds)
    faults = [f"{name} has gaps" for name in checked if checked[name].hasnans]
    for name, unit in spec.numbers.items():
        if name != "limit" and not np.isfinite(checked[name]).all():
            faults.append(f"{name} is not finite")
        if not spec.signed and unit != RATE and (checked[name] < 0).any():
            faults.append(f"{name} is negative")
    if checked.duplicated(list(spec.keys)).any():
        faults.append(f"{', '.join(spec.keys)} repeat")
    if faults:
        raise ValueError(f"a table breaks its schema: {'; '.join(faults)}. It holds: {spec.description}")
    return checked


def write_csv(table: pd.DataFrame, path: Path) -> None:
    texts = {
        name: table[name].map({text: as_text(text) for text in table[name].dropna().unique()})
        for name in table.columns
        if pd.api.types.is_string_dtype(table[name])
    }
    table.assign(**texts).to_csv(path, index=False, lineterminator="\n")


def table_names(folder: OutputFolder) -> dict[str, str]:
    """Each stored table of the catalog, with its file's name."""
    return {
        Path(file).stem: file
        for file in folder.files
        if file.endswith(".parquet") or (file.endswith(".csv") and Path(file).stem in CATALOG["results"])
    }


def read_table(folder: OutputFolder, file: str, *, verify: bool = True) -> pd.DataFrame:
    path = folder.locate(file)
    try:
        data = path.read_bytes()
        if verify and hashlib.sha256(data).hexdigest() != folder.files[file]:
            raise ValueError("the file is not the one that the run wrote")
        if file.endswith(".parquet"):
            return pd.read_parquet(io.BytesIO(data))
        spec = CATALOG["results"][Path(file).stem]
        texts = [name for name in spec.columns if name not in spec.numbers and name not in WHOLE_NUMBERS]
        table = pd.read_csv(
            io.BytesIO(data),
            dtype=dict.fromkeys(texts, str),
            keep_default_na=False,
        )
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Run the dataset again to rebuild it.") from None
    return table.assign(**{name: table[name].str.removeprefix("'") for name in texts if name in table})


def read_tables(path: Path) -> Tables:
    """Every table in a folder, current or not."""
    folder = OutputFolder(path)
    return {name: read_table(folder, file) for name, file in table_names(folder).items()}
