"""Small bar charts for the pages of Dagster's assets.

They are plain SVG, since every run makes them and starting Vega would take longer than most steps.
"""

from __future__ import annotations

from html import escape

import pandas as pd

from samcge.report.figures import SYNTHETIC_MARK
from samcge.report.style import COLOURS, INK
from samcge.store.folders import Tables

MOST_BARS = 16
LONGEST_LABEL = 32
# In pixels: a row's height, and the widths of its parts.
ROW = 16
LABELS = 200
BARS = 300
NUMBERS = 70


def preview_svg(layer: str, name: str, tables: Tables, *, synthetic: bool) -> str | None:
    """None where a chart would not help."""
    found = _figures(layer, name, tables[name]) if len(tables[name]) else None
    if found is None or not found[1].any():
        return None
    title, values = found
    if len(values) > MOST_BARS:
        title = f"{title} (the {MOST_BARS} largest)"
        values = values[values.abs().nlargest(MOST_BARS).index]
    return _bars(f"{title}. {SYNTHETIC_MARK}" if synthetic else title, values.sort_values(ascending=False))


def _figures(layer: str, name: str, table: pd.DataFrame) -> tuple[str, pd.Series] | None:
    if name == "sam" and layer == "staged":
        receipts, payments = (
            table.groupby(["region", side])["value"].sum().rename_axis(["region", "account"])
            for side in ("row", "column")
        )
        gaps = receipts.sub(payments, fill_value=0).abs().groupby("region").sum()
        return "Gaps, % of receipts", 100 * gaps / receipts.groupby("region").sum()
    if name == "trade" and layer == "calibrated":
        return "Sales to other regions, billion USD", table.groupby("origin")["value"].sum()
    if name == "fuel_use":
        return "CO2, Mt", table.groupby("region")["co2_mt"].sum()
    if name == "adjustments":
        moved = (table["after_billion_usd"] - table["before_billion_usd"]).abs()
        return "Billion USD moved", moved.groupby(table["step"]).sum()
    if name == "supply_curves":
        totals = table.groupby(["region", "resource", "representation"])["potential_twh"].sum()
        most = totals.groupby(["region", "resource"]).max()
        return "Potential, TWh a year", most.set_axis(most.index.map(" ".join))
    if name == "summary":
        rows = table[(table["indicator"] == "welfare_change_pct") & (table["year"] == table["year"].max())]
        return "Welfare, % change", rows.set_index("region")["value"].round(6)
    return None


def _bars(title: str, values: pd.Series) -> str:
    low = min(values.min(), 0)
    high = max(values.max(), 0)
    scale = BARS / (high - low)
    width = LABELS + BARS + NUMBERS
    shapes = [f'<text x="4" y="{ROW}" font-weight="bold">{escape(title)}</text>']
    for row, (label, value) in enumerate(values.items(), 2):
        left = LABELS + scale * (min(value, 0) - low)
        line = ROW * (row + 0.3)
        text = "".join(filter(str.isprintable, str(label)))[:LONGEST_LABEL]
        shapes += [
            f'<text x="{LABELS - 6}" y="{line}" text-anchor="end">{escape(text)}</text>',
            f'<rect x="{left:.1f}" y="{line - 10}" width="{scale * abs(value):.1f}" height="12" fill="{COLOURS[0]}"/>',
            f'<text x="{width - 4}" y="{line}" text-anchor="end">{value:z,.2f}</text>',
        ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{ROW * (len(values) + 2)}" fill="{INK}" '
        f'font-family="sans-serif" font-size="11"><rect width="100%" height="100%" fill="white"/>{"".join(shapes)}</svg>'
    )
