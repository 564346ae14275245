"""Scenarios that were solved for several values of a setting."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from samcge.report import charts
from samcge.report.figures import Figure, Section
from samcge.report.sections.headline import COLUMNS
from samcge.report.study import NOISE_DIGITS, Study, in_order
from samcge_model.policy.selection import WORLD

CHARTED = ("welfare_change_pct", "co2_change_pct", "carbon_price_usd_per_t", "leakage_rate_pct")
EARLY_YEAR = 2020  # DART's paper draws its abatement curves for this year too


def sweeps(study: Study) -> Iterator[Section]:
    curves = []
    for number, (scenario, rows) in enumerate(study.table("sweep").groupby("scenario", sort=False), 1):
        if rows["setting"].iloc[0].endswith("usd_per_t") and scenario in study.paths:
            curves.append(_abatement(rows))
        else:
            yield _sweep(study, scenario, rows[rows["year"] == rows["year"].max()], number)
    if curves:
        across = "World CO2 below the baseline, %"
        chart = charts.lines(
            pd.concat(curves),
            "cut_pct",
            "scenario",
            "year",
            across=across,
            colours=study.colours,
            shared=True,
        )
        figure = Figure("abatement-curves", "What each cut costs", chart, "USD per t CO2")
        yield Section("Marginal abatement curves", figures=[figure])


def _abatement(sweep: pd.DataFrame) -> pd.DataFrame:
    rows = sweep[(sweep["region"] == WORLD) & (sweep["indicator"] == "co2_change_pct")]
    rows = rows[rows["year"].isin([EARLY_YEAR, rows["year"].max()])]
    curve = rows[["scenario", "year"]].assign(
        cut_pct=-rows["value"], value=pd.to_numeric(rows["point"], "coerce")
    )
    return curve.astype({"value": float}).dropna().sort_values(["year", "value"])


def _sweep(study: Study, scenario: str, sweep: pd.DataFrame, number: int) -> Section:
    """For the smallest place that holds the regions which the policy covers."""
    covered = set(study.covered(scenario))
    setting = sweep["setting"].iloc[0]
    places = {place: own for place, own in study.places[scenario].items() if covered <= set(own)}
    place = min(places, key=lambda name: len(places[name]))
    rows = sweep[(sweep["region"] == place) | (sweep["indicator"] == "leakage_rate_pct")]
    table = rows.pivot(index="point", columns="indicator", values="value").loc[rows["point"].unique()]
    table = table.filter(COLUMNS).rename(columns=COLUMNS).rename_axis(setting).reset_index()

    rows = in_order(rows[rows["indicator"].isin(CHARTED)], "indicator", CHARTED)
    rows = rows[rows["indicator"].isin(rows.loc[rows["value"].round(NOISE_DIGITS) != 0, "indicator"])]
    rows = rows.assign(point=pd.to_numeric(rows["point"], "coerce").astype(float))
    rows = rows[np.isfinite(rows["point"])]
    figures = []
    if rows["point"].nunique() > 1:
        rows = in_order(rows.sort_values("point"), "indicator", CHARTED)[
            ["scenario", "point", "indicator", "value"]
        ]
        chart = charts.lines(
            study.named(rows), "point", "scenario", "indicator", across=setting, colours=study.colours
        )
        figures.append(Figure(f"sweep-{number}", study.scenarios[scenario]["description"] or scenario, chart))
    text = f"For {study.names.region(place)}, in {sweep['year'].iloc[0]}."
    return Section(f"Sweep: {scenario}", text, figures, table=table)
