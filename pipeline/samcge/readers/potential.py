"""A graded resource's potential, as steps or on a grid. Both give region, cost, potential_twh and capacity_gw."""

from pathlib import Path

import pandas as pd

from samcge.errors import InputError
from samcge.readers.records import Lookup, read_records

HOURS = 8760


def read_steps(path: Path, region_of: Lookup[str]) -> pd.DataFrame:
    """Without a column `region`, the region is blank."""
    names = ["cost", "potential_twh", "capacity_gw"]
    records = read_records(path, names, ["region"])
    table = pd.DataFrame(records.amounts(*names), columns=names)
    for record in table.index[
        (table["potential_twh"] > 0) & (table[["cost", "capacity_gw"]] == 0).any(axis=1)
    ][:1]:
        raise InputError(
            f"{records.place(record, 'cost')}: this grade needs a positive cost and capacity. Fill them in."
        )
    if not table["potential_twh"].any():
        raise InputError(f"{path}: has no grade with any potential. Add at least one.")
    table["region"] = records.resolve("region", region_of) if "region" in records.columns else ""
    return table[table["potential_twh"] > 0]


def read_grid(
    path: Path,
    region_of: Lookup[str],
    *,
    capacity_factor: str,
    potential_gwh: str,
    region: str,
    cheapest_cost: float,
    highest_cost: float,
) -> pd.DataFrame:
    """Cost is inverse to the capacity factor. Cells of one region and cost are added up."""
    records = read_records(path, [capacity_factor, potential_gwh, region])
    factor, gwh = records.amounts(capacity_factor, potential_gwh).T
    for record in (factor > 1).nonzero()[0][:1]:
        raise InputError(
            f"{records.place(record, capacity_factor)}: {factor[record]:g} exceeds 1. Give a share, not a percentage."
        )
    cells = pd.DataFrame({"region": records.resolve(region, region_of), "factor": factor, "gwh": gwh})
    cells = cells[(factor > 0) & (gwh > 0)]
    table = cells.assign(
        cost=cheapest_cost * cells["factor"].max() / cells["factor"],
        potential_twh=cells["gwh"] / 1e3,
        capacity_gw=cells["gwh"] / HOURS / cells["factor"],
    )
    if not (useful := table["cost"] <= highest_cost).any():
        raise InputError(
            f"{path}: no cell has potential at a cost up to {highest_cost:g}. Raise highest_cost."
        )
    return table[useful].groupby(["region", "cost"], as_index=False)[["potential_twh", "capacity_gw"]].sum()
