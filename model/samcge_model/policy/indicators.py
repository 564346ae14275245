"""The summary's indicators, for each region and for groups of them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from samcge_model.economy.benchmark import Benchmark
from samcge_model.economy.measures import Totals
from samcge_model.economy.outcome import Outcome
from samcge_model.policy.selection import WORLD, region_groups

_UNIT_OF_SUFFIX = {"_billion_usd": "billion USD", "_mtce": "Mtce", "_twh": "TWh", "_gw": "GW"}
SMALLEST_CUT = 1e-7  # below this share of emissions, a leakage rate would be rounding over rounding


class Indicator(NamedTuple):
    region: str
    indicator: str
    value: float
    unit: str


def indicators(data: Benchmark, outcome: Outcome, reference: Totals) -> Iterator[Indicator]:
    """Changes are against the reference: the benchmark, or on a path the baseline in the same year."""
    for region, members in region_groups(data).items():
        now, base = (
            {name: float(amounts @ members) for name, amounts in t.items()}
            for t in (outcome.totals, reference)
        )
        for name, value, unit in _of_group(now, base):
            yield Indicator(region, name, value, unit)

    if "carbon_policies" in outcome.totals:
        inside, change = outcome.totals["carbon_policies"] > 0, outcome.totals["co2_mt"] - reference["co2_mt"]
        if not inside.all() and -change[inside].sum() > SMALLEST_CUT * reference["co2_mt"].sum():
            yield Indicator(
                WORLD, "leakage_rate_pct", -100 * change[~inside].sum() / change[inside].sum(), "%"
            )
    yield Indicator(WORLD, "max_residual", outcome.solution.max_residual, "relative")


def _of_group(now: dict[str, float], base: dict[str, float]) -> Iterator[tuple[str, float, str]]:
    def growth(name: str) -> float:
        return now[name] / base[name] if base[name] else 1.0

    equivalent_variation = now["utility"] - base["utility"]
    yield "gdp_billion_usd", now["gdp_billion_usd"], "billion USD"
    yield "gdp_change_pct", 100 * (growth("gdp_billion_usd") - 1), "%"
    yield "co2_mt", now["co2_mt"], "Mt CO2"
    yield "co2_change_pct", 100 * (growth("co2_mt") - 1), "%"
    intensity = growth("co2_mt") / growth("gdp_billion_usd") if base["co2_mt"] else 1.0
    yield "co2_intensity_change_pct", 100 * (intensity - 1), "%"
    yield "welfare_change_pct", 100 * equivalent_variation / (base["consumption"] + base["investment"]), "%"
    if base["consumption"]:
        yield "welfare_change_of_consumption_pct", 100 * equivalent_variation / base["consumption"], "%"
    yield "utility_change_pct", 100 * (growth("utility") - 1), "%"
    yield "welfare_change_billion_usd", equivalent_variation, "billion USD"
    priced = now["priced_co2_mt"]
    yield "carbon_price_usd_per_t", now["carbon_payments"] / priced if priced > 0 else 0.0, "USD per t CO2"
    if now.get("power_weight"):
        yield "power_subsidy_pct", 100 * now["power_subsidy"] / now["power_weight"], "%"
        yield "power_levy_pct", 100 * now["power_levy"] / now["power_weight"], "%"
    for name, amount in now.items():
        for suffix, unit in _UNIT_OF_SUFFIX.items():
            if name.endswith(suffix) and name != "gdp_billion_usd":
                yield name, amount, unit
