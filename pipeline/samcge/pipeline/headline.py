"""The table that a run prints. It reads the CSV files directly, since pandas takes a second to import."""

import csv
from collections.abc import Sequence

from samcge.pipeline.plan import Plan

COLUMNS = {
    "co2_intensity_change_pct": ("CO2/GDP %", ".2f"),
    "co2_change_pct": ("CO2 %", ".2f"),
    "welfare_change_pct": ("welfare %", ".2f"),
    "carbon_price_usd_per_t": ("USD/t", ".1f"),
    "co2_mt": ("Mt CO2", ",.0f"),
    "gdp_billion_usd": ("GDP bn USD", ",.0f"),
}


def headline(plan: Plan, scenarios: Sequence[str]) -> str:
    """Each scenario's last year, for the nation if there is one and else for the world."""
    provinces = plan.dataset.settings.provinces
    lines = [["scenario", "region", "year", *(title for title, _ in COLUMNS.values()), "residual"]]
    for name in scenarios:
        with (plan.results / name / "summary.csv").open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        values = {
            (row["region"], row["indicator"]): float(row["value"])
            for row in rows
            if row["year"] == rows[-1]["year"]
        }
        region = provinces.nation if provinces and (provinces.nation, "co2_mt") in values else "WLD"
        residual = max(float(row["value"]) for row in rows if row["indicator"] == "max_residual")
        figures = [
            format(values[region, indicator], "z" + style) for indicator, (_, style) in COLUMNS.items()
        ]
        lines.append([name, region, rows[-1]["year"], *figures, f"{residual:.0e}"])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) for line in lines
    )
