"""The page as a browser draws it, and the script that draws it."""

from dataclasses import replace
from itertools import chain

import pandas as pd
import pytest
from browser import needs_chromium, offline_page, settle
from reports import SCRIPT
from workspaces import summary

from samcge.report import charts, rendering
from samcge.report.build import build_page
from samcge.report.figures import Figure, Section
from samcge.report.page import write_page
from samcge.report.sections.headline import COLUMNS, SHOWN

pytestmark = pytest.mark.xdist_group("report")


@needs_chromium
def test_the_page_works_in_a_browser_with_no_network(workspace):
    with offline_page(workspace / "results/small/report.html") as page:
        page.locator("#choices input").evaluate_all("boxes => boxes.forEach(box => box.checked = false)")
        page.click("#choices summary")
        page.check("#choices [value=pair]")
        page.locator("section:has([data-name=map]) select").select_option("CO2, % change")
        settle(page)
        assert "national-target" not in page.text_content("[data-name=map] svg")
        assert "−20.0" in page.text_content("[data-name=map] svg")  # Shanxi's cap

        page.locator("[data-name=map] .mark-text text", has_text="−20.0").hover()
        assert "Shanxi" in page.text_content("#vg-tooltip-element")
        page.locator('[data-name=provinces] .mark-symbol path[aria-label*="</script>"]').hover()
        assert SCRIPT in page.text_content("#vg-tooltip-element")
        assert SCRIPT in page.text_content("[data-name=provinces] svg")
        assert SCRIPT in page.text_content(".headline")
        assert page.locator("b").count() == 0

        page.check("#choices [value=taxed]")
        page.select_option("#choices [name=year]", "2009")
        settle(page)
        welfare = summary(workspace, "small", "taxed", 2009).at["CHN", "welfare_change_pct"]
        (row,) = page.locator(".headline tr[data-scenario=taxed]:visible").all_inner_texts()
        assert f"{welfare:.2f}".replace("-", "−") in row
        static, path = page.locator("[data-name=welfare-parts] svg").all_text_contents()
        assert all(word in static and word not in path for word in ("pair", "2007"))
        assert all(word in path and word not in static for word in ("taxed", "2009"))
        assert "Total" in static
        page.check("#choices [value=odd]")
        settle(page)
        assert f"odd: {SCRIPT}" in page.text_content("[data-name=sectors] .role-legend")

        page.set_viewport_size({"width": 375, "height": 700})
        page.wait_for_function(
            "document.querySelector('[data-name=provinces] svg').getAttribute('width') < 375"
        )
        settle(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= 375


@needs_chromium
def test_no_figure_is_cut_off_or_printed_over_another(study, tmp_path):
    page = build_page(replace(study, results={"pair": study.results["pair"]}))
    shown_columns = ["welfare_change_pct", "gdp_change_pct", "gdp_billion_usd", *chain(*SHOWN.values())]
    widest = {"scenario": "pair", "region": "European Union of 2009", "year": 2007}
    widest |= {COLUMNS[name]: -12.34 for name in shown_columns}
    rows = pd.DataFrame(
        [
            (f"good {k}", name, -k if k else far)
            for name, far in (("a", -400.0), ("b", -500.0))
            for k in range(12)
        ],
        columns=["good", "scenario", "value"],
    )
    sections = [
        replace(page.sections[0], table=pd.DataFrame([widest])),
        Section("Far", figures=[Figure("far", "Far", charts.dots(rows, "good", trimmed=True))]),
    ]
    write_page(replace(page, sections=sections), tmp_path / "page.html")
    with offline_page(tmp_path / "page.html", 1280) as opened:
        assert opened.locator(".headline .scroll").evaluate("box => box.scrollWidth <= box.clientWidth")
        first, second = (
            opened.locator(".role-mark text", has_text=figure).bounding_box() for figure in ("−400", "−500")
        )
        assert first["x"] + first["width"] <= second["x"]


def test_the_bundle_is_made_once_and_again_if_it_is_cut(tmp_path, monkeypatch):
    made = []
    monkeypatch.setattr(rendering, "user_cache_path", lambda name: tmp_path)
    monkeypatch.setattr("vl_convert.javascript_bundle", lambda: made.append(1) or "vega();")
    assert rendering.script_bundle() == rendering.script_bundle()
    assert len(made) == 1
    next(tmp_path.iterdir()).write_text("veg")
    assert rendering.script_bundle().startswith("vega();")
