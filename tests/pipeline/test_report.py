"""The page, the workbook and the IAMC table."""

import re
from html.parser import HTMLParser

import pandas as pd
import pytest
from openpyxl import load_workbook
from workspaces import summary, write_scenario

import samcge
from samcge.datasets.dataset import SHIPPED


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_page_is_offline_and_shows_the_results(small_original):
    page = Page(small_original / "results/small/report.html")
    assert all(link.startswith(("data:image/png", "#")) for link in page.links)
    for title in (
        "SYNTHETIC",
        "Welfare",
        "Carbon price",
        "Energy mix",
        "Trade flows",
        "Certificates",
        "Assumptions",
    ):
        assert title in page.text
    china = summary(small_original, "small", "national-target").loc["CHN"]
    assert f"CHN2007{china['co2_intensity_change_pct']:.2f}{china['co2_change_pct']:.2f}" in page.text


def test_the_exports_hold_the_summary(small_original):
    folder, price = small_original / "results/small", summary(small_original, "small", "national-target")
    iamc = pd.read_csv(folder / "iamc.csv")
    assert list(iamc.columns) == ["Model", "Scenario", "Region", "Variable", "Unit", "2007"]
    iamc = iamc.set_index(["Scenario", "Region", "Variable"])
    results = pd.read_excel(folder / "results.xlsx", "Results", header=1, engine="calamine").set_index(
        ["scenario", "region", "indicator"]
    )
    assert [
        iamc.at[("national-target", "CHN", "Price|Carbon"), "2007"],
        results.at[("national-target", "CHN", "carbon_price_usd_per_t"), "value"],
    ] == pytest.approx([price.at["CHN", "carbon_price_usd_per_t"]] * 2)


def test_users_text_stays_text(small):
    script, formula = "<script>alert(1)</script> $x^$", "=1+1"
    write_scenario(small, "odd", f'description = "{script}"\naggregate.rest = "{formula}"\n')
    names = small / "raw/small/concordances/provinces.csv"
    names.parent.mkdir()
    shipped = SHIPPED / "china-2007/concordances/provinces.csv"
    names.write_text(re.sub(r"BEJ,Beijing,", f"BEJ,{script},Beijing/", shipped.read_text()))
    samcge.open(small).run("small", ["odd", "provincial-targets"])
    folder = small / "results/small"
    page = Page(folder / "report.html")
    assert script in page.text
    assert "script" not in page.tags
    cells = [
        cell for sheet in load_workbook(folder / "results.xlsx") for row in sheet.iter_rows() for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value == formula} == {"s"}
    for path in (folder / "iamc.csv", *folder.glob("odd/*.csv")):
        assert not re.search(r"(^|,)=", path.read_text(), re.M)
    assert formula in summary(small, "small", "odd").index
