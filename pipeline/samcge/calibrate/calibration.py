"""The second step: staged tables to a balanced, certified benchmark."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from samcge.accounts.notes import Notes
from samcge.accounts.sam import Sams
from samcge.balance.bilateral import closeness_of, estimate_flows
from samcge.balance.provinces import SamBalancer
from samcge.balance.solve import IMBALANCE_LIMIT, OPTIMALITY_LIMIT, Balanced
from samcge.balance.world import balance_world
from samcge.calibrate.link import link_provinces
from samcge.calibrate.mends import mend
from samcge.datasets.settings import DatasetSettings
from samcge.errors import InputError
from samcge.store.benchmark_tables import benchmark_tables, dense, read_benchmark, tidy
from samcge.store.folders import Tables
from samcge_model.arrays import ratio, shares
from samcge_model.economy.benchmark import ENERGY, EXTRACTED, FACTORS, FINAL_USERS, RESOURCE, Benchmark, Role
from samcge_model.economy.production import resource_sigma

IDENTITY_LIMIT = 1e-9
Certificates = list[tuple[str, float, float]]


def calibrate(staged: Tables, settings: DatasetSettings, supply_elasticities: Mapping[Role, float]) -> Tables:
    notes, certificates, tables = Notes(), Certificates(), Tables()
    world = _world(staged, settings, certificates) if settings.sources.world else None
    if settings.sources.io:
        data, sams = _with_provinces(staged, world, settings, certificates, notes)
        tables |= {"sam": sams.table(), "adjustments": sams.adjustments()}
    else:
        assert world is not None
        data = world
    mend(data, notes)
    account, gap = data.worst_imbalance()
    if gap > IDENTITY_LIMIT:
        raise InputError(
            f"After balancing, the sides of '{account}' still differ by {gap:.1e}. Check that account's data."
        )
    certificates.append(("benchmark: accounting identities", gap, IDENTITY_LIMIT))
    tables |= benchmark_tables(data) | _readable_parameters(data, supply_elasticities)
    if "generation" in staged:
        tables["generation"] = staged["generation"]
    return tables | {
        "notes": notes.table(),
        "certificates": pd.DataFrame(certificates, columns=["check", "value", "limit"]),
    }


def _certify(name: str, *results: Balanced) -> Certificates:
    return [
        (f"{name}: imbalance", max(result.imbalance for result in results), IMBALANCE_LIMIT),
        (f"{name}: optimality", max(result.optimality for result in results), OPTIMALITY_LIMIT),
    ]


def _world(staged: Tables, settings: DatasetSettings, certificates: Certificates) -> Benchmark:
    world = read_benchmark(staged, "world_")
    held = np.array(world.regions) == (settings.provinces.nation if settings.provinces else None)
    # What the world data has the nation sell to itself is in the provinces' own tables.
    world.trade[held, :, held] = world.margin[held, :, held] = 0
    world, balanced = balance_world(world, held, settings.balance.energy_penalty)
    certificates += _certify("world", balanced)
    return world


def _with_provinces(
    staged: Tables,
    world: Benchmark | None,
    settings: DatasetSettings,
    certificates: Certificates,
    notes: Notes,
) -> tuple[Benchmark, Sams]:
    fuel_use = read_benchmark(staged)
    sams = Sams.from_table(staged["sam"], fuel_use.provinces, fuel_use.sectors)
    present = sams.cells > 0
    balancer = SamBalancer(sams, fuel_use.goods_of(*ENERGY), fuel_use.co2_mt > 0, settings.balance)
    certificates += _certify("each province", *balancer.balance_each())
    certificates += _certify("all provinces", balancer.balance_jointly())
    wiped = (present & (sams.cells == 0)).sum()
    notes.add(
        "balance",
        f"Balancing set {wiped:,} of {present.sum():,} cells ({wiped / present.sum():.2%}) to zero.",
    )

    outflow, inflow = sams.paid_by(sams.other_provinces), sams.paid_to(sams.other_provinces)
    weights = None
    if settings.trade.prior == "gravity":
        ends = dict.fromkeys(("destination", "origin"), sams.provinces)
        weights = closeness_of(dense(staged["distances"], ends, "distance_km"), settings.trade)
    flows, balanced = estimate_flows(outflow, inflow, sams.provinces, sams.sectors, weights)
    certificates += _certify("trade between provinces", balanced)
    data = link_provinces(sams, flows, fuel_use, world, settings.assumptions)
    if "generation" in staged and (power := data.goods_of("electricity")):
        data.generation_twh[:, power[0]] = dense(
            staged["generation"], {"region": data.regions}, "generation_twh"
        )
    return data, sams


def _readable_parameters(data: Benchmark, supply_elasticities: Mapping[Role, float]) -> Tables:
    """What the model derives from the benchmark, for people to read."""
    factors = np.pad(data.factor_cost, ((0, 0), (0, len(FINAL_USERS)), (0, 0)))
    by_user = {"region": data.regions, "user": data.users}
    supply = np.zeros(len(data.goods))
    for role in EXTRACTED:
        supply[data.goods_of(role)] = supply_elasticities.get(role, 0.0)
    rent_share = ratio(data.factor_cost[..., RESOURCE], data.cost) * np.isin(
        data.product, data.goods_of(*EXTRACTED)
    )
    supply = supply[data.product] * (rent_share > 0)
    return {
        "cost_shares": tidy(
            by_user | {"input": (*data.goods, *FACTORS)},
            share=shares(np.concatenate([data.purchases, factors], -1)),
        ),
        "emission_coefficients": tidy(
            by_user | {"good": data.goods}, co2_kg_per_usd=ratio(data.co2_mt, data.purchases)
        ),
        "resource_elasticities": tidy(
            {"region": data.regions, "sector": data.sectors},
            resource_share=rent_share,
            supply_elasticity=supply,
            sigma=resource_sigma(supply, rent_share),
        ),
    }
