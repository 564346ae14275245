"""Small charts for the pages of Dagster's assets."""

from samcge.report.charts import Charts
from samcge.report.evidence import supply_chart, trade_chart
from samcge.store.folders import Tables


def preview_png(layer: str, name: str, tables: Tables, *, synthetic: bool) -> bytes | None:
    """None where a chart would not help."""
    charts, table = Charts(synthetic, dpi=80), tables[name]
    if table.empty:
        return None
    if name == "sam" and layer == "staged":
        receipts, payments = (
            table.groupby(["region", side])["value"].sum().rename_axis(["region", "account"])
            for side in ("row", "column")
        )
        gaps = (
            receipts.sub(payments, fill_value=0).abs().groupby("region").sum()
            / receipts.groupby("region").sum()
        )
        return charts.bars(100 * gaps.to_frame(), "gaps, % of receipts")
    if name == "trade":
        return trade_chart(table, charts)
    if name == "fuel_use":
        co2 = table[table["co2_mt"] > 0].pivot_table(
            index="region", columns="good", values="co2_mt", aggfunc="sum"
        )
        return charts.bars(co2, "Mt CO2", stacked=True) if len(co2) else None
    if name == "adjustments":
        moved = (table["after_billion_usd"] - table["before_billion_usd"]).abs()
        return charts.bars(moved.groupby(table["step"], sort=False).sum().to_frame(), "billion USD moved")
    if name == "supply_curves":
        return supply_chart(table, None, charts)
    if name == "supply_fits":
        return supply_chart(tables["supply_curves"], table, charts)
    if name == "summary":
        rows = table[(table["indicator"] == "welfare_change_pct") & (table["year"] == table["year"].max())]
        return charts.bars(rows.set_index("region")[["value"]], "welfare, %")
    return None
