"""An ensemble's finished files, beside its scenario's results."""

import json
from pathlib import Path

import pandas as pd

from samcge.store.folders import Tables
from samcge.store.manifest import hash_file, read_manifest, refuse_newer

RECORD = "ensemble.json"
FILES = {
    "ensemble": "ensemble.csv",
    "data_only": "ensemble_data_only.csv",
    "elasticities_only": "ensemble_elasticities_only.csv",
    "failures": "ensemble_failures.csv",
}


def read_ensemble(folder: Path, indicators: tuple[str, ...] | None = None) -> Tables:
    """Nothing, unless the files are whole and belong to the results beside them."""
    if not (folder / RECORD).is_file():
        return {}
    record, manifest = json.loads((folder / RECORD).read_text(encoding="utf-8")), read_manifest(folder)
    refuse_newer(record["format_version"], folder / RECORD)
    if manifest is None or record["results"] != manifest["fingerprint"]:
        return {}
    if any(
        not (folder / name).is_file() or hash_file(folder / name) != digest
        for name, digest in record["files"].items()
    ):
        return {}

    def read(path: Path) -> pd.DataFrame:
        chunks = pd.read_csv(path, keep_default_na=False, dtype={"region": str}, chunksize=50_000)
        return pd.concat(
            c[c["indicator"].isin(indicators)] if indicators and "indicator" in c else c for c in chunks
        )

    tables = {name: read(folder / file) for name, file in FILES.items()}
    tables["ensemble"].attrs["noise"] = record["assumed_uncertainty"] | {"seed": record["seed"]}
    return tables
