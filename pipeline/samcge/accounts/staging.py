"""The first step: raw files to tidy tables and unbalanced SAMs."""

from __future__ import annotations

import numpy as np

from samcge.accounts import energy, inventory, io_steps
from samcge.accounts.concordances import Concordances
from samcge.accounts.distances import distances_km
from samcge.accounts.foreign_trade import separate_foreign_trade
from samcge.accounts.notes import Notes
from samcge.accounts.plausibility import check_units
from samcge.accounts.sources import energy_layout, read_sources
from samcge.accounts.world import MTCE_PER_TWH, read_world
from samcge.datasets.dataset import Dataset
from samcge.datasets.settings import Sources
from samcge.store.benchmark_tables import benchmark_tables, dense, tidy
from samcge.store.folders import Tables
from samcge_model.economy.benchmark import Benchmark


def stage(dataset: Dataset) -> Tables:
    dataset.source_files()
    concordances, notes, sources = Concordances(dataset), Notes(), dataset.settings.sources
    tables = read_sources(concordances) if sources.io else {}
    world = read_world(concordances, sources.world, notes) if sources.world else None
    if world:
        tables |= benchmark_tables(world, "world_")
    if sources.io:
        tables |= _provincial_accounts(tables, world, concordances, notes)
        if dataset.settings.trade.prior == "gravity":
            ends = dict.fromkeys(("destination", "origin"), concordances.provinces.codes)
            tables["distances"] = tidy(ends, distance_km=distances_km(concordances.provinces.coordinates()))
        for name, fallback in Sources.fallbacks().items():
            if name not in sources.declared():
                notes.add("fallback", f"The dataset has no source `{name}`, so {fallback}.")
    return tables | {"notes": notes.table()}


def _provincial_accounts(
    tables: Tables, world: Benchmark | None, concordances: Concordances, notes: Notes
) -> Tables:
    sources, io = concordances.settings.sources, tables["io"]
    cells = io_steps.sam_sources(io, concordances)
    sams = io_steps.build_sams(cells, concordances, notes)
    check_units(tables, sams, world, concordances, notes)
    if errors := io.loc[(io["column"] == "error") & io["region"].isin(sams.provinces), "value"].abs().sum():
        notes.add(
            "errors",
            f"The tables' error columns ({errors:.1f} billion USD, gross) are left for balancing to close.",
        )
    if sources.national_io:
        io_steps.scale_to_nation(sams, io, concordances, notes)

    emissions = inventory.read_inventory(tables.get("co2_inventory"), sams, concordances, notes)
    physical = None
    if sources.energy:
        layout = energy_layout(concordances, sources.energy)
        physical = energy.physical_flows(tables["energy_balances"], layout, sams, emissions, concordances)
    energy.split_crude_and_gas(sams, emissions, physical, concordances)
    # Only now can gas producers be told from oil producers.
    emissions = inventory.read_inventory(tables.get("co2_inventory"), sams, concordances, notes)
    if sources.energy:
        physical = energy.physical_flows(tables["energy_balances"], layout, sams, emissions, concordances)
        energy.revalue_energy(sams, emissions, physical, concordances)
    if not sources.emissions:
        inventory.estimate_emissions(emissions, sams, physical.burnt if physical else None, concordances)

    fuel_use = Benchmark.empty(
        sams.provinces, sams.sectors, None, sams.provinces, concordances.provinces.nation, concordances.roles
    )
    fuel_use.co2_mt[...], fuel_use.energy_mtce[...] = inventory.attach_emissions(emissions, sams, notes)
    if physical:
        fuel_use.energy_mtce[...] = (physical.used @ emissions.sold_as) * (sams.purchases > 0)
    elif "generation" in tables and (power := fuel_use.goods_of("electricity")):
        generated = (
            dense(tables["generation"], {"region": sams.provinces}, "generation_twh").sum() * MTCE_PER_TWH
        )
        bought = sams.purchases[..., power[0]]
        bought[:, power[0]] = 0  # the grid's purchases from generators are resold
        fuel_use.energy_mtce[..., power[0]] = generated * bought / np.sum(bought)

    separate_foreign_trade(sams, io, tables.get("customs"), world, concordances, notes)
    with sams.adjusting("closing", "A transfer that no table publishes is the balance of its account."):
        sams.close()
    return benchmark_tables(fuel_use, only=["fuel_use"]) | {
        "sam": sams.table(),
        "sam_sources": cells,
        "adjustments": sams.adjustments(),
    }
