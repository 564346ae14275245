"""samcge.open, the shipped notebooks, and the examples in the docs."""

import re
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from openpyxl import load_workbook

import samcge
from samcge.store.catalog import CATALOG

ROOT = Path(__file__).resolve().parents[2]


def test_every_listed_table_opens_with_its_schema_and_says_that_it_is_synthetic(small_original):
    workspace = samcge.open(small_original)
    listed = workspace.tables()
    assert set(listed["layer"]) == set(CATALOG)
    for row in listed.itertuples():
        arguments = (row.scenario, row.table) if row.scenario else (row.table,)
        table = getattr(workspace, row.layer)(row.dataset, *arguments)
        assert tuple(table.columns) == CATALOG[row.layer][row.table].columns
        assert "SYNTHETIC" in table.attrs["notice"]


def test_a_sam_is_square_and_balanced_only_after_calibration(small_original):
    before, after = (samcge.open(small_original).sam("small", "SHX", balanced=flag) for flag in (False, True))
    assert list(after.index) == list(after.columns)
    assert np.allclose(after.sum(axis=0), after.sum(axis=1), rtol=1e-9)
    assert not np.allclose(before.sum(axis=0), before.sum(axis=1), rtol=1e-3)


@pytest.mark.parametrize(
    ("row", "column"), [("C:COL", "A:ELE"), ("C:OTH", "H"), ("X", "C:TME"), ("T", "A:CRU"), ("I1", "H")]
)
def test_explain_leads_from_the_workbook_to_the_calibrated_cell(small_original, row, column):
    workspace = samcge.open(small_original)
    story = workspace.explain("small", "GUD", row, column)
    assert story["value"].iloc[-1] == pytest.approx(workspace.sam("small", "GUD").at[row, column], rel=1e-9)
    for source in story.query("step == 'published'").itertuples():
        file, sheet, cell = re.fullmatch(r"(.+), sheet (.+), cell (\w+)", source.detail).groups()
        printed = load_workbook(small_original / "raw" / "small" / file)[sheet][cell].value
        assert source.change == pytest.approx(printed * 1e4 / 7.604e9)


@pytest.mark.xdist_group("sample")
def test_the_notebooks_run(shared_folder):
    folder = shared_folder / "notebooks"
    folder.mkdir()
    for path in sorted((ROOT / "notebooks").glob("*.ipynb")):
        notebook = NotebookClient(
            nbformat.read(path, 4), resources={"metadata": {"path": str(folder)}}
        ).execute()
        assert any(
            "vega-lite" in output.get("data", {}).get("text/html", "")
            for cell in notebook.cells
            for output in cell.get("outputs", [])
        )


def test_the_docs_list_every_table():
    page = (ROOT / "docs" / "tables.md").read_text()
    assert [
        name
        for tables in CATALOG.values()
        for name in tables
        if f"`{name.removeprefix('world_')}`" not in page
    ] == []
