"""What an asset's page shows: schema, preview, key figures and a chart."""

import base64
import re
from typing import Any

import dagster as dg
import pandas as pd

from samcge.report.previews import preview_png
from samcge.store.catalog import CATALOG, USD, Layer, Table
from samcge.store.folders import Tables
from samcge.store.manifest import SYNTHETIC_NOTICE

PREVIEW_ROWS = 8
_ADDITIVE_UNITS = (USD, "Mt CO2", "Mtce", "TWh", "GW")


def column_schema(table: Table) -> dg.TableSchema:
    return dg.TableSchema(
        [
            dg.TableColumn(name, "number" if name in table.numbers else "string", table.numbers.get(name))
            for name in table.columns
        ]
    )


def plain(text: str) -> str:
    """Users' text, safe from being read as Markdown."""
    return re.sub(r"([^\w\s.,:%-]|_)", r"\\\1", " ".join(text.split()))


def markdown_table(table: pd.DataFrame) -> dg.MetadataValue[Any]:
    def cell(value: object) -> str:
        return f"{value:,.5g}" if isinstance(value, float) else plain(str(value))

    lines = [
        map(cell, table.columns),
        ["---"] * table.shape[1],
        *(map(cell, row) for row in table.to_numpy(object)),
    ]
    return dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))


def table_metadata(layer: Layer, name: str, tables: Tables, synthetic: bool) -> dict[str, Any]:
    metadata: dict[str, Any] = {"notice": SYNTHETIC_NOTICE} if synthetic else {}
    if (table := tables.get(name)) is None:
        return metadata | {"dagster/row_count": 0, "note": "This run has no such table."}
    metadata |= {"dagster/row_count": len(table)}
    if "region" in table:
        metadata["regions"] = int(table["region"].nunique())
    for column, unit in CATALOG[layer][name].numbers.items():
        if (
            unit in _ADDITIVE_UNITS
            and layer != "results"
            and name not in ("adjustments", "io", "supply_curves")
        ):
            metadata[f"total {column} ({unit})"] = float(f"{table[column].sum():.7g}")
    if picture := preview_png(layer, name, tables, synthetic=synthetic):
        metadata["chart"] = dg.MetadataValue.md(
            f"![chart](data:image/png;base64,{base64.b64encode(picture).decode()})"
        )
    return metadata | {
        "preview": markdown_table(table if name in ("notes", "certificates") else table.head(PREVIEW_ROWS))
    }
