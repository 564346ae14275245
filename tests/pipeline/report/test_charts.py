"""What the charts show."""

from dataclasses import replace

import altair as alt
import jsonschema
import numpy as np
import pandas as pd
import pytest
from reports import shown
from workspaces import summary

import samcge
from samcge.datasets.dataset import SHIPPED
from samcge.report.build import build_page
from samcge.report.figures import Choice, by_scale, drawn, selected
from samcge.report.sections import sectors
from samcge.report.sections.benchmark import supply_curves
from samcge.report.sections.regions import leakage
from samcge.report.tile_map import place_tiles

pytestmark = pytest.mark.xdist_group("report")


@pytest.mark.parametrize(("scenario", "reference"), [("national-target", "benchmark"), ("taxed", "calm")])
def test_the_charts_show_the_models_changes(workspace, figures, scenario, reference):
    now, before = (summary(workspace, "small", name).loc["CHN"] for name in (scenario, reference))
    change = now - before
    china = {"region": "China"}
    fuels = shown(figures["fuels"], scenario, "fuel", measure="Change in Mtce", **china)
    assert fuels["Coal"] == pytest.approx(change["coal_mtce"])
    power = shown(figures["generation-change"], scenario, "technology", **china)
    assert power.sum() == pytest.approx(change.filter(like="_twh").sum(), abs=1e-5)
    parts = shown(figures["welfare-parts"], scenario, "part", **china)
    assert parts.sum() == pytest.approx(now["welfare_change_billion_usd"], abs=1e-6)

    made, traded = (
        [
            samcge.open(workspace).results("small", name, table).query("year == year.max()")
            for name in (scenario, reference)
        ]
        for table in ("production", "trade")
    )
    coal = [
        t.query("sector == 'COL' and region not in ['USA', 'EUR', 'ROW']")["output_billion_usd"].sum()
        for t in made
    ]
    output = shown(figures["sectors"], scenario, "sector", measure="Output, % change", **china)
    assert output["Coal"] == pytest.approx(100 * (coal[0] / coal[1] - 1))
    sold = [
        t.query("origin == 'CHN' and destination in ['USA', 'EUR', 'ROW']")["value"].sum() for t in traded
    ]
    flows = shown(figures["trade"], scenario, "flow", measure="Change in billion USD", **china)
    assert flows["Exports"] == pytest.approx(sold[0] - sold[1], abs=1e-6)
    by_partner = shown(figures["trade-partners"], scenario, "flow", measure="Change in billion USD", **china)
    assert by_partner["Exports to"] == pytest.approx(flows["Exports"], abs=1e-6)


def test_who_gains_and_leakage_add_up(workspace, figures):
    table = summary(workspace, "small", "pair")
    gains = shown(figures["who-gains"], "pair", "region")
    assert gains["Shanxi"] == pytest.approx(table.at["SHX", "welfare_change_pct"], abs=1e-6)
    cut = (summary(workspace, "small", "benchmark") - table).at["inland", "co2_mt"]
    abroad, at_home = (shown(figures[name], "pair", "region") for name in ("leakage", "leakage-at-home"))
    assert len(abroad) == 3
    leaked = abroad.sum() + at_home.sum()
    assert 100 * leaked / cut == pytest.approx(table.at["WLD", "leakage_rate_pct"], rel=1e-6)


def test_leakage_counts_the_co2_that_a_policy_removes_beyond_its_baseline(study):
    def removing(name, amount):
        rows = study.results[name]["summary"]
        removed = rows[(rows["indicator"] == "co2_mt") & (rows["region"] == "CHN")]
        rows = pd.concat([rows, removed.assign(indicator="co2_removed_mt", value=amount)])
        return {name: study.results[name] | {"summary": rows}}

    def cut(of):
        (section,) = leakage(of)
        return section.table.set_index("scenario").loc["taxed", "change under the policy, Mt"].to_numpy()

    changed = replace(study, results=study.results | removing("taxed", 100.0) | removing("calm", 30.0))
    assert cut(changed) == pytest.approx(cut(study) - 70)


def test_a_carbon_taxs_revenue_is_its_rate_times_the_co2_and_it_has_no_permits(workspace, figures):
    paid = 20 * summary(workspace, "small", "odd").at["NA", "co2_mt"] / 1000
    assert shown(figures["revenue"], "odd", "tax", region="NA")["Carbon pricing"] == pytest.approx(
        paid, rel=0.01
    )
    assert "Permit trade" in shown(figures["who-gains"], "national-target", "part")
    assert "Permit trade" not in shown(figures["who-gains"], "taxed", "part")
    assert not any("permit" in figure.caption for figure in figures.values())


def test_small_partners_are_added_up_unless_they_act(study, figures, monkeypatch):
    monkeypatch.setattr(sectors, "MOST_PARTNERS", 1)
    (section,) = sectors.trade(study)
    picks = {"measure": "Change in billion USD", "region": "Shanxi"}
    few, each = (
        shown(figure, "pair", "partner", **picks)
        for figure in (section.figures[1], figures["trade-partners"])
    )
    assert (len(few), len(each)) == (2, 3)
    assert few.sum() == pytest.approx(each.sum())
    assert "NA" in shown(section.figures[1], "odd", "partner", **picks)


def test_paths_and_static_runs_never_share_a_scale(study, figures):
    def together(figure, hidden=()):
        choices = by_scale(figures[figure], Choice(hidden), study.paths)
        return [set(selected(figures[figure], choice)[0]["scenario"]) for choice in choices]

    static, on_paths = together("sectors")
    assert ({"pair", "national-target"} <= static, on_paths) == (True, {"taxed"})
    assert static.isdisjoint(on_paths)
    assert together("sectors", hidden=study.paths) == [static]


def test_the_supply_curve_is_the_nations_even_if_a_province_has_more(study):
    curves = study.calibrated["supply_curves"]
    larger = curves.assign(potential_twh=curves["potential_twh"].where(curves["region"] == "CHN", 1e9))
    (section,) = supply_curves(replace(study, calibrated=study.calibrated | {"supply_curves": larger}))
    assert set(section.figures[0].chart.rows["panel"]) == {"wind in China"}


def test_history_stands_beside_the_paths(study):
    history = pd.DataFrame(
        {"region": "CHN", "year": [2007, 2008], "indicator": "co2_mt", "value": [1.0, 2.0], "unit": ""}
    )
    results = study.results | {name: study.results[name] | {"history": history} for name in ("calm", "taxed")}
    (section,) = [
        each for each in build_page(replace(study, results=results)).sections if each.title == "Paths"
    ]
    rows, _ = selected(section.figures[1], Choice(hidden=["calm"], picks={"region": "China"}))
    assert rows.loc[rows["scenario"] == "observed history", "value"].tolist() == [1, 2]
    assert selected(section.figures[1], Choice(hidden=study.paths))[0].empty


def test_sweeps_of_one_setting_share_a_chart(study):
    def with_sweep(name, setting, points):
        own = study.results[name]["summary"]
        parts = [
            own.assign(setting=setting, point=point, value=own["value"] * k)
            for k, point in enumerate(points, 1)
        ]
        return {name: study.results[name] | {"sweep": pd.concat(parts)}}

    results = study.results | with_sweep("pair", "model.preset", ["wind", "dart"])
    results |= with_sweep("taxed", "carbon.0.usd_per_t", ["30", "60"])
    for name in ("provincial-targets", "national-target"):
        results |= with_sweep(name, "model.vintage_share", ["0.1", "0.2"])
    sections = {section.title: section for section in build_page(replace(study, results=results)).sections}
    (figure,) = sections["Sweep of model.vintage_share"].figures
    assert set(figure.chart.rows["scenario"]) == {"provincial-targets", "national-target"}
    assert "Sweep of model.preset" not in sections
    words = sections["The values of model.preset"].table
    assert words["value"].tolist() == ["wind", "dart"]
    assert words["CO2, %"].iloc[1] == pytest.approx(2 * words["CO2, %"].iloc[0])
    assert sections["Marginal abatement curves"].figures[0].chart.rows["value"].tolist() == [30, 60]


def test_each_kind_of_chart_is_valid_vega_lite(figures):
    validator = jsonschema.Draft7Validator(alt.vegalite.v6.schema.core.load_schema())
    for name in ("map", "provinces", "sectors", "who-gains", "paths", "generation-paths", "trade-flows"):
        chart = figures[name].chart
        validator.validate(drawn(chart, chart.rows.head(3), "", 800, True))


def test_tiles_keep_the_compass():
    places = pd.read_csv(
        SHIPPED / "us-states-2017/concordances/states.csv", comment="#", index_col="code"
    ).dropna()
    degrees = places[["latitude", "longitude"]].to_numpy()
    rows, columns = place_tiles(degrees).T
    assert len(set(zip(rows, columns, strict=True))) == len(places)
    assert np.corrcoef(rows, places["latitude"].rank())[0, 1] < -0.9
    assert np.corrcoef(columns, places["longitude"].rank())[0, 1] > 0.9
    across_the_date_line = place_tiles(np.array([[0, -179.0], [0, 170], [0, 178]]))
    assert across_the_date_line[:, 1].argsort().tolist() == [1, 2, 0]
    assert place_tiles(np.array([[10.0, 20.0]])).tolist() == [[0, 0]]
