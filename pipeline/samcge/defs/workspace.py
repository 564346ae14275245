"""The workspace as Dagster sees it: a resource, the partitions, and the instance that keeps its history."""

import os
import re
import shutil
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any

import dagster as dg
from filelock import FileLock
from pydantic import Field

from samcge.datasets.dataset import SETTINGS_FILE, SHIPPED, dataset_names, is_name, load_dataset
from samcge.datasets.scenario_files import scenario_paths
from samcge.defs.event_log import OpenEventLog
from samcge.errors import InputError
from samcge.runner.plan import STATE_FOLDER, Plan
from samcge.store.whole_files import drafted

WORKSPACE_VARIABLE = "SAMCGE_WORKSPACE"
DATASET_TAG = "samcge/dataset"
HOST_TAG = "samcge/host"
# The process of a run can be looked for only on its own machine.
JOB_TAGS = {HOST_TAG: socket.gethostname()}


class _Cases(dg.DynamicPartitionsDefinition):
    """A key is DATASET, for its default scenarios, or DATASET/SCENARIO, since one job cannot mix two kinds of partition."""

    def has_partition_key(self, partition_key: str, *args: Any, **kwargs: Any) -> bool:
        """A program may name a shipped dataset that the UI does not offer, and give its files' folder with the run."""
        name = partition_key.partition("/")[0]
        return _is_shipped(name) or super().has_partition_key(partition_key, *args, **kwargs)


CASES = _Cases(name="case")


class WorkspaceResource(dg.ConfigurableResource):  # type: ignore[type-arg]
    """`source` and `scenarios` are for one run."""

    path: str = Field(description="The folder that holds raw/, staged/, calibrated/ and results/.")
    source: str = Field(
        default="", description="The folder of data files. If blank, the one that was read last time."
    )
    scenarios: list[str] = Field(
        default=[], description="For a partition that names none. If empty, the dataset's defaults."
    )

    def plan(self, case: str) -> Plan:
        source = Path(self.path, Path(self.source).expanduser()) if self.source else None
        return Plan(Path(self.path), case.partition("/")[0], source)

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


def offered_cases(workspace: Path) -> list[str]:
    """The keys that the UI lists: all but those of the shipped datasets whose files the user does not have."""
    offered = {name for name in dataset_names(workspace) if _is_offered(workspace, name)}
    return [key for key in cases(workspace) if key.partition("/")[0] in offered]


def _is_shipped(name: str) -> bool:
    return is_name(name) and (SHIPPED / name / SETTINGS_FILE).is_file()


def _is_offered(workspace: Path, name: str) -> bool:
    """One file is enough, since a run then names those that are missing."""
    if not _is_shipped(name):
        return True
    try:
        dataset = Plan(workspace, name).dataset  # with the source folder that was read last
        has_files = any(map(dataset.files_of, dataset.settings.sources.declared()))
    except InputError:  # the user has changed its settings, and a run shows what is wrong
        return True
    return has_files or dataset.settings.synthetic is not None


def dagster_home(workspace: Path) -> Path:
    home = workspace / STATE_FOLDER / "dagster"
    home.mkdir(parents=True, exist_ok=True)
    if not (home / "dagster.yaml").exists():
        with drafted(home / "dagster.yaml") as draft:  # half of it might turn telemetry on
            shutil.copyfile(Path(__file__).with_name("dagster.yaml"), draft)
    return home


def _quicker_history(home: Path) -> dict[str, Any]:
    """Nothing, if the user keeps the history elsewhere."""
    if re.search(r"^\w*storage:", (home / "dagster.yaml").read_text(encoding="utf-8"), re.MULTILINE):
        return {}
    place = {"base_dir": str(home / "history" / "runs")}
    return {
        "event_log_storage": {
            "module": OpenEventLog.__module__,
            "class": OpenEventLog.__name__,
            "config": place,
        }
    }


def open_instance(workspace: Path, keys: list[str]) -> dg.DagsterInstance:
    """With these partitions known. Two processes must not create the history's database at once."""
    (workspace / STATE_FOLDER).mkdir(parents=True, exist_ok=True)
    with FileLock(workspace / STATE_FOLDER / "dagster.lock"):
        home = dagster_home(workspace)
        instance = dg.DagsterInstance.local_temp(str(home), overrides=_quicker_history(home))
        instance.add_dynamic_partitions(str(CASES.name), keys)
    return instance
