"""The report's section on ensembles. It looks at welfare in the last year."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from samcge.report.charts import Charts
from samcge.report.outcomes import MOST_CHARTED
from samcge.report.page import Section
from samcge.report.study import Study
from samcge.store.folders import Tables

QUANTILES = {"5%": 0.05, "median": 0.5, "95%": 0.95}


def welfare_draws(table: pd.DataFrame) -> pd.DataFrame:
    """draw × region."""
    rows = table[table["indicator"] == "welfare_change_pct"]
    rows = rows[rows["year"] == rows["year"].max()]
    return rows.pivot(index="draw", columns="region", values="value").astype(float)


def uncertainty(study: Study, charts: Charts) -> Iterator[Section]:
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
        ", ".join(f"{key} {value:g}" for key, value in each.items()) for each in noise.values()
    )
    text = (
        f"Medians with 5 to 95% intervals, and {study.focus}'s welfare in the table. The split of the variance rests on "
        f"a fifth of the draws. The reliabilities are assumptions: {'; '.join(assumed)}."
    )
    rows = [{"scenario": name} | _spread(study.ensembles[name], draws[name], study.focus) for name in draws]
    pictures = [_intervals(dict(list(draws.items())[:MOST_CHARTED]), study, charts)] if draws else []
    yield Section("Uncertainty", text, pictures, pd.DataFrame(rows) if rows else None, points)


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


def _intervals(draws: dict[str, pd.DataFrame], study: Study, charts: Charts) -> bytes:
    low, middle, high = (
        pd.DataFrame({name: table.quantile(level) for name, table in draws.items()})
        for level in QUANTILES.values()
    )
    order = [region for region in study.provinces if region in middle.index] or list(middle.index)
    spread = low.loc[order], high.loc[order]
    return charts.bars(middle.loc[order].rename(index=study.region_names), "welfare, %", spread=spread)
