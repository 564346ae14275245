"""The figures as files for a paper."""

import pandas as pd
import pytest
from workspaces import write_scenario

from samcge import InputError
from samcge.export.figures import Wishes
from samcge.runner.exporting import export_figures
from samcge.runner.plan import Plan

pytestmark = pytest.mark.xdist_group("report")


def test_figures_for_a_paper(workspace, tmp_path):
    plan = Plan.of(workspace, "small")
    export_figures(plan, Wishes(["pair"], indicator="co2_change_pct"), tmp_path, False, pytest.fail)
    names = {path.stem for path in tmp_path.glob("*.svg")}
    assert {"map", "who-gains", "sectors", "trade-flows"} <= names
    assert "paths" not in names
    for name in names:
        assert (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert "SYNTHETIC DATA" in (tmp_path / f"{name}.svg").read_text()
        assert "<b>" not in (tmp_path / f"{name}.svg").read_text()
        assert f"{name}: " in (tmp_path / "README.txt").read_text()
    drawn_rows = pd.read_csv(tmp_path / "map.csv").set_index("region")
    assert drawn_rows.at["Shanxi", "value"] == pytest.approx(-20)
    for wishes, words in (
        (Wishes(indicator="co2_change"), "Did you mean 'co2_change_pct'"),
        (Wishes(year=1999), "no result is for 1999"),
        (Wishes(["eu-cap"]), "samcge run small --scenario eu-cap"),
    ):
        with pytest.raises(InputError, match=words):
            export_figures(plan, wishes, tmp_path / "more", False, pytest.fail)
    assert not (tmp_path / "more").exists()


def test_figures_of_an_edited_scenario_are_refused(small, tmp_path):
    write_scenario(small, "national-target", "")
    with pytest.raises(InputError, match="is out of date"):
        export_figures(Plan.of(small, "small"), Wishes(), tmp_path / "out", False, print)
