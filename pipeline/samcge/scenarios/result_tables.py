"""A solved scenario as tidy tables. docs/tables.md explains them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from samcge.store.benchmark_tables import tidy
from samcge.store.folders import Tables
from samcge_model.economy.measures import Totals
from samcge_model.policy.fitting import Fit
from samcge_model.policy.indicators import indicators
from samcge_model.policy.selection import WORLD


def summary_table(solved: Fit, synthetic: bool) -> pd.DataFrame:
    """Every indicator, by region and year."""
    rows = []
    for year, outcome in solved.path.items():
        found = indicators(solved.experiment.data, outcome, _reference(solved, year))
        rows += [(year, *indicator) for indicator in found]
        rows += [(year, WORLD, "synthetic_data", 1.0, "SYNTHETIC DATA: do not cite")] * synthetic
    return pd.DataFrame(rows, columns=["year", "region", "indicator", "value", "unit"])


def detail_tables(solved: Fit, baseline: Tables | None) -> Tables:
    """All but the summary, the sweep and the notes. `baseline` holds the results of the scenario's own."""
    data, outcomes = solved.experiment.data, solved.path.values()
    axes = {"year": list(solved.path), "region": data.regions}
    return {
        "production": tidy(
            axes | {"sector": data.sectors},
            output_billion_usd=np.array([outcome.output for outcome in outcomes]),
            benchmark_billion_usd=np.array([data.output for _ in outcomes]),
            price_index=np.array([outcome.real_price * (data.output > 0) for outcome in outcomes]),
        ),
        "energy": tidy(
            axes | {"user": data.users, "good": data.goods},
            energy_mtce=np.array([outcome.energy_mtce for outcome in outcomes]),
            co2_mt=np.array([outcome.co2_mt for outcome in outcomes]),
        ),
        "state": _state(solved),
    }


def _reference(solved: Fit, year: int) -> Totals:
    """What changes are measured against. A path with no baseline is one, and is its own reference."""
    if solved.experiment.baseline:
        return solved.experiment.baseline[year]
    return solved.path[year].totals if len(solved.path) > 1 else solved.benchmark.totals


def _state(solved: Fit) -> pd.DataFrame:
    experiment, regions = solved.experiment, solved.experiment.data.regions
    fitted = {f"exponent:{name}": value for name, value in experiment.exponents.items()}
    fitted |= {
        f"supply_elasticity:{fuel}": np.full(len(regions), eta)
        for fuel, eta in experiment.spec.supply_elasticities.items()
    }
    rows = [
        (region, year, name, value)
        for year, outcome in solved.path.items()
        for name, values in (outcome.totals | fitted).items()
        for region, value in zip(regions, values, strict=True)
    ]
    return pd.DataFrame(rows, columns=["region", "year", "name", "value"])
