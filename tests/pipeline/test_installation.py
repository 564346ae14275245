"""A wheel and a git URL, each installed into a new environment and run outside the checkout."""

import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from workspaces import write_small_dataset

ROOT = Path(__file__).resolve().parents[2]
UV = Path(sys.executable).with_name("uv")
pytestmark = pytest.mark.skipif(
    not UV.exists() or not (ROOT / ".git").exists(), reason="needs uv and a git checkout"
)


def run(*command, cwd):
    result = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def install(requirement, folder, *options):
    """Returns the command in a new environment."""
    run(UV, "venv", "--quiet", "--python", sys.executable, "env", cwd=folder)
    pinned = ["--constraint", ROOT / "constraints.txt"]
    run(UV, "pip", "install", "--quiet", "--python", "env", *pinned, *options, requirement, cwd=folder)
    return folder / "env" / "bin" / "samcge"


def test_a_wheel_holds_no_users_data_and_runs_in_an_empty_folder(tmp_path):
    clone = tmp_path / "clone"
    run("git", "clone", "--quiet", ROOT, clone, cwd=tmp_path)
    (clone / "raw" / "china-2007" / "customs.csv").write_text("a user's licensed data")
    run(UV, "build", "--quiet", "--wheel", "--out-dir", tmp_path, clone, cwd=tmp_path)
    shutil.rmtree(clone)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0].split("-")[0] for name in names} == {"samcge", "samcge_model"}
    assert not [name for name in names if name.endswith("customs.csv")]

    workspace = write_small_dataset(tmp_path / "workspace")
    printed = run(install(wheel, tmp_path), "run", "small", cwd=workspace)
    assert "SYNTHETIC" in printed
    assert "national-target" in printed
    assert (workspace / "results/small/report.html").exists()


def test_a_git_address_brings_the_command_and_the_datasets(tmp_path):
    """The wheel's test shows that the dependencies are whole, so this one borrows them."""
    command = install(f"git+file://{ROOT}", tmp_path, "--no-deps")
    (packages,) = tmp_path.glob("env/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(command, "init", "mine", "--like", "china-2007", cwd=tmp_path)
    assert (tmp_path / "raw/mine/scenarios/national-target.toml").exists()
    assert (packages / "samcge/shipped/china-2007/dataset.toml").exists()
