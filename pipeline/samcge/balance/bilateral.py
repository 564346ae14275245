"""Estimating who sells to whom from each province's total outflow and inflow, and scoring the estimate."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from samcge.accounts.concordances import Concordances
from samcge.accounts.distances import distances_km
from samcge.balance.problem import Constraints, Problem, number_cells, sign_bounds
from samcge.balance.solve import Balanced, solve
from samcge.datasets.dataset import Dataset
from samcge.datasets.settings import TradePrior, TradeSettings
from samcge.errors import InputError
from samcge.readers.provincial_records import read_power_flows
from samcge.store.benchmark_tables import dense, read_benchmark
from samcge.store.folders import Tables
from samcge_model.arrays import Floats, shares


def estimate_flows(
    outflow: Floats,
    inflow: Floats,
    provinces: Sequence[str],
    goods: Sequence[str],
    closeness: Floats | None = None,
) -> tuple[Floats, Balanced]:
    """destination × good × origin, from totals that are province × good.

    In the prior, each buyer draws on the other provinces in proportion to their outflows, times
    their `closeness` (destination × origin) if that is given.
    """
    others = 1 - np.eye(len(provinces))
    reach = others if closeness is None else others * closeness
    prior = inflow[..., None] * shares(outflow.T * reach[:, None, :])
    cell, cells = number_cells(prior > 0), prior[prior > 0]
    market = np.arange(outflow.size).reshape(outflow.shape)
    names = [f"{province}'s {{}} of {good}" for province in provinces for good in goods]

    def totals(direction: str, rows: np.ndarray, target: Floats) -> Constraints:
        labels = [name.replace("{}", direction) for name in names]
        return Constraints.of(labels, len(cells), (rows, cell, 1.0), target=target.ravel())

    constraints = totals("inflow", market[..., None], inflow) + totals("outflow", market.T, outflow)
    balanced = solve(
        Problem("Estimating trade between provinces", cells, 1 / cells, *sign_bounds(cells), constraints)
    )
    flows = np.zeros_like(prior)
    flows[prior > 0] = balanced.cells
    return flows, balanced


def closeness_of(distances: Floats, settings: TradeSettings) -> Floats | None:
    """The weight of each origin for each destination; None if all weigh the same."""
    if settings.prior == "proportional":
        return None
    return np.where(distances > 0, distances, 1.0) ** -settings.distance_exponent


def score_trade_priors(dataset: Dataset, calibrated: Tables, observed_path: Path) -> pd.DataFrame:
    """Estimates trade in power under each prior, and compares each link's share with the observed one.

    `misplaced_share` is the part of the estimate that belongs on other links: 0 is perfect, 1 the worst.
    """
    data, provinces = read_benchmark(calibrated), Concordances(dataset).provinces
    if "electricity" not in data.roles:
        raise InputError(f"{dataset.settings_path}: scoring needs sectors.roles.electricity. Set it.")
    axes = {"destination": data.provinces, "origin": data.provinces}
    observed = dense(read_power_flows(observed_path, provinces), axes, "gwh")
    power = data.trade[data.is_province][:, data.goods_of("electricity")][..., data.is_province]
    distances, links = distances_km(provinces.coordinates()), ~np.eye(len(observed), dtype=bool)
    scores = []
    for prior in get_args(TradePrior):
        weights = closeness_of(distances, dataset.settings.trade.model_copy(update={"prior": prior}))
        flows, _ = estimate_flows(power.sum(0).T, power.sum(2), data.provinces, ["power"], weights)
        ours, theirs = flows[:, 0][links] / flows.sum(), observed[links] / observed.sum()
        scores.append((prior, np.abs(ours - theirs).sum() / 2, np.corrcoef(ours, theirs)[0, 1]))
    return pd.DataFrame(scores, columns=["prior", "misplaced_share", "correlation"])
