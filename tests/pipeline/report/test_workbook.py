"""The workbook of results."""

from dataclasses import replace

import pandas as pd
import pytest
from shortcuts import read_tables

import samcge
from samcge.report.build import write_report

pytestmark = pytest.mark.xdist_group("report")


def test_the_workbook_holds_every_result_table(small_original):
    folder = small_original / "results/small"
    sheets = pd.read_excel(folder / "results.xlsx", None, header=1, engine="calamine", keep_default_na=False)
    assert list(sheets)[:5] == ["Compare", "Headline", "Results", "Certificates", "Assumptions"]
    assert set(samcge.open(small_original).calibrated("small", "notes")["note"]) <= set(
        sheets["Notes on the data"]["note"]
    )
    for name, table in read_tables(folder / "national-target").items():
        if len(table):
            sheet = sheets["Results" if name == "summary" else name.capitalize()]
            own = sheet[sheet["scenario"] == "national-target"].drop(columns="scenario")
            pd.testing.assert_frame_equal(own.reset_index(drop=True), table, check_dtype=False)


def test_the_comparison_leads_with_the_regions_that_a_policy_names(study, tmp_path):
    write_report(
        replace(study, results={name: study.results[name] for name in ("benchmark", "pair")}), tmp_path
    )
    compare = pd.read_excel(tmp_path / "results.xlsx", "Compare", header=1, engine="calamine")
    assert list(compare["region"].unique()) == ["Shanxi", "Sichuan", "China"]
