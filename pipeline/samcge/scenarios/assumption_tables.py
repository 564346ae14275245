"""The tables that a scenario names: growth drivers, power technologies, targets and emission paths."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from samcge.errors import InputError
from samcge.readers.records import Records, choices, read_records
from samcge_model.arrays import Floats
from samcge_model.economy.benchmark import CONVENTIONAL, EXTRACTED, Benchmark
from samcge_model.economy.bottom_up import BottomUp
from samcge_model.policy.selection import WORLD

BOTTOM_UP_TECHNOLOGIES = (CONVENTIONAL, "wind", "solar", "hydro", "biomass")


def _rows_by_region(
    records: Records, data: Benchmark, column: str, wanted: Sequence[object]
) -> dict[object, list[int]]:
    """For each wanted label of the column, the record of each region. CHN stands for provinces, and WLD for any."""
    keys = list(
        zip(
            (label.upper() for label in records.labels("region")),
            map(str.lower, records.labels(column)),
            strict=True,
        )
    )
    records.refuse_repeats(keys, column)
    found = {key: record for record, key in enumerate(keys)}
    rows: dict[object, list[int]] = {label: [] for label in wanted}
    for label in wanted:
        for region in data.regions:
            stand_ins = (region.upper(), data.nation if region in data.provinces else "", WORLD)
            record = next((found[key] for name in stand_ins if (key := (name, str(label))) in found), None)
            if record is None:
                raise InputError(
                    f"{records.sheet.title}: has no row for the region {region} and the {column} {label}. Add one."
                )
            rows[label].append(record)
    return rows


def _positive(records: Records, *names: str) -> Floats:
    values = records.amounts(*names)
    for record, column in np.argwhere(values == 0)[:1]:
        raise InputError(
            f"{records.place(record, names[column])}: {names[column]} is blank or zero. Give a positive number."
        )
    return values


def read_drivers(
    path: Path, data: Benchmark, years: Sequence[int], names: Sequence[str]
) -> dict[str, dict[int, Floats]]:
    """By column and year, an array over the regions."""
    records = read_records(path, ["region", "year", *names])
    values, rows = _positive(records, *names), _rows_by_region(records, data, "year", years)
    if "depreciation" in names:
        for record in np.flatnonzero(values[:, names.index("depreciation")] >= 1)[:1]:
            raise InputError(
                f"{records.place(record, 'depreciation')}: depreciation is a share a year, such as 0.04."
            )
    return {name: {year: values[rows[year], column] for year in years} for column, name in enumerate(names)}


def read_bottom_up(path: Path, data: Benchmark) -> dict[str, BottomUp]:
    names = ("generation_share", "relative_cost", "capital_share", "labour_share", "fuel_share")
    records = read_records(path, ["region", "technology", *names])
    listed = records.resolve("technology", choices(BOTTOM_UP_TECHNOLOGIES, "technology"))
    values = records.amounts(*names)
    _positive(records, "relative_cost", "capital_share")
    for record in np.flatnonzero(values[:, 2:].sum(1) > 1 + 1e-9)[:1]:
        raise InputError(
            f"{records.place(record, 'capital_share')}: the cost shares of {listed[record]} in "
            f"{records.labels('region')[record]} add up to {values[record, 2:].sum():g}, which exceeds one. Lower them."
        )
    rows = _rows_by_region(records, data, "technology", list(dict.fromkeys([CONVENTIONAL, *listed])))
    table = {str(name): BottomUp(*values[picked].T) for name, picked in rows.items()}
    total = np.sum([row.generation_share for row in table.values()], axis=0)
    for region in np.flatnonzero(np.abs(total - 1) > 1e-9)[:1]:
        raise InputError(
            f"{path}: the generation shares of {data.regions[region]} add up to {total[region]:g}. Make that 1."
        )
    return table


def read_targets(path: Path, data: Benchmark, known: Collection[str]) -> dict[str, Floats]:
    """By technology and region: its share of electricity in the last year."""
    records = read_records(path, ["region", "technology", "share"])
    listed = records.resolve("technology", choices(known, "technology"))
    values = records.amounts("share")[:, 0]
    for record in np.flatnonzero(values >= 1)[:1]:
        raise InputError(f"{records.place(record, 'share')}: a share of electricity must be below 1.")
    rows = _rows_by_region(records, data, "technology", list(dict.fromkeys(listed)))
    return {str(name): values[picked] for name, picked in rows.items()}


def read_emissions_path(path: Path, years: Sequence[int]) -> dict[str, dict[int, float]]:
    records = read_records(path, ["year", *EXTRACTED])
    listed, values = records.labels("year"), _positive(records, *EXTRACTED)
    records.refuse_repeats(listed, "year")
    for year in years:
        if str(year) not in listed:
            raise InputError(f"{path}: has no row for the year {year}. Add one.")
    return {
        fuel: {year: values[listed.index(str(year)), column] for year in years}
        for column, fuel in enumerate(EXTRACTED)
    }
