"""What Windows does differently, simulated on this system: no symbolic links, no exec, and files that Excel locks."""

import errno
import os
import re
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from workspaces import edit_workbook, summary, write_scenario

import samcge

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_the_checkout_has_no_symbolic_link():
    entries = subprocess.run(
        ["git", "ls-files", "--stage"], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert {line.split()[0] for line in entries.stdout.splitlines()} <= {"100644", "100755"}


def test_the_checkouts_dagster_settings_are_the_packages():
    """They are a copy, since they cannot be a link."""
    assert (ROOT / "dagster.yaml").read_text() == (ROOT / "pipeline/samcge/defs/dagster.yaml").read_text()


def test_the_source_makes_no_call_that_windows_lacks():
    lacking = re.compile(
        r"os\.(exec\w+|fork|killpg|setsid|symlink|getuid)\b|^import (fcntl|resource|pwd)\b|SIG(KILL|HUP)",
        re.M,
    )
    sources = [*ROOT.glob("pipeline/**/*.py"), *ROOT.glob("model/**/*.py")]
    assert [path.name for path in sources if lacking.search(path.read_text(encoding="utf-8"))] == []


@pytest.fixture
def excel(monkeypatch):
    """The files that are open in it. They can be read, but not replaced, renamed or deleted."""
    opened = set()

    def guarded(operation):
        def call(*paths, **options):
            if opened & set(map(Path, paths)):
                raise PermissionError(
                    errno.EACCES, "The file is being used by another process", str(paths[0])
                )
            return operation(*paths, **options)

        return call

    for name in ("replace", "rename", "unlink", "remove"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return opened


def test_files_open_in_excel_cost_neither_the_solve_nor_the_report(small, excel):
    folder, said = small / "results/small", []
    excel |= {folder / "results.xlsx", folder / "benchmark/summary.csv"}
    old_page = (folder / "report.html").read_text()
    edit_workbook(small)
    write_scenario(small, "benchmark", '[[carbon]]\ninstrument = "tax"\nregions = ["CHN"]\nusd_per_t = 7\n')
    samcge.open(small).run("small", ["benchmark"], progress=said.append)

    assert summary(small, "small", "benchmark").at["CHN", "carbon_price_usd_per_t"] == pytest.approx(7)
    assert (folder / "report.html").read_text() != old_page
    (waiting,) = folder.glob("results.new-*.xlsx")
    assert [text for text in said if "results.xlsx is open" in text and waiting.name in text]
    assert "results.xlsx" in (folder / "OUT-OF-DATE.txt").read_text()
    assert "summary.csv" in (folder / "benchmark/OUT-OF-DATE.txt").read_text()

    excel.clear()
    workbook, said = waiting.read_bytes(), []
    samcge.open(small).run("small", ["benchmark"], progress=said.append)
    assert [text for text in said if "is open" in text or not text.startswith("Warning")] == []
    assert (folder / "results.xlsx").read_bytes() == workbook
    assert (
        pd.read_csv(folder / "benchmark/summary.csv")
        .query("indicator == 'carbon_price_usd_per_t'")["value"]
        .max()
        > 6
    )
    assert not [
        *folder.rglob("*.new-*"),
        *folder.glob("OUT-OF-DATE*"),
        *folder.glob("benchmark/OUT-OF-DATE*"),
    ]
