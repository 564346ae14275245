"""The report's section on ensembles. It looks at welfare in the last year."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from samcge.report import charts
from samcge.report.figures import Figure, Section
from samcge.report.study import Study
from samcge.store.folders import Tables

QUANTILES = {"5%": 0.05, "median": 0.5, "95%": 0.95}


def welfare_draws(table: pd.DataFrame) -> pd.DataFrame:
    """draw × region."""
    rows = table[table["indicator"] == "welfare_change_pct"]
    rows = rows[rows["year"] == rows["year"].max()]
    return rows.pivot(index="draw", columns="region", values="value").astype(float)


def intervals(study: Study) -> pd.DataFrame:
    """The quantiles of each region's change in welfare, in percent."""
    parts = {
        name: welfare_draws(tables["ensemble"]).quantile(list(QUANTILES.values())).T
        for name, tables in study.ensembles.items()
        if len(tables["ensemble"])
    }
    if not parts:
        return pd.DataFrame()
    titles = [f"welfare_change_pct, {label}" for label in QUANTILES]
    return pd.concat(parts, names=["scenario", "region"]).set_axis(titles, axis=1).reset_index()


def uncertainty(study: Study) -> Iterator[Section]:
    if not study.ensembles:
        return
    draws = {name: welfare_draws(tables["ensemble"]) for name, tables in study.ensembles.items()}
    draws = {name: table for name, table in draws.items() if study.focus in table}
    noise = {name: tables["ensemble"].attrs["noise"] for name, tables in study.ensembles.items()}
    points = [
        _comparison(first, second, draws[first][study.focus] - draws[second][study.focus])
        for first, second in combinations(sorted(draws), 2)
        if noise[first] == noise[second]
    ]
    for name, tables in study.ensembles.items():
        points += [
            f"{name}: draw {draw} failed. {reason}" for draw, reason in tables["failures"].to_numpy(object)
        ]
    assumed = dict.fromkeys(
        ", ".join(f"{key.replace('_', ' ')} {value:g}" for key, value in each.items())
        for each in noise.values()
    )
    text = (
        f"The table has the change in welfare for {study.names.region(study.focus)}, in percent. The split of the "
        f"variance rests on a fifth of the draws. The reliabilities are assumptions: {'; '.join(assumed)}."
    )
    rows = [{"scenario": name} | _spread(study.ensembles[name], draws[name], study.focus) for name in draws]
    yield Section(
        "Uncertainty", text, _figures(study), table=pd.DataFrame(rows) if rows else None, points=points
    )


def _figures(study: Study) -> list[Figure]:
    rows = intervals(study)
    if rows.empty:
        return []
    rows = rows.set_axis(["scenario", "region", "low", "value", "high"], axis=1)
    shown = {study.focus, *(region for name in study.ensembles for region in study.regions[name])}
    chart = charts.dots(
        study.named(rows[rows["region"].isin(shown)]), "region", colours=study.colours, ranked=True
    )
    return [
        Figure("uncertainty", "Medians, with 5 to 95% intervals", chart, "Welfare in the last year, % change")
    ]


def _comparison(first: str, second: str, gain: pd.Series) -> str:
    gain = gain.dropna()
    low, high = gain.quantile([0.05, 0.95])
    return (
        f"{first} gives more welfare than {second} in {(gain > 0).sum()} of {len(gain)} shared draws. "
        f"The difference lies between {low:.3f} and {high:.3f} points in nine of ten."
    )


def _spread(tables: Tables, draws: pd.DataFrame, region: str) -> dict[str, object]:
    data, elasticities = (
        welfare_draws(tables[part]).var().get(region, np.nan) for part in ("data_only", "elasticities_only")
    )
    share = 100 * data / (data + elasticities or np.nan)
    return {
        "draws": len(draws),
        "failed": tables["failures"]["draw"].nunique(),
        **{label: draws[region].quantile(level) for label, level in QUANTILES.items()},
        "variance from data, %": share,
        "from elasticities, %": 100 - share,
    }
