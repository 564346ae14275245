"""The table that a run prints. It reads the CSV files directly, since pandas takes a second to import."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass

from samcge.pipeline.graph import SOLVE
from samcge.pipeline.plan import Plan

COLUMNS = {
    "co2_intensity_change_pct": ("CO2/GDP %", "z.2f"),
    "co2_change_pct": ("CO2 %", "z.2f"),
    "welfare_change_pct": ("welfare %", "z.2f"),
    "utility_change_pct": ("utility %", "z.2f"),
    "carbon_price_usd_per_t": ("USD/t", "z.1f"),
    "co2_mt": ("Mt CO2", "z,.0f"),
    "gdp_billion_usd": ("GDP bn USD", "z,.0f"),
}


@dataclass(frozen=True)
class _Line:
    labels: list[str]
    figures: dict[str, str]  # by indicator
    residual: float


def headline(plan: Plan, scenarios: Sequence[str]) -> str:
    """Each scenario's last year, for the nation if there is one and else for the world."""
    lines = [_line(plan, name) for name in scenarios]
    shown = [name for name in COLUMNS if any(name in line.figures for line in lines)]
    if all(line.figures.get("utility_change_pct") == line.figures["welfare_change_pct"] for line in lines):
        shown = [name for name in shown if name != "utility_change_pct"]
    rows = [["scenario", "region", "year", *(COLUMNS[name][0] for name in shown), "residual"]]
    for line in lines:
        rows.append([*line.labels, *(line.figures.get(name, "") for name in shown), f"{line.residual:.0e}"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )


def _line(plan: Plan, scenario: str) -> _Line:
    with plan.folder(SOLVE.of(scenario)).locate("summary.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    year = max((row["year"] for row in rows), key=int)
    settings = plan.dataset.settings
    nation = settings.provinces.nation if settings.provinces else None
    if settings.sources.sam:
        nation = settings.sources.sam.region
    region = nation if nation and any(row["region"] == nation for row in rows) else "WLD"
    figures = {
        row["indicator"]: format(float(row["value"]), COLUMNS[row["indicator"]][1])
        for row in rows
        if (row["region"], row["year"]) == (region, year) and row["indicator"] in COLUMNS
    }
    residual = max(float(row["value"]) for row in rows if row["indicator"] == "max_residual")
    return _Line([scenario, region, year], figures, residual)
