"""The benchmark as a scenario wants it: aggregated, and with power split by technology."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from samcge.accounts.notes import Notes
from samcge.balance.world import balance_world
from samcge.datasets.dataset import Dataset
from samcge.datasets.scenario_files import LoadedScenario, scenario_table
from samcge.errors import InputError, listing, suggest
from samcge.scenarios.assumption_tables import read_bottom_up
from samcge.scenarios.groups import groups_of
from samcge.scenarios.households import households_of
from samcge.scenarios.observations import Observations
from samcge.store.benchmark_tables import dense, read_benchmark
from samcge.store.folders import Tables
from samcge_model.economy.aggregation import aggregate
from samcge_model.economy.benchmark import RESOURCE, Benchmark
from samcge_model.economy.bottom_up import (
    NUCLEAR,
    BottomUp,
    give_fixed_factors,
    split_bottom_up,
    use_own_technologies,
    with_statistics,
    without_nuclear,
)
from samcge_model.economy.local_goods import keep_local
from samcge_model.economy.power_split import split_power

ROUNDING = 1e-11  # a relative gap that needs no balancing
STATIC_SITE_SHARE = 0.5  # of capital, as for mines: with nothing to make it grow, it is all the sites


def prepare(
    calibrated: Tables, dataset: Dataset, scenario: LoadedScenario, notes: Notes
) -> tuple[Benchmark, dict[str, str]]:
    """Also returns the region that each of the calibration's belongs to."""
    data = keep_local(read_benchmark(calibrated), scenario.spec.local_goods)
    settings = scenario.settings
    merged_into = merged_regions(data, scenario)
    regions = {old: new for old, new in merged_into.items() if old != new}
    # A list of sectors may serve several datasets, so a name that this one lacks is no error if another matches.
    sectors = _merges(
        {
            name: [m for m in members if m in data.goods] or members
            for name, members in settings.aggregate.sectors.items()
        },
        data.goods,
        scenario,
    )
    groups = groups_of(data, merged_into, dataset, notes)
    merged = aggregate(data, regions, sectors) if regions or sectors else data
    households = households_of(calibrated, data, merged, regions, sectors, scenario)
    data = merged
    if settings.bottom_up:
        data = _bottom_up(data, dataset, scenario, Observations.of(calibrated, "history", merged_into), notes)
    elif scenario.spec.split_power and "generation" in calibrated:
        generation = calibrated["generation"].replace({"region": regions})
        by_type = {
            name: dense(rows, {"region": data.regions}, "generation_twh")
            for name, rows in generation.groupby("technology")
        }
        data, strained = split_power(data, by_type, scenario.spec.power_cost_shares)
        if strained:
            notes.add(
                "power",
                f"The power sector has too little value added for the technologies' cost shares in {listing(strained, 40)}. "
                "There they buy more materials, or get less of the sector's output.",
            )
    if not settings.bottom_up:
        data = _with_sites(data, notes)
    return replace(data, groups=groups, households=households), merged_into


def _with_sites(data: Benchmark, notes: Notes) -> Benchmark:
    """Power technologies are perfect substitutes, so without a fixed factor the cheapest would make it all."""
    makes_power = np.isin(data.product, data.goods_of("electricity"))
    has_no_sites = (data.output.sum(0) > 0) & (data.factor[..., RESOURCE].sum(0) == 0)
    sectors = [
        at for at, name in enumerate(data.technologies) if name and makes_power[at] and has_no_sites[at]
    ]
    if not sectors:
        return data
    notes.add(
        "power",
        f"The data's power technologies have no fixed factor, so {STATIC_SITE_SHARE:.0%} of their capital is "
        "assumed to be one.",
    )
    if data.generation_twh.any(1).all() and not data.provinces:
        return use_own_technologies(data, STATIC_SITE_SHARE)
    return give_fixed_factors(data.copy(), sectors, STATIC_SITE_SHARE)


def merged_regions(data: Benchmark, scenario: LoadedScenario) -> dict[str, str]:
    """The scenario's region for each of the calibration's. Raises `InputError` for one that is unknown."""
    wanted = scenario.settings.aggregate
    regions = _merges(wanted.regions, data.regions, scenario)
    if wanted.rest:
        regions = {region: wanted.rest for region in data.regions if region not in data.provinces} | regions
    if wanted.provinces:
        regions |= dict.fromkeys(data.provinces, data.nation)
    return {region: regions.get(region, region) for region in data.regions}


def _merges(groups: dict[str, list[str]], known: tuple[str, ...], scenario: LoadedScenario) -> dict[str, str]:
    merges: dict[str, str] = {}
    for name, members in groups.items():
        for member in members:
            if member not in known:
                raise InputError(
                    f"{scenario.path}: aggregate lists {member!r}, which the dataset lacks. {suggest(member, known)}"
                )
            if merges.setdefault(member, name) != name:
                raise InputError(f"{scenario.path}: aggregate lists {member!r} twice. Keep it in one group.")
    return merges


def _bottom_up(
    data: Benchmark, dataset: Dataset, scenario: LoadedScenario, history: Observations | None, notes: Notes
) -> Benchmark:
    split = scenario.settings.bottom_up
    assert split is not None
    if "electricity" not in data.roles:
        raise InputError(
            f"{dataset.settings_path}: [bottom_up] needs the electricity sector named under sectors.roles."
        )
    if any(data.technologies):
        notes.add(
            "power", "Power is split as the world data has it, with the grid's costs shared by generation."
        )
        if not split.nuclear and (sector := data.power_technology(NUCLEAR)) is not None:
            data = aggregate(data, technologies={data.sectors[sector]: ""})
        data = use_own_technologies(data)
    elif split.table is None:
        raise InputError(
            f"{scenario.path}: the data has no power technologies, so [bottom_up] needs a table."
        )
    else:
        table = read_bottom_up(scenario_table(dataset, split.table, scenario), data)
        table = table if split.nuclear else without_nuclear(table)
        power = data.sectors.index(data.roles["electricity"])
        if split.statistics and history:
            table = _measured(data, table, history, dataset.settings.year, notes)
        unknown = data.generation_twh[:, power] == 0
        data.generation_twh[unknown, power] = data.output[unknown, power] / split.usd_per_kwh
        if unknown.any():
            notes.add("power", f"Generation is assumed: output at {split.usd_per_kwh:g} USD a kWh.")
        data = split_bottom_up(data, table)
    if split.nuclear and data.power_technology(NUCLEAR) is None:
        notes.add("power", "Nuclear power stays part of conventional power, since no table sets it apart.")
    account, gap = data.worst_imbalance()
    if gap > ROUNDING:
        data, _ = balance_world(
            data, np.zeros(len(data.regions), bool), dataset.settings.balance.energy_penalty
        )
        notes.add("power", f"The split left gaps of up to {gap:.2%} ({account}), which least squares closed.")
    return data


def _measured(
    data: Benchmark, table: dict[str, BottomUp], history: Observations, year: int, notes: Notes
) -> dict[str, BottomUp]:
    """The table with history's shares. History's totals are written into `data`."""
    total = history.by_year("electricity", data.regions, [year])[year]
    twh = {
        name: history.by_year(name, data.regions, [year])[year] for name in table if name in history.series
    }
    data.generation_twh[:, data.power_sector] = total
    notes.add("power", f"Generation in {year} is that of history: {listing(['the total', *twh])}.")
    return with_statistics(table, total, twh)
