"""A wheel and a git URL, each installed into a new environment and run outside the checkout."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from workspaces import write_small_dataset

ROOT = Path(__file__).resolve().parents[2]
UV = Path(sys.executable).with_name("uv")


def run(*command, cwd):
    result = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.skipif(not UV.exists() or not (ROOT / ".git").exists(), reason="needs uv and a git checkout")
@pytest.mark.parametrize("way", ["wheel", "git"])
def test_samcge_runs_in_an_empty_folder(tmp_path, way):
    requirement, empty = f"git+file://{ROOT}", tmp_path / "empty"
    empty.mkdir()
    if way == "wheel":
        clone = tmp_path / "clone"
        run("git", "clone", "--quiet", ROOT, clone, cwd=tmp_path)
        (clone / "raw" / "china-2007" / "customs.csv").write_text("a user's licensed data")
        run(UV, "build", "--quiet", "--wheel", "--out-dir", tmp_path, clone, cwd=tmp_path)
        shutil.rmtree(clone)
        (requirement,) = tmp_path.glob("*.whl")
        names = zipfile.ZipFile(requirement).namelist()
        assert {name.split("/")[0].split("-")[0] for name in names} == {"samcge", "samcge_model"}
        assert not [name for name in names if name.endswith("customs.csv")]
    run(UV, "venv", "--quiet", "--python", sys.executable, "env", cwd=tmp_path)
    run(
        UV,
        "pip",
        "install",
        "--quiet",
        "--python",
        "env",
        "-c",
        ROOT / "constraints.txt",
        requirement,
        cwd=tmp_path,
    )
    # The whole sample once is enough.
    dataset = [] if way == "wheel" else [write_small_dataset(empty) and "small"]
    printed = run(tmp_path / "env" / "bin" / "samcge", "run", *dataset, cwd=empty)
    assert "SYNTHETIC" in printed
    assert "national-target" in printed
    assert list(empty.glob("results/*/report.html"))
