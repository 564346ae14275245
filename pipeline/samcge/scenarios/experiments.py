"""A scenario file and its tables as an experiment on the model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from samcge.accounts.notes import Notes
from samcge.calibrate.supply_curves import graded_resource
from samcge.datasets.dataset import Dataset
from samcge.datasets.scenario_files import LoadedScenario, scenario_table
from samcge.errors import InputError
from samcge.scenarios.assumption_tables import read_drivers, read_emissions_path, read_targets
from samcge.scenarios.preparation import prepare
from samcge.store.benchmark_tables import dense
from samcge.store.folders import Tables
from samcge_model.arrays import Floats
from samcge_model.economy.benchmark import Benchmark
from samcge_model.economy.capture import Capture, CaptureTechnology, Fuel
from samcge_model.economy.growth import Accumulation, GdpGrowth
from samcge_model.economy.mines import Mines
from samcge_model.economy.renewables import Renewables, sector_of
from samcge_model.policy.experiment import Experiment
from samcge_model.policy.fitting import Targets
from samcge_model.policy.selection import by_region
from samcge_model.policy.settings import Policies
from samcge_model.policy.timeline import History

ACCUMULATION = ("population_million", "productivity", "human_capital", "savings", "depreciation")


def build_experiment(
    calibrated: Tables, dataset: Dataset, scenario: LoadedScenario, others: Mapping[str, Tables], notes: Notes
) -> tuple[Experiment, Targets]:
    """`others` holds the results of the scenarios that this one reads."""
    settings = scenario.settings
    data, merged_into = prepare(calibrated, dataset, scenario, notes)
    experiment = Experiment(
        data,
        scenario.spec,
        Policies(**{name: getattr(settings, name) for name in Policies.model_fields}),
        [dataset.settings.year],
        {name: _history(results, name, data, scenario) for name, results in others.items()},
        [
            graded_resource(calibrated, dataset, name, graded, merged_into, scenario.path)
            for name, graded in settings.graded.items()
        ],
        _stored_mines(calibrated, data),
    )
    if settings.dynamics is None:
        return experiment, Targets()
    return _with_technologies(_with_growth(experiment, dataset, scenario, notes), dataset, scenario)


def _stored_mines(calibrated: Tables, data: Benchmark) -> Mines:
    """By the scenario's regions and sectors. One that it merges has another share, or else no row."""
    table, axes = calibrated["resource_elasticities"], {"region": data.regions, "sector": data.sectors}
    return Mines(*(dense(table, axes, column) for column in ("resource_share", "supply_elasticity", "sigma")))


def _history(results: Tables, name: str, data: Benchmark, scenario: LoadedScenario) -> History:
    state = results["state"]
    if set(state["region"]) != set(data.regions):
        raise InputError(
            f"{scenario.path}: the scenario {name!r} has other regions. Give both the same [aggregate]."
        )
    years, names = sorted(set(state["year"])), list(dict.fromkeys(state["name"]))
    values = dense(state, {"year": years, "name": names, "region": data.regions}, "value")
    return {year: dict(zip(names, rows, strict=True)) for year, rows in zip(years, values, strict=True)}


def _with_growth(
    experiment: Experiment, dataset: Dataset, scenario: LoadedScenario, notes: Notes
) -> Experiment:
    dynamics, first = scenario.settings.dynamics, dataset.settings.year
    assert dynamics is not None
    # One scenario can serve benchmarks of several years, so those that lie before this one are passed over.
    years = [first, *(year for year in dynamics.years if year > first)]
    if len(years) == 1:
        raise InputError(
            f"{scenario.path}: dynamics.years has none after the benchmark year {first}. Add some."
        )
    path = scenario_table(dataset, dynamics.drivers, scenario)
    notes.add("assumptions", f"The path rests on the assumptions in {', '.join(scenario.settings.tables())}.")
    growth: GdpGrowth | Accumulation
    if dynamics.growth == "gdp":
        gdp = read_drivers(path, experiment.data, years, ["gdp"])["gdp"]
        growth = GdpGrowth({year: index / gdp[first] for year, index in gdp.items()})
    else:
        drivers = read_drivers(path, experiment.data, years, ACCUMULATION)
        population, productivity, human_capital, savings, depreciation = drivers.values()
        growth = Accumulation(
            population, productivity, human_capital, savings, depreciation, dynamics.net_return_pct / 100
        )
    in_power = (
        dynamics.energy_efficiency_pct
        if dynamics.power_efficiency_pct is None
        else dynamics.power_efficiency_pct
    )
    return replace(
        experiment,
        years=years,
        growth=growth,
        baseline=experiment.others.get(scenario.settings.baseline or ""),
        energy_efficiency=dynamics.energy_efficiency_pct / 100,
        power_efficiency=in_power / 100,
        vintage_depreciation=dynamics.vintage_depreciation_pct / 100,
    )


def _with_technologies(
    experiment: Experiment, dataset: Dataset, scenario: LoadedScenario
) -> tuple[Experiment, Targets]:
    """A baseline fits the renewables and the fuels. A scenario with a baseline takes over what that found."""
    settings, data, years, baseline = (
        scenario.settings,
        experiment.data,
        experiment.years,
        experiment.baseline,
    )
    assert settings.dynamics is not None
    everywhere = np.ones(len(data.regions))
    exponents: dict[str, Floats] = {}
    shares: dict[str, Floats] = {}
    emissions: dict[str, dict[int, float]] = {}
    fitted = dict(baseline[years[-1]]) if baseline else {}

    if renewables := settings.renewables:
        for name in (*renewables.progress_ratios, *renewables.given):
            sector_of(data, name)
        drivers = scenario_table(dataset, settings.dynamics.drivers, scenario)
        given = read_drivers(drivers, data, years, renewables.given) if renewables.given else {}
        paths = {
            name: {year: index / path[years[0]] for year, index in path.items()}
            for name, path in given.items()
        }
        if renewables.as_in_baseline and baseline:
            paths |= {
                name: {year: baseline[year][f"level:{name}"] for year in years}
                for name in renewables.progress_ratios
            }
        experiment = replace(experiment, renewables=Renewables(renewables.progress_ratios, paths))
        free = [name for name in renewables.progress_ratios if name not in paths]
        exponents |= dict.fromkeys(free, renewables.exponent * everywhere)
        if renewables.targets and not baseline:
            shares |= read_targets(scenario_table(dataset, renewables.targets, scenario), data, free)

    if ccs := settings.ccs:
        plants: dict[Fuel, CaptureTechnology] = {}
        fuel: Fuel
        for fuel in ("coal", "gas"):
            if plant := getattr(ccs, fuel):
                if fuel not in data.roles or "electricity" not in data.roles:
                    raise InputError(
                        f"{dataset.settings_path}: CCS needs {fuel} and electricity under sectors.roles."
                    )
                markup = plant.markup
                markups = (
                    by_region(data, markup, everywhere > 0, f"ccs.{fuel}.markup")
                    if isinstance(markup, dict)
                    else markup * everywhere
                )
                plants[fuel] = CaptureTechnology(plant.capital, plant.labour, plant.fuel, markups)
        after_year = ccs.after_year if ccs.available else years[-1]
        capture = Capture(
            plants,
            after_year,
            ccs.threshold_usd_per_t,
            ccs.capture_rate,
            ccs.sigma_fixed_factor,
            ccs.sigma_capture,
        )
        experiment = replace(experiment, capture=capture)
        names = [f"ccs_{fuel}" for fuel in plants]
        exponents |= dict.fromkeys(names, ccs.exponent * everywhere)
        fitted = {key: value for key, value in fitted.items() if not key.startswith("exponent:ccs_")}
        if ccs.fitted_in:
            source = experiment.others[ccs.fitted_in]
            fitted |= {
                key: value for key, value in source[max(source)].items() if key.startswith("exponent:ccs_")
            }
        elif ccs.targets:
            shares |= read_targets(scenario_table(dataset, ccs.targets, scenario), data, names)

    if settings.dynamics.emissions_path and not baseline:
        emissions = read_emissions_path(
            scenario_table(dataset, settings.dynamics.emissions_path, scenario), years
        )
    elasticities = {
        name: float(fitted[f"supply_elasticity:{name}"][0]) if baseline else eta
        for name, eta in experiment.spec.supply_elasticities.items()
    }
    experiment = replace(
        experiment,
        spec=experiment.spec.model_copy(update={"supply_elasticities": elasticities}),
        exponents={name: fitted.get(f"exponent:{name}", value) for name, value in exponents.items()},
    )
    return experiment, Targets(shares, emissions)
