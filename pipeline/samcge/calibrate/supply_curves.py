"""Graded resources: their supply curves and fits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from samcge.accounts.task import Task
from samcge.datasets.dataset import Dataset
from samcge.datasets.scenario_settings import Graded
from samcge.errors import InputError, suggest
from samcge.store.folders import Tables
from samcge_model.economy.graded import GradedResource
from samcge_model.economy.supply_curve import SMOOTH_METHODS, SmoothCurve, SupplyCurve, fit_smooth, fit_steps

POTENTIAL_LIMIT = 1e-9
_COLUMNS = ["cost", "potential_twh", "capacity_gw"]


def _curve(rows: pd.DataFrame, transmission: float = 0.0) -> SupplyCurve:
    cost, potential, capacity = rows[_COLUMNS].to_numpy(float).T
    return SupplyCurve.of(cost + transmission, potential, capacity)


def fit_supply_curves(task: Task) -> Tables:
    """A curve for each province, and one for the nation. The nation's includes provinces that the accounts leave out."""
    staged, dataset = task.staged, task.dataset
    assert dataset.settings.provinces is not None
    curves, fits, nation = [], [], dataset.settings.provinces.nation
    for name, rows in staged["potential"].groupby("resource"):
        source = dataset.settings.sources.potential[name]
        for region, own in (dict(list(rows.groupby("region"))) | {nation: rows}).items():
            curve = _curve(own, source.transmission_cost)
            for representation, steps in (
                ("steps", curve),
                ("fitted", fit_steps(curve, source.fit_tolerance)),
            ):
                table = pd.DataFrame(asdict(steps)).assign(grade=np.arange(len(steps.cost)) + 1)
                curves.append(table.assign(resource=name, region=region, representation=representation))
            for method in SMOOTH_METHODS if region == nation and len(curve.cost) > 1 else ():
                fits.append(
                    {"resource": name, "region": region, "method": method} | asdict(fit_smooth(curve, method))
                )
    table = pd.concat(curves)
    totals = table.pivot_table("potential_twh", ["resource", "region"], "representation", "sum")
    lost = (totals["fitted"] / totals["steps"] - 1).abs().max()
    task.certify("supply curves: the fitted steps keep the potential", lost, POTENTIAL_LIMIT)
    return {"supply_curves": table} | ({"supply_fits": pd.DataFrame(fits)} if fits else {})


def graded_resource(
    calibrated: Tables,
    dataset: Dataset,
    name: str,
    settings: Graded,
    merged_into: Mapping[str, str],
    place: Path,
) -> GradedResource:
    """The curves of the scenario's regions."""
    sources, provinces = dataset.settings.sources.potential, dataset.settings.provinces
    if name not in sources or provinces is None:
        raise InputError(
            f"{place}: the dataset {dataset.name} has no [sources.potential.{name}]. {suggest(name, sources)}"
        )
    table = calibrated["supply_curves"]
    table = table[
        (table["resource"] == name)
        & ((table["representation"] == "fitted") == (settings.representation == "fitted"))
    ]
    region = table["region"].map(
        {provinces.nation: provinces.nation} if provinces.nation in merged_into.values() else merged_into
    )
    curves = {code: _curve(rows) for code, rows in table.groupby(region)}
    if not curves:
        raise InputError(
            f"{place}: the {name} potential is for the nation as a whole. Set aggregate.provinces = true."
        )
    smooth: dict[str, SmoothCurve] | None = None
    if settings.representation != "steps" and settings.representation != "fitted":
        smooth = {code: fit_smooth(curve, settings.representation) for code, curve in curves.items()}
    price = sources[name].power_price
    return GradedResource(
        name, curves, price, price / provinces.currency_per_usd, settings.labour_share, smooth
    )
