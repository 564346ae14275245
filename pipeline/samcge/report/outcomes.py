"""The report's sections on what the scenarios found."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from samcge.report.charts import Charts
from samcge.report.page import Section
from samcge.report.study import Study

MOST_CHARTED, MOST_PATHS = 4, 8
SAME_PCT = 0.005  # percentages that are closer print alike
HEADLINE = {
    "co2_intensity_change_pct": "CO2 intensity, %",
    "co2_change_pct": "CO2, %",
    "welfare_change_pct": "welfare, %",
    "welfare_change_of_consumption_pct": "welfare, % of consumption",
    "utility_change_pct": "welfare, % of utility's base",
    "carbon_price_usd_per_t": "USD per t",
    "co2_mt": "Mt CO2",
    "gdp_billion_usd": "GDP, billion USD",
}
BY_REGION = {
    "welfare_change_pct": ("Welfare", "% of consumption plus investment"),
    "co2_intensity_change_pct": ("CO2 intensity", "% change"),
    "co2_change_pct": ("Emissions", "% change"),
    "carbon_price_usd_per_t": ("Carbon price", "USD per t CO2"),
}
GENERATION = ("conventional", "ccs", "hydro", "nuclear", "wind", "solar", "biomass")


def headline_table(study: Study) -> pd.DataFrame:
    rows = []
    for name in study.results:
        region = study.focus if study.focus in study.last_year(name).index else "WLD"
        last = study.path(name, region).iloc[-1]
        rows.append(
            {"scenario": name, "region": region, "year": str(last.name), **last.reindex(list(HEADLINE))}
        )
    table = pd.DataFrame(rows)
    # The two differ only where utility has leisure, or leaves out investment.
    if rows and not ((table["utility_change_pct"] - table["welfare_change_pct"]).abs() > SAME_PCT).any():
        table = table.drop(columns="utility_change_pct")
    return table.rename(columns=HEADLINE)


def _left_out(names: list[str]) -> str:
    return f"Not charted, but in results.xlsx: {', '.join(names)}." if names else ""


def by_region(study: Study, charts: Charts) -> Iterator[Section]:
    regions = study.provinces or list(study.calibrated["members"].query("kind == 'region'")["name"])
    tables = {
        name: table.loc[regions]
        for name in study.results
        if set(regions) <= set((table := study.last_year(name)).index)
    }
    moved = [name for name, table in tables.items() if table["co2_change_pct"].abs().max() > 1e-6]
    moved, text = moved[:MOST_CHARTED], _left_out(moved[MOST_CHARTED:])
    for indicator, (title, unit) in BY_REGION.items() if moved else ():
        table = pd.DataFrame({name: tables[name][indicator] for name in moved}).rename(
            index=study.region_names
        )
        yield Section(title, text, [charts.bars(table, unit)])
        text = ""
    if study.provinces and tables:
        kinds = [f"{kind}_mtce" for kind in ("coal", "oil", "gas", "gas_supply", "electricity")]
        mixes = [
            charts.bars(
                mix.rename(index=study.region_names, columns=lambda c: c[:-5].replace("_", " ")),
                f"Mtce, {name}",
                stacked=True,
            )
            for name in list(tables)[:3]
            if not (mix := tables[name].filter(kinds)).empty
        ]
        if mixes:
            yield Section(
                "Energy mix", "Each fuel's use, including what is burnt to make electricity.", mixes
            )


def over_time(study: Study, charts: Charts) -> Iterator[Section]:
    paths = {name: path for name in study.results if len(path := study.path(name, study.focus)) > 1}
    paths, text = dict(list(paths.items())[:MOST_PATHS]), _left_out(list(paths)[MOST_PATHS:])

    def lines(titles: dict[str, str], needed: str = "co2_mt") -> bytes:
        panels = {
            title: {name: path[key] for name, path in paths.items() if needed in path}
            for key, title in titles.items()
        }
        return charts.lines(panels, "year")

    if paths:
        titles = {
            "co2_mt": "Mt CO2",
            "carbon_price_usd_per_t": "USD per t CO2",
            "welfare_change_pct": "Welfare, %",
        }
        yield Section(
            "Paths", f"For {study.focus}. The growth drivers are assumptions. {text}", [lines(titles)]
        )
    for resource in dict.fromkeys(key[:-3] for path in paths.values() for key in path if key.endswith("_gw")):
        titles = {
            f"{resource}_twh": "Generation, TWh",
            f"{resource}_gw": "Capacity, GW",
            "subsidy_billion_usd": "Subsidy, billion USD",
        }
        yield Section(f"Deployment of {resource}", charts=[lines(titles, f"{resource}_gw")])
    mixes = {
        name: path.reindex(columns=[f"{kind}_twh" for kind in GENERATION])
        for name, path in paths.items()
        if "ccs_twh" in path
    }
    if mixes:
        used = pd.concat(mixes).dropna(axis=1, how="all").columns
        panels = {
            name: mix[used].rename(columns=lambda key: key[:-4]) for name, mix in list(mixes.items())[:3]
        }
        yield Section("Electricity mix", charts=[charts.areas(panels, "TWh")])


def sweeps(study: Study, charts: Charts) -> Iterator[Section]:
    curves: dict[str, dict[str, pd.Series]] = {}
    for name, sweep in (
        (name, tables["sweep"]) for name, tables in study.results.items() if "sweep" in tables
    ):
        setting, last = sweep["setting"].iloc[0], sweep["year"].max()
        if setting.endswith("usd_per_t") and sweep["year"].nunique() > 1:
            cuts = sweep.query("region == 'WLD' and indicator == 'co2_change_pct' and year in [2020, @last]")
            for year, rows in cuts.groupby("year"):
                curve = pd.Series(rows["point"].to_numpy(float), -rows["value"].to_numpy()).sort_values()
                curves.setdefault(f"USD per t CO2 in {year}", {})[name] = curve
            continue
        shown = sweep[
            (sweep["year"] == last)
            & ((sweep["region"] == study.focus) | (sweep["indicator"] == "leakage_rate_pct"))
        ]
        table = shown.pivot(index="point", columns="indicator", values="value").loc[shown["point"].unique()]
        labels = HEADLINE | {"leakage_rate_pct": "leakage, %"}
        yield Section(
            f"Sweep: {name}",
            table=table.filter(labels).rename(columns=labels).rename_axis(setting).reset_index(),
        )
    if curves:
        yield Section(
            "Marginal abatement curves", charts=[charts.lines(curves, "world CO2 below the baseline, %")]
        )
