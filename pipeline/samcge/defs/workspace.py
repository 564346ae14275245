"""The workspace as Dagster sees it: a resource, the partitions, and the instance that keeps its history."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

import dagster as dg
from filelock import FileLock

from samcge.datasets.dataset import dataset_names, load_dataset
from samcge.datasets.scenario_files import scenario_paths
from samcge.errors import InputError
from samcge.pipeline.plan import STATE_FOLDER, Plan, last_source

WORKSPACE_VARIABLE = "SAMCGE_WORKSPACE"
DATASET_TAG = "samcge/dataset"
# One job cannot mix partitions of two kinds, so a key is DATASET, for its default scenarios, or DATASET/SCENARIO.
CASES = dg.DynamicPartitionsDefinition(name="case")


class Workspace(dg.ConfigurableResource):  # type: ignore[type-arg]
    """`source` and `scenarios` are for one run. A blank source is the folder that was read last time."""

    path: str
    source: str = ""
    scenarios: list[str] = []  # noqa: RUF012 (pydantic copies it)

    def plan(self, case: str) -> Plan:
        root, name = Path(self.path), case.partition("/")[0]
        return Plan.of(root, name, Path(self.source) if self.source else last_source(root, name))

    def scenarios_of(self, case: str, plan: Plan) -> list[str]:
        named = case.partition("/")[2]
        return [named] if named else list(self.scenarios or plan.dataset.settings.default_scenarios)


def default_workspace() -> Path:
    return Path(os.environ.get(WORKSPACE_VARIABLE, ".")).resolve()


def cases(workspace: Path) -> list[str]:
    """Every partition key. The sample comes first, for a newcomer to find."""
    keys = []
    for name in sorted(dataset_names(workspace), key=lambda name: name != "sample"):
        keys.append(name)
        with suppress(InputError):  # running the dataset's own partition shows the message
            keys += [f"{name}/{scenario}" for scenario in scenario_paths(load_dataset(workspace, name))]
    return keys


def dagster_home(workspace: Path) -> Path:
    home = workspace / STATE_FOLDER / "dagster"
    home.mkdir(parents=True, exist_ok=True)
    if not (home / "dagster.yaml").exists():
        shutil.copyfile(Path(__file__).with_name("dagster.yaml"), home / "dagster.yaml")
    return home


def open_instance(workspace: Path, keys: list[str]) -> dg.DagsterInstance:
    """With these partitions known. Two processes must not create the history's database at once."""
    (workspace / STATE_FOLDER).mkdir(parents=True, exist_ok=True)
    with FileLock(workspace / STATE_FOLDER / "dagster.lock"):
        instance = dg.DagsterInstance.from_config(str(dagster_home(workspace)))
        instance.add_dynamic_partitions(str(CASES.name), keys)
    return instance
