"""The page as a whole: its sections, its citation, and users' text."""

import hashlib
import re
from contextlib import closing
from copy import deepcopy
from dataclasses import replace

import pandas as pd
import pytest
from national_sams import ifpri_sam, start
from openpyxl import load_workbook
from reports import FORMULA, SCRIPT, Page, shown
from shortcuts import read_tables
from workspaces import summary

import samcge
from samcge.datasets.dataset import SHIPPED
from samcge.datasets.sources import Sources
from samcge.report import rendering
from samcge.report.build import build_page, write_report
from samcge.report.sections.citation import citation
from samcge.runner.headline import headline
from samcge.runner.plan import Plan
from samcge.runner.reporting import study_of

pytestmark = pytest.mark.xdist_group("report")


def test_the_page_is_one_file_that_leads_with_the_answer(small_original):
    page = Page(small_original / "results/small/report.html")
    assert all(link.startswith("data:") for link in page.links)
    titles = ["SYNTHETIC", "Headline", "Who gains", "China by region", "Sectors", "Leakage", "Certificates"]
    assert sorted(titles, key=page.text.index) == titles
    for absent in ("Paths", "Deployment of", "Uncertainty", "Who pays"):
        assert absent not in page.text
    china = summary(small_original, "small", "national-target").loc["CHN"]
    figures = f"China2007{china['welfare_change_pct']:.2f}{china['co2_change_pct']:.2f}"
    assert figures.replace("-", "−") in page.text
    assert len(rendering.script_bundle().encode()) < 1e6


def test_the_page_ends_with_what_a_citation_needs(workspace, study):
    cite, files = build_page(study).sections[-2:]
    assert any(point.startswith("Command: samcge run small --scenario ") for point in cite.points)
    # An optional source is credited only if its file was read.
    settings = deepcopy(study.settings)
    settings["sources"]["generation"]["optional"] = True
    for checksums, is_credited in ((study.checksums, True), ({}, False)):
        (section, _) = citation(replace(study, settings=settings, checksums=checksums))
        assert any(point.startswith("Data (generation)") for point in section.points) == is_credited
    (digest,) = files.table.loc[
        files.table["file"].str.endswith("pair.toml") | files.table["file"].str.endswith("gdp.csv"), "SHA-256"
    ].tail(1)
    read = (workspace / "raw/small/scenarios/pair.toml", SHIPPED / "china-wind-2007/assumptions/gdp.csv")
    assert digest in [hashlib.sha256(path.read_bytes()).hexdigest() for path in read]


def test_the_citation_credits_every_source_without_its_file_format(study):
    def credits(**sources):
        settings = study.settings | {"sources": Sources(**sources).model_dump(mode="json")}
        (section, _) = citation(replace(study, settings=settings))
        return [point for point in section.points if point.startswith("Data")]

    co2 = {"files": "co2.zip", "year": 2009, "publisher": "a lab (its accounts, as revised)"}
    table = {
        "files": "t.csv",
        "publisher": "an office (release 2), as HAR files",
        "citation": "A paper (2015)",
    }
    assert credits(mrio=table | {"co2": co2}) == [
        "Data (mrio): an office (release 2). A paper (2015).",
        "Data (mrio co2): a lab (its accounts, as revised).",
    ]
    (unknown,) = credits(mrio={"files": "saved", "publisher": "its publisher, as a folder that pymrio saved"})
    assert "set sources.mrio.publisher" in unknown


@pytest.mark.parametrize(
    ("co2_gap_pct", "sources"), [(4.0, {"national table", "world data"}), (0.02, {"national table"})]
)
def test_the_checks_against_reality_have_no_figure_that_the_accounts_were_made_to_fit(
    study, co2_gap_pct, sources
):
    """World data that repeats the provinces' CO2 was made from the same source, and is no evidence either."""
    checks = study.calibrated["checks"].copy()
    checks.loc[(checks["source"] == "world data") & (checks["measure"] == "CO2"), "gap_pct"] = co2_gap_pct
    page = build_page(replace(study, calibrated={**study.calibrated, "checks": checks}))
    (section,) = [each for each in page.sections if each.title == "Checks against reality"]
    assert set(section.table["source"]) == sources
    assert set(section.table["region"]) == {"China"}
    assert section.table.query("measure == 'GDP' and source == 'national table'").empty


@pytest.mark.parametrize("kept", [[], ["benchmark"], ["calm"], ["odd"], ["taxed"]], ids=str)
def test_any_few_scenarios_make_a_report(study, tmp_path, kept):
    few = replace(
        study,
        results={name: study.results[name] for name in kept},
        scenarios={name: study.scenarios[name] for name in kept},
    )
    write_report(few, tmp_path)
    assert "Certificates" in Page(tmp_path / "report.html").text
    assert all(len(figure.chart.rows) for section in build_page(few).sections for figure in section.figures)


def test_a_national_sam_shows_employment_and_tariffs_but_no_co2(tmp_path):
    start(tmp_path, ifpri_sam())
    samcge.open(tmp_path).run("land", ["benchmark", "free-trade"])
    folder = tmp_path / "results/land"
    text = Page(folder / "report.html").text.partition("Notes on")[0]
    assert "Who pays" in text
    for absent in ("CO2", "USD per t", "Energy", "Leakage", "World"):
        assert absent not in text
    assert not pd.read_csv(folder / "iamc.csv")["Variable"].str.contains("CO2|Energy|Price").any()

    plan = Plan.of(tmp_path, "land")
    titles, row = (re.split(r"  +", line) for line in headline(plan, ["free-trade"]).splitlines())
    gdp_pct = summary(tmp_path, "land", "free-trade").at["WLD", "gdp_change_pct"]
    assert row[titles.index("GDP %")] == f"{gdp_pct:z.2f}"
    results = {name: read_tables(plan.results / name) for name in plan.stored_scenarios()}
    study = study_of(plan, read_tables(plan.staged), read_tables(plan.calibrated), results)
    sections = {section.title: section for section in build_page(study).sections}
    roles = study.staged["roles"]
    labour = results["free-trade"]["factors"].merge(
        roles[roles["role"] == "labour"], left_on="factor", right_on="name"
    )
    used = (
        labour[labour["region"] == study.focus]
        .groupby("sector")[["quantity", "benchmark"]]
        .sum()
        .query("benchmark > 0")
    )
    employment = shown(sections["Sectors"].figures[0], "free-trade", "sector", measure="Employment, % change")
    assert sorted(employment) == pytest.approx(sorted(100 * (used["quantity"] / used["benchmark"] - 1)))
    (tariff,) = roles.loc[roles["role"] == "tariff", "account"]
    collected = study.calibrated["national_sam"].groupby("row")["value"].sum()[tariff]
    figures = sections["Tax revenue"].table[["tariffs without the policy", "tariffs with it"]]
    assert figures.to_numpy().ravel() == pytest.approx([collected, 0])


def test_users_text_stays_text(workspace):
    folder = workspace / "results/small"
    page = Page(folder / "report.html")
    assert SCRIPT in page.text
    assert (page.tags.count("script"), page.tags.count("b")) == (3, 0)
    with closing(load_workbook(folder / "results.xlsx", read_only=True)) as book:
        cells = [cell for row in book["Welfare"].rows for cell in row]
    assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}
    for path in (folder / "iamc.csv", *folder.glob("odd/*.csv")):
        assert not re.search(r"(^|,)=", path.read_text(), re.M)
    assert FORMULA in summary(workspace, "small", "odd").index
