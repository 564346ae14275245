"""A folder's manifest: what its tables were made from, and the proof that they are whole."""

from __future__ import annotations

import hashlib
import json
from functools import cache
from importlib import metadata, util
from pathlib import Path
from typing import Any

from samcge.errors import InputError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
SYNTHETIC_NOTICE = (
    "SYNTHETIC DATA: made by a random generator to show the pipeline. Do not cite these numbers."
)

Manifest = dict[str, Any]


def hash_file(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check the path and its permissions."
        ) from None


def content_hash(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def fingerprint(*parts: Any) -> str:
    return content_hash([code_hash(), *parts])


@cache
def code_hash() -> str:
    """Changes with any edit to the packages, so that no result outlives the code that made it."""
    digest = hashlib.sha256()
    for package in ("samcge", "samcge_model"):
        spec = util.find_spec(package)
        assert spec is not None
        root = Path(str(spec.origin)).parent
        for path in sorted([*root.rglob("*.py"), *root.glob("presets/*"), *root.glob("report/*.jinja")]):
            digest.update(path.read_bytes())
    return digest.hexdigest()


@cache
def package_version() -> str:
    return metadata.version("samcge")


def read_manifest(folder: Path) -> Manifest | None:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        version, _ = manifest["format_version"], manifest["files"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    refuse_newer(version, folder)
    return dict(manifest)


def refuse_newer(version: object, place: Path) -> None:
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise InputError(
            f"{place}: was written in format {version}, by a newer samcge. Upgrade samcge to use it."
        )


def is_whole(folder: Path, manifest: Manifest) -> bool:
    return all(
        (folder / name).is_file() and hash_file(folder / name) == digest
        for name, digest in manifest["files"].items()
    )


def is_current(folder: Path, expected: str) -> bool:
    manifest = read_manifest(folder)
    return manifest is not None and manifest["fingerprint"] == expected and is_whole(folder, manifest)
