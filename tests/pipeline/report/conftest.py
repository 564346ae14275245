"""One study for all of these files. They are one xdist group, so it is built only once."""

import shutil

import pytest
from reports import SCENARIOS, SCRIPT
from shortcuts import read_tables
from workspaces import write_scenario

import samcge
from samcge.report.build import build_page
from samcge.runner.plan import Plan
from samcge.runner.reporting import study_of


@pytest.fixture(scope="session")
def workspace(small_original, tmp_path_factory):
    """With static scenarios, a path, and labels that are markup, a formula and pandas's missing value."""
    folder = shutil.copytree(small_original, tmp_path_factory.mktemp("report") / "workspace")
    for name, text in SCENARIOS.items():
        write_scenario(folder, name, text)
    with (folder / "raw/small/dataset.toml").open("a") as file:
        file.write(f'[names.regions]\nBEJ = "{SCRIPT}"\n[groups]\ninland = ["SHX", "SIC"]\n')
    samcge.open(folder).run("small", ["benchmark", "national-target", *SCENARIOS])
    return folder


@pytest.fixture(scope="session")
def study(workspace):
    plan = Plan.of(workspace, "small")
    results = {name: read_tables(plan.results / name) for name in plan.stored_scenarios()}
    return study_of(plan, read_tables(plan.staged), read_tables(plan.calibrated), results)


@pytest.fixture(scope="session")
def figures(study):
    return {figure.name: figure for section in build_page(study).sections for figure in section.figures}
