"""Sweeps of leakage over the supply of fuel, side by side, as in Figure 1 of Winchester and Rausch (2013)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from samcge.report import charts
from samcge.report.figures import Figure, Section
from samcge.report.study import Study

FOSSIL_SUPPLY = "model.scale_elasticities.fossil_supply"


def leakage_panels(study: Study) -> Iterator[Section]:
    """A panel for each such sweep, in its last year. One sweep alone has its own section."""
    sweep = study.table("sweep")
    if sweep.empty:
        return
    rows = sweep[(sweep["setting"] == FOSSIL_SUPPLY) & (sweep["indicator"] == "leakage_rate_pct")]
    rows = rows.assign(multiple=rows["point"].astype(float), series="Leakage")
    rows = rows[(rows["multiple"] > 0) & (rows["year"] == rows.groupby("scenario")["year"].transform("max"))]
    if rows["scenario"].nunique() < 2:
        return
    rows = rows.sort_values(["scenario", "multiple"])[["scenario", "series", "multiple", "value"]]
    across = "Elasticity of fossil supply, times ten to this power"
    rows = rows.assign(power=np.log10(rows["multiple"]))
    chart = charts.lines(rows, "power", "series", "scenario", across=across, shared=True)
    figure = Figure("leakage", "Leakage by the elasticity of fossil supply", chart, "% of the cut")
    yield Section("Leakage", figures=[figure])
