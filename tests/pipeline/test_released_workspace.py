"""A workspace that the release of format 1 wrote opens whole, and can be run in."""

import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pandas as pd
import pytest
from workspaces import edit_workbook, summary, write_scenario, write_small_dataset

import samcge

RELEASE = "a9ec15d"
ROOT = Path(__file__).resolve().parents[2]
TAX = '[[carbon]]\ninstrument = "tax"\nregions = ["CHN"]\nusd_per_t = {}\n'
WRITE = """
import samcge
from pathlib import Path
from samcge.pipeline.ensemble import Ensemble
from samcge.pipeline.plan import Plan

workspace = samcge.open(".")
workspace.run("small", ["tax", "national-target"])
ensemble = Ensemble(Plan.of(Path.cwd(), "small"), ["tax"], 0)
list(ensemble.run([0]))
ensemble.assemble("tax", 1)
tables = {}
for row in workspace.tables().itertuples():
    key = (row.layer, "small", *filter(None, [row.scenario]), row.table)
    tables[key] = getattr(workspace, row.layer)(*key[1:])
__import__("pandas").to_pickle(tables, "as-released.pickle")
"""
pytestmark = [pytest.mark.xdist_group("released"), pytest.mark.filterwarnings("ignore:.*may be out of date")]


@pytest.fixture(scope="module")
def released_original(tmp_path_factory):
    code, workspace = (
        tmp_path_factory.mktemp("release"),
        write_small_dataset(tmp_path_factory.mktemp("released")),
    )
    archive = subprocess.run(
        ["git", "archive", "-o", code / "release.tar", RELEASE], cwd=ROOT, capture_output=True
    )
    if archive.returncode and not os.environ.get("CI"):
        pytest.skip("needs the repository's history")
    with tarfile.open(code / "release.tar") as tar:
        tar.extractall(code, filter="data")
    write_scenario(workspace, "tax", TAX.format(10))
    path = os.pathsep.join([str(code / "pipeline"), str(code / "model")])
    subprocess.run(
        [sys.executable, "-c", WRITE], cwd=workspace, env=os.environ | {"PYTHONPATH": path}, check=True
    )
    assert '"format_version": 1' in (workspace / "staged/small/manifest.json").read_text()
    return workspace


@pytest.fixture
def released(released_original, tmp_path):
    return shutil.copytree(released_original, tmp_path / "workspace")


@pytest.mark.parametrize("without_raw_files", [False, True])
def test_every_table_opens_as_the_release_gave_it(released, without_raw_files):
    if without_raw_files:
        shutil.rmtree(released / "raw")
    workspace, expected = samcge.open(released), pd.read_pickle(released / "as-released.pickle")
    assert workspace.tables()["current"].sum() == len(expected) > 50
    for (layer, *arguments), table in expected.items():
        pd.testing.assert_frame_equal(getattr(workspace, layer)(*arguments), table, check_exact=True)
    story = workspace.explain("small", "SHX", "C:COL", "A:ELE")
    assert story["value"].iloc[-1] == pytest.approx(workspace.sam("small", "SHX").at["C:COL", "A:ELE"])


@pytest.mark.parametrize(
    "edit",
    [
        edit_workbook,
        lambda workspace: write_scenario(workspace, "tax", TAX.format(80)),
        lambda workspace: write_scenario(workspace, "tax", 'description = "The tax is gone"'),
        lambda workspace: write_scenario(workspace, "tax", TAX.format(10) + "sectors = ['ELE']"),
    ],
)
def test_an_edit_since_is_noticed(released, edit):
    edit(released)
    with pytest.raises(samcge.InputError, match="out of date"):
        summary(released, "small", "tax")


def test_a_run_in_it_keeps_what_it_does_not_redo(released, cli):
    kept = {
        name: (released / "results/small" / name).read_bytes()
        for name in ("tax/ensemble.csv", "national-target/summary.csv")
    }
    result = cli("run", "small", "--scenario", "tax", cwd=released)
    assert result.returncode == 0, result.stderr
    assert summary(released, "small", "tax").at["CHN", "carbon_price_usd_per_t"] == pytest.approx(10)
    tables = samcge.open(released).tables()
    assert set(tables.query("not current")["scenario"]) == {"provincial-targets", "national-target"}
    assert (released / "results/small/tax/OUT-OF-DATE-ensemble.csv").read_bytes() == kept["tax/ensemble.csv"]
    assert (released / "results/small/national-target/summary.csv").read_bytes() == kept[
        "national-target/summary.csv"
    ]
    assert len(samcge.open(released).results("small", "national-target", allow_outdated=True))
