"""The answer for the regions that each policy covers, and the warnings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

import pandas as pd

from samcge.accounts.notes import CLOSURE, MISSED, WARNING
from samcge.report.figures import Section
from samcge.report.study import WHERE, Study, in_order
from samcge_model.benchmark.selection import WORLD

COLUMNS = {
    "welfare_change_pct": "welfare, %",
    "co2_intensity_change_pct": "CO2 intensity, %",
    "co2_change_pct": "CO2, %",
    "welfare_change_of_consumption_pct": "welfare, % of consumption",
    "utility_change_pct": "welfare, % of utility's base",
    "carbon_price_usd_per_t": "USD per t",
    "co2_mt": "Mt CO2",
    "co2_net_mt": "Mt net of removal",
    "gdp_billion_usd": "GDP, billion USD",
    "gdp_change_pct": "GDP, %",
    "leakage_rate_pct": "leakage, %",
    "welfare_change_billion_usd": "welfare, billion USD",
    "exports_change_pct": "exports, %",
    "imports_change_pct": "imports, %",
    "terms_of_trade_change_pct": "terms of trade, %",
    "tax_revenue_billion_usd": "tax revenue, billion USD",
    "real_wage_change_pct": "real wage, %",
}
# What the page shows after welfare, by what the policies are about.
SHOWN = {
    "carbon": [
        "co2_change_pct",
        "co2_intensity_change_pct",
        "carbon_price_usd_per_t",
        "co2_mt",
        "co2_net_mt",
        "leakage_rate_pct",
    ],
    "trade": [
        "welfare_change_billion_usd",
        "exports_change_pct",
        "imports_change_pct",
        "terms_of_trade_change_pct",
    ],
    "economy": ["welfare_change_billion_usd", "real_wage_change_pct", "co2_change_pct"],
}
WARNING_TOPICS = (WARNING, MISSED)


def headline_rows(study: Study) -> pd.DataFrame:
    """The summary's rows for the places that act in each scenario, as (scenario, region, year) × indicator."""
    rows = [
        (name, place, year)
        for name in study.results
        for place in study.acting(name)
        for year in study.years[name]
    ]
    table = study.wide.reindex(pd.MultiIndex.from_tuples(rows, names=WHERE))
    if "leakage_rate_pct" in table:  # it is the scenario's, and the summary has it under the world
        table["leakage_rate_pct"] = [
            study.wide["leakage_rate_pct"].get((name, WORLD, year)) for name, _, year in rows
        ]
    return table


def in_last_years(study: Study) -> pd.DataFrame:
    """`headline_rows` in each scenario's last year."""
    rows = headline_rows(study)
    return rows[~rows.index.droplevel("year").duplicated(keep="last")]


def _titled(rows: pd.DataFrame, indicators: Iterable[str]) -> pd.DataFrame:
    return (
        rows.reindex(columns=list(dict.fromkeys(indicators)))
        .dropna(axis=1, how="all")
        .rename(columns=COLUMNS)
        .reset_index()
    )


def last_years(study: Study) -> pd.DataFrame:
    """Every headline figure in each scenario's last year, with the regions' codes."""
    return _titled(in_last_years(study), COLUMNS)


def headline(study: Study) -> Iterator[Section]:
    text = (
        "Each region or group that a policy names has a row. Welfare is the equivalent variation, in percent of "
        f"{_welfare_base(study)}. Changes are against the benchmark, or on a path against the baseline in the same year. "
        f"GDP is real, and money is in the dollars of {study.settings['year']}."
    )
    if "carbon" in study.subjects and "carbon_price_usd_per_t" in study.wide:
        text += " USD per t is the carbon price, averaged over the CO2 that is priced."
    if "co2_removed_mt" in study.wide:
        text += " Removing CO2 from the air and selling permits earn income, but GDP counts neither."
    if "trade" in study.subjects and (places := _with_internal_trade(study)):
        text += (
            f" Exports and imports include the trade between the countries within a region ({', '.join(places)}),"
            " which the charts of trade leave out."
        )
    about = [name for subject in study.subjects for name in SHOWN[subject]]
    table = _titled(headline_rows(study), ["welfare_change_pct", *about, "gdp_change_pct", "gdp_billion_usd"])
    table["region"] = table["region"].map(study.names.region)
    yield Section(
        "Headline",
        text,
        table=in_order(table, "scenario", study.policies),
        table_follows=("year",),
        hints={name: settings["description"] for name, settings in study.scenarios.items()},
        points=_closures(study),
        style="headline",
    )


def _with_internal_trade(study: Study) -> list[str]:
    """The names of the headline's places whose countries trade with each other."""
    places = []
    for scenario in study.policies:
        trade = study.results[scenario]["trade"]
        for place in study.acting(scenario):
            countries = set(study.places[scenario][place]) - set(study.provinces)
            is_internal = trade["origin"].isin(countries) & trade["destination"].isin(countries)
            if place != WORLD and trade.loc[is_internal, "benchmark"].sum() > 0:
                places.append(study.names.region(place))
    return list(dict.fromkeys(places))


def _welfare_base(study: Study) -> str:
    parts = study.table("welfare")
    by_income = list(parts.loc[parts["part"].astype(str).str.startswith("allocative"), "scenario"].unique())
    if not by_income:
        return "consumption plus investment"
    if set(study.policies) <= set(by_income):
        return "the region's income"
    return f"consumption plus investment, but in {', '.join(by_income)} of the region's income"


def _closures(study: Study) -> list[str]:
    """Each closure once, with its scenarios unless all have it."""
    notes = study.table("notes")
    scenarios_of = notes[notes["topic"] == CLOSURE].groupby("note", sort=False)["scenario"]
    if len(scenarios_of) == 1:
        return [f"Closure: {note}" for note, _ in scenarios_of]
    return [f"Closure of {', '.join(names)}: {note}" for note, names in scenarios_of]


def notes_on_data(study: Study, *, are_warnings: bool) -> list[str]:
    """Either the warnings or all other notes."""
    notes = pd.concat([study.staged["notes"], study.calibrated["notes"]])
    wanted = notes[notes["topic"].isin(WARNING_TOPICS) == are_warnings]
    return list(dict.fromkeys(map(_with_topic, wanted["topic"], wanted["note"])))


def _with_topic(topic: str, note: str) -> str:
    return note if topic == WARNING else f"{topic[:1].upper()}{topic[1:]}: {note}"


def notes_on_results(study: Study, *, are_warnings: bool) -> list[str]:
    """Either the warnings or all other notes. Each stands once, with its scenarios."""
    scenarios_of = defaultdict(list)
    for scenario, topic, note in study.table("notes").itertuples(index=False):
        if topic != CLOSURE and (topic in WARNING_TOPICS) == are_warnings:
            scenarios_of[_with_topic(topic, note)].append(scenario)
    return [f"{note} ({', '.join(names)})" for note, names in scenarios_of.items()]


def warnings(study: Study) -> Iterator[Section]:
    points = [*notes_on_results(study, are_warnings=True), *notes_on_data(study, are_warnings=True)]
    if study.stale:
        points.append(f"Left out, because their results are out of date: {', '.join(study.stale)}.")
    for scenario, tables in study.ensembles.items():
        if failed := tables["failures"]["draw"].nunique():
            points.append(f"Draws that failed, and are left out of the intervals: {failed}. ({scenario})")
    yield Section("Warnings", points=points, style="warning")
