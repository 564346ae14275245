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
from samcge.store.benchmark_tables import dense, read_benchmark
from samcge.store.folders import Tables
from samcge_model.economy.aggregation import aggregate
from samcge_model.economy.benchmark import Benchmark
from samcge_model.economy.bottom_up import split_bottom_up, use_own_technologies
from samcge_model.economy.power_split import split_power


def prepare(
    calibrated: Tables, dataset: Dataset, scenario: LoadedScenario, notes: Notes
) -> tuple[Benchmark, dict[str, str]]:
    """Also returns the region that each of the calibration's belongs to."""
    data, settings = read_benchmark(calibrated), scenario.settings
    regions = _merges(settings.aggregate.regions, data.regions, scenario)
    if settings.aggregate.rest:
        regions = {
            region: settings.aggregate.rest for region in data.regions if region not in data.provinces
        } | regions
    if settings.aggregate.provinces:
        regions |= dict.fromkeys(data.provinces, data.nation)
    # A list of sectors may serve several datasets, so a name that this one lacks is no error if another matches.
    sectors = _merges(
        {
            name: [m for m in members if m in data.goods] or members
            for name, members in settings.aggregate.sectors.items()
        },
        data.goods,
        scenario,
    )
    merged_into = {region: regions.get(region, region) for region in data.regions}
    groups = groups_of(data, merged_into, dataset, notes)
    merged = aggregate(data, regions, sectors) if regions or sectors else data
    households = households_of(calibrated, data, merged, regions, sectors, scenario)
    data = merged
    if settings.bottom_up:
        data = _bottom_up(data, dataset, scenario, notes)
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
    return replace(data, groups=groups, households=households), merged_into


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


def _bottom_up(data: Benchmark, dataset: Dataset, scenario: LoadedScenario, notes: Notes) -> Benchmark:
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
        data = use_own_technologies(data)
    elif split.table is None:
        raise InputError(
            f"{scenario.path}: the data has no power technologies, so [bottom_up] needs a table."
        )
    else:
        power = data.sectors.index(data.roles["electricity"])
        unknown = data.generation_twh[:, power] == 0
        data.generation_twh[unknown, power] = data.output[unknown, power] / split.usd_per_kwh
        if unknown.any():
            notes.add("power", f"Generation is assumed: output at {split.usd_per_kwh:g} USD a kWh.")
        data = split_bottom_up(data, read_bottom_up(scenario_table(dataset, split.table, scenario), data))
    account, gap = data.worst_imbalance()
    if gap > 1e-11:
        data, _ = balance_world(
            data, np.zeros(len(data.regions), bool), dataset.settings.balance.energy_penalty
        )
        notes.add("power", f"The split left gaps of up to {gap:.2%} ({account}), which least squares closed.")
    return data
