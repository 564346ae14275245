"""A sweep's points are checked as any scenario is, wherever they are solved."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from workspaces import write_scenario

import samcge
from samcge.accounts.notes import MISSED, Notes
from samcge.scenarios.solving import Point, _kind_of
from samcge_model.results.physics import Reading, certify_physics

SWEEP = """
[[carbon]]
instrument = "tax"
regions = ["CHN"]
usd_per_t = 5

[sweep]
setting = "carbon.0.usd_per_t"
values = [5, 8, 1100, 1200]
"""


@pytest.mark.parametrize("command", [["run"], ["sweep", "--workers", "1"]])
def test_the_first_dear_point_is_a_warning_and_the_next_a_note(command, small, cli):
    write_scenario(small, "dearer", SWEEP)
    result = cli(*command, "small", "--scenario", "dearer", cwd=small)
    assert result.returncode == 0, result.stderr
    notes = samcge.open(small).results("small", "dearer", "notes")
    dear = notes[notes["note"].str.contains("The carbon price exceeds 1,000 USD")]
    assert [
        (topic, note.partition(":")[0]) for topic, note in zip(dear["topic"], dear["note"], strict=True)
    ] == [
        ("warning", "At carbon.0.usd_per_t = 1100.0"),
        ("sweep", "At carbon.0.usd_per_t = 1200.0"),
    ]
    assert f"Warning: dearer: {dear['note'].iloc[0]}" in result.stderr
    assert not notes["note"].str.contains("= 5.0:|= 8.0:").any()


def test_a_warning_about_the_inputs_of_one_point_names_that_point(small):
    for name, rate in {"shares": 0.1, "percent": 1.5}.items():
        table = f"importer,exporter,good,rate\nCHN,USA,NMM,{rate}\n"
        (small / "raw" / "small" / f"{name}.csv").write_text(table)
    settings = {
        "tax": [{"on": "imports", "table": "shares.csv"}],
        "sweep": {"setting": "tax.0.table", "values": ["percent.csv"]},
    }
    notes = samcge.open(small).solve("small", settings)["notes"]["note"]
    (note,) = notes[notes.str.contains("The typical rate")]
    assert note.startswith("At tax.0.table = percent.csv: ")


def test_each_physical_check_is_a_kind_of_its_own():
    def kind(check, region, year, value):
        reading = Reading(year, check, np.array([value]), np.array([True]), (0.0, 0.1))
        (warning,) = certify_physics(SimpleNamespace(regions=[region]), [reading])
        return _kind_of(warning)

    growth = kind("the yearly growth of GDP", "USA", 2030, 0.2)
    assert growth == kind("the yearly growth of GDP", "IND", 2035, -0.1)
    assert growth != kind("the yearly growth of wind, as a share of all generation", "USA", 2030, 0.2)


def test_a_point_keeps_the_targets_that_it_missed():
    notes = Notes()
    notes.add(MISSED, "solar cannot reach its target")
    notes.add("fitted", "wind is FITTED")
    assert Point.of(pd.DataFrame(), notes.table()).warnings == ["solar cannot reach its target"]
