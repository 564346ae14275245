"""Starting a dataset as a copy that stands on its own."""

import shutil
import tempfile
from pathlib import Path

import tomli_w

from samcge.datasets.dataset import (
    SETTINGS_FILE,
    Dataset,
    load_dataset,
    merged_settings,
    new_dataset_folder,
)
from samcge.datasets.scenario_files import scenario_folders, scenario_paths
from samcge.errors import InputError
from samcge.readers.settings_files import flattened, read_toml


def copy_dataset(workspace: Path, name: str, like: str) -> Dataset:
    original = load_dataset(workspace, like)
    target = new_dataset_folder(workspace, name)
    files = original.files_named_in(flattened(original.settings.model_dump())) | {
        f"scenarios/{path.name}": path for path in scenario_paths(original).values()
    }
    for folder in (*original.folders, *scenario_folders(original)):
        for path in folder.glob("assumptions/*.csv"):
            files.setdefault(f"assumptions/{path.name}", path)
    files = {
        relative: path
        for relative, path in files.items()
        if (target / relative).resolve().is_relative_to(target.resolve())
    }
    if clashes := [relative for relative in files if (target / relative).exists()]:
        raise InputError(
            f"{target / clashes[0]} exists already, and would be overwritten. Move it, or choose another name."
        )

    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as draft:
        settings_path = Path(draft, SETTINGS_FILE)
        if {"based_on", "without", "scenarios_from"} & set(read_toml(original.settings_path)):
            settings = merged_settings(workspace, like)[0]
            settings.pop("scenarios_from", None)
            settings_path.write_text(tomli_w.dumps(settings), encoding="utf-8")
        else:  # keeps the comments
            shutil.copyfile(original.settings_path, settings_path)
        # The settings come last, so a copy that breaks off is no dataset.
        for relative, path in (files | {SETTINGS_FILE: settings_path}).items():
            (target / relative).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target / relative)
    return load_dataset(workspace, name)
