"""The headline, on the page, in the workbook and on the console."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from reports import SCENARIOS
from workspaces import summary, write_scenario

import samcge
from samcge.report.build import build_page
from samcge.report.sections.headline import COLUMNS
from samcge.report.sections.headline import headline as headline_section
from samcge.runner.headline import headline
from samcge.runner.plan import Plan

pytestmark = pytest.mark.xdist_group("report")


def test_every_headline_figure_is_the_summarys_for_the_place_that_it_names(workspace, study):
    acting = {"national-target": ["CHN"], "odd": ["NA"], "pair": ["SHX", "SIC"], "taxed": ["CHN"]}
    sheets = pd.read_excel(
        workspace / "results/small/results.xlsx",
        ["Compare", "Headline"],
        header=1,
        engine="calamine",
        keep_default_na=False,
        na_values=[""],
    )
    compare = sheets["Compare"].set_index(["region", "indicator"])
    on_page = build_page(study).sections[0].table.drop_duplicates(["scenario", "region"], keep="last")
    indicator_of = {title: name for name, title in COLUMNS.items()}
    for scenario, places in acting.items():
        solved = summary(workspace, "small", scenario)
        if "leakage_rate_pct" in solved:
            solved["leakage_rate_pct"] = solved.at["WLD", "leakage_rate_pct"]
        for table, name_of in ((sheets["Headline"], str), (on_page, study.names.region)):
            rows = (
                table[table["scenario"] == scenario]
                .set_index("region")
                .drop(columns=["scenario", "year"])
                .dropna(axis=1)
            )
            assert list(rows.index) == list(map(name_of, places))
            expected = solved.loc[places, [indicator_of[title] for title in rows]]
            np.testing.assert_allclose(rows.to_numpy(float), expected.to_numpy(), rtol=1e-9, atol=1e-12)
        printed = [
            line.split() for line in headline(Plan.of(workspace, "small"), [scenario]).splitlines()[1:]
        ]
        assert [(line[1], line[5]) for line in printed] == [
            (place, f"{solved.at[place, 'welfare_change_pct']:z.2f}") for place in places
        ]
        column = f"{scenario} ({study.years[scenario][-1]})"
        for place in places:
            assert compare.at[(study.names.region(place), "Welfare, % change"), column] == pytest.approx(
                solved.at[place, "welfare_change_pct"]
            )


def test_the_headline_says_where_exports_include_a_regions_trade_with_itself(study):
    def text(region, internal):
        tariff = study.scenarios["pair"] | {"carbon": [], "tax": [{"on": "imports", "regions": [region]}]}
        trade = study.results["pair"]["trade"].head(1).assign(origin=region, destination=region)
        results = {"pair": study.results["pair"] | {"trade": trade.assign(benchmark=internal)}}
        (section,) = headline_section(replace(study, results=results, scenarios={"pair": tariff}))
        return section.text

    assert f"within a region ({study.names.region('EUR')})" in text("EUR", 5.0)
    assert "within a region" not in text("EUR", 0.0)
    assert "within a region" not in text("CHN", 5.0)  # trade between provinces is not counted as exports


def test_the_console_has_no_utility_whose_base_is_above_an_assumed_subsistence(small):
    write_scenario(small, "needs", SCENARIOS["pair"] + "[model]\nfrisch = -2\n")
    samcge.open(small).run("small", ["needs"])
    solved = summary(small, "small", "needs").loc["SHX"]
    assert abs(solved["utility_change_pct"]) > 1.1 * abs(solved["welfare_change_pct"])
    assert "utility" not in headline(Plan.of(small, "small"), ["needs"])


def test_every_warning_follows_the_headline(study):
    note = pd.DataFrame({"topic": ["warning"], "note": ["Mind the gap."]})
    results = study.results | {"pair": study.results["pair"] | {"notes": note}}
    second = build_page(replace(study, results=results, stale=["old"])).sections[1]
    assert second.title == "Warnings"
    assert {"Mind the gap. (pair)", "Left out, because their results are out of date: old."} <= set(
        second.points
    )
