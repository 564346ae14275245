"""Finding a dataset's settings and files, in the workspace first and then among those shipped."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from samcge.datasets.settings import DatasetSettings, Source
from samcge.errors import InputError, suggest
from samcge.readers.settings_files import overlay, read_toml, validate

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the datasets inside the package. A checkout has them at its root.
SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parents[1] / "raw"
SETTINGS_FILE = "dataset.toml"
STYLIZED = ("leakage", "wind-rush")  # the small models, which `samcge run` knows by these names
_NAME = re.compile(r"\w(?:[\w.-]{0,98}\w)?")


def is_name(name: str) -> bool:
    return _NAME.fullmatch(name) is not None


def check_name(name: str, what: str) -> str:
    """A name becomes a folder's, so it must be no path."""
    if not is_name(name):
        raise InputError(f"{name!r} cannot name a {what}. Use letters, digits, hyphens and underscores.")
    return name


def is_stray(path: Path) -> bool:
    """Lock files and the other leavings of editors, downloads and archivers."""
    leavings = (".tmp", ".part", ".partial", ".crdownload", ".swp", "~", "#", "thumbs.db")
    return path.name.startswith((".", "~")) or path.name.lower().endswith(leavings)


@dataclass(frozen=True)
class Dataset:
    name: str
    workspace: Path
    settings: DatasetSettings
    settings_path: Path
    folders: tuple[Path, ...]  # where its settings files are sought: its own, then those of its bases
    source: Path

    def file(self, relative: str) -> Path:
        """A concordance or table of assumptions."""
        for folder in self.folders:
            if (folder / relative).is_file():
                return folder / relative
        raise InputError(
            f"{self.settings_path}: names the file {relative}, which is not beside it. Correct the path."
        )

    def settings_files(self) -> dict[str, Path]:
        """Every file that the settings name, outside the source folder."""
        settings = self.settings.model_dump(exclude={"description": True, "model": True})
        return {
            text: folder / text
            for folder in reversed(self.folders)
            for text in _texts(settings)
            if PurePath(text).suffix and len(text) < 200 and (folder / text).is_file()
        }

    def matches(self, source: Source) -> list[Path]:
        """The files or folder that a source's pattern names. It passes over what other sources name exactly."""
        if not set("*?[") & set(source.files):
            return [self.source / source.files] if (self.source / source.files).exists() else []
        if PurePath(source.files).is_absolute():
            raise InputError(
                f"{self.settings_path}: the pattern {source.files} must be relative to the source folder."
            )
        others = [other.files for other in self.settings.sources.declared().values() if other is not source]
        taken = {path for other in others if len(found := self._glob(other)) == 1 for path in found}
        return [path for path in self._glob(source.files) if path not in taken]

    def _glob(self, pattern: str) -> list[Path]:
        if pattern == "." or PurePath(pattern).is_absolute():
            return [self.source / pattern]
        return sorted(path for path in self.source.glob(pattern) if not is_stray(path))

    def source_files(self) -> dict[str, list[Path]]:
        """By source. Raises if any has none, naming them all."""
        sources = self.settings.sources.declared()
        found = {
            name: [file for path in self.matches(source) for file in _data_files(path)]
            for name, source in sources.items()
        }
        if missing := {name: source for name, source in sources.items() if not found[name]}:
            lines = [
                f"  {source.files}: from {source.publisher}"
                + (
                    f' (optional: with `without = ["sources.{name}"]`, {source.fallback})'
                    if source.fallback
                    else ""
                )
                for name, source in missing.items()
            ]
            raise InputError(
                f"The dataset {self.name} lacks these files in {self.source}:\n" + "\n".join(lines) + "\n"
                f"Put them there, or name their folder with --source. The settings are in {self.settings_path}."
            )
        return found


def _data_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(
        file
        for file in path.iterdir()
        if file.suffix.lower() in (".har", ".prm", ".gdx", ".csv") and not is_stray(file)
    )


def _texts(settings: Any) -> Iterator[str]:
    if isinstance(settings, str):
        yield settings
    elif isinstance(settings, dict):
        for name, value in settings.items():
            if name != "files":
                yield from _texts(value)


def dataset_folders(workspace: Path, name: str) -> list[Path]:
    """A workspace can add files to a shipped dataset, or replace some, without copying the rest."""
    own, shipped = workspace / "raw" / name, SHIPPED / name
    return [own] if own.resolve() == shipped or not shipped.is_dir() else [own, shipped]


def dataset_names(workspace: Path) -> list[str]:
    roots = (workspace / "raw", SHIPPED)
    names = {path.parent.name for root in roots for path in root.glob(f"*/{SETTINGS_FILE}")}
    return sorted(name for name in names if is_name(name))


def load_dataset(workspace: Path, name: str, source: Path | None = None) -> Dataset:
    settings, path, folders = merged_settings(workspace, check_name(name, "dataset"))
    if source is not None and not source.is_dir():
        raise InputError(
            f"{source}: there is no such folder. --source names the folder that holds the data files."
        )
    checked = validate(DatasetSettings, settings, path)
    return Dataset(
        name, workspace, checked, path, tuple(folders), (source or workspace / "raw" / name).resolve()
    )


def merged_settings(
    workspace: Path, name: str, chain: tuple[str, ...] = ()
) -> tuple[dict[str, Any], Path, list[Path]]:
    """The settings laid over those of `based_on`, less what `without` lists."""
    folders = dataset_folders(workspace, name)
    path = next((folder / SETTINGS_FILE for folder in folders if (folder / SETTINGS_FILE).is_file()), None)
    if path is None:
        raise InputError(
            f"There is no dataset {name!r} in {workspace / 'raw'}. {suggest(name, dataset_names(workspace))}"
        )
    settings = read_toml(path)
    base_name, without = settings.pop("based_on", None), settings.pop("without", [])
    if base_name is not None:
        if not isinstance(base_name, str) or base_name in (*chain, name):
            raise InputError(f"{path}: based_on must name another dataset, and not lead back to this one.")
        base, _, base_folders = merged_settings(workspace, check_name(base_name, "dataset"), (*chain, name))
        settings, folders = overlay(base, settings), folders + base_folders
    for dotted in without if isinstance(without, list) else [without]:
        *tables, last = str(dotted).split(".")
        table: Any = settings
        for step in tables:
            table = table.get(step, {}) if isinstance(table, dict) else {}
        if not isinstance(table, dict) or table.pop(last, None) is None:
            raise InputError(
                f"{path}: `without` lists {dotted!r}, which is not set. Correct it or remove it."
            )
    return settings, path, folders
