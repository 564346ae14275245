"""A folder that steps write into. A step's files arrive all together or not at all, whatever ends the run.

A step writes into `.draft`. Renaming that to `.committed` is the one moment at which its outputs
change. The files then move into place, and until they have, readers find them in `.committed`.
"""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from pydantic_core import to_json

from samcge.compat import format_1
from samcge.errors import InputError
from samcge.store.manifest import (
    FORMAT_VERSION,
    MANIFEST,
    SYNTHETIC_NOTICE,
    Manifest,
    Record,
    content_hash,
    hash_file,
    package_version,
    read_manifest,
)

COMMITTED = ".committed"
STALE_MARK = "OUT-OF-DATE.txt"
SET_ASIDE = "OUT-OF-DATE-"  # before the name of a file that would mislead
HASH_DIGITS = 8  # in the name of a file that waits for its place
FILES_REMEMBERED = 4096


class _Places(NamedTuple):
    """Where a file of the manifest may be, in the order in which readers look."""

    committed: Path
    waiting: Path  # Windows cannot replace a file that is open in Excel, so the new one waits beside it
    own: Path
    set_aside: Path


@lru_cache(maxsize=FILES_REMEMBERED)  # each step of a run looks for every file several times
def _places_in(folder: Path, name: str, digest: str) -> _Places:
    own = folder / Path(name).name
    return _Places(
        folder / COMMITTED / own.name,
        folder / f"{own.stem}.new-{digest[:HASH_DIGITS]}{own.suffix}",
        own,
        folder / (SET_ASIDE + own.name),
    )


class OutputFolder:
    """As it stood when this was made. Whoever changes it holds the dataset's lock."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._draft = path / ".draft"
        self._committed = path / COMMITTED
        self.manifest: Manifest = read_manifest(self._committed) or read_manifest(path) or {}
        self.records = self._records()
        self.files = {name: digest for each in self.records.values() for name, digest in each.outputs.items()}

    def _records(self) -> dict[str, Record]:
        try:
            if self.manifest["format_version"] == 1:
                steps = format_1.steps_of(self.manifest, self.path, hash_file)
            else:
                steps = self.manifest["steps"]
            return {step: Record.from_json(entry) for step, entry in steps.items()}
        except (KeyError, TypeError, AttributeError):  # a damaged manifest vouches for nothing
            return {}

    def locate(self, name: str) -> Path:
        """Where a file of the manifest is now."""
        places = self._places(name)
        return next((place for place in places if place.exists()), places.own)

    def _places(self, name: str) -> _Places:
        return _places_in(self.path, name, self.files[name])

    def waiting(self) -> list[str]:
        """A sentence for each file that could not take its place."""
        return [
            f"{self.path / name} is open in another program, and out of date. The new one is {self._places(name).waiting.name}."
            for name in self.files
            if self._places(name).waiting.exists()
        ]

    @contextmanager
    def drafting(self) -> Iterator[Path]:
        """Yields the folder to write a step's files into, before `commit`."""
        self.settle()
        self._draft.mkdir(parents=True)
        try:
            yield self._draft
        finally:
            shutil.rmtree(self._draft, ignore_errors=True)
            with suppress(OSError):
                self.path.rmdir()  # only if a first run failed, and left it empty

    def commit(
        self, step: str, record: Record, header: Mapping[str, Any], replaces: Iterable[str] = ()
    ) -> None:
        """Makes the draft's files the step's outputs. `replaces` names those that it could have written."""
        outputs = {path.name: hash_file(path) for path in sorted(self._draft.iterdir())}
        records = dict(self.records)
        if old := records.pop(format_1.EVERY_STEP, None):
            gone = {*outputs, *replaces}
            if left := {name: digest for name, digest in old.outputs.items() if name not in gone}:
                records[format_1.EVERY_STEP] = replace(old, outputs=left)
        records[step] = replace(
            record, outputs=outputs, written=datetime.now(UTC).isoformat(timespec="seconds")
        )
        files = {name: digest for each in records.values() for name, digest in each.outputs.items()}
        manifest = {
            "format_version": FORMAT_VERSION,
            "package_version": package_version(),
            "written": records[step].written,
            **header,
            "fingerprint": content_hash(files),
            "changes": [sentence for each in records.values() for sentence in each.changes],
            "files": files,
            "steps": records,
        }
        # Every step writes the whole manifest, and Python's own encoder is slow when it indents.
        text = to_json(manifest, indent=1)
        (self._draft / MANIFEST).write_bytes(text + b"\n")
        for path in self._draft.iterdir():
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        self._draft.rename(self._committed)
        self.manifest = json.loads(text)
        self.records = records
        self.files = files
        self.settle()

    def settle(self) -> None:
        """Finishes whatever a killed run or a locked file left undone."""
        shutil.rmtree(self._draft, ignore_errors=True)
        if (self._committed / MANIFEST).exists():
            self._move_in()
        shutil.rmtree(self._committed, ignore_errors=True)
        wanted = {self._places(name).waiting: self.path / name for name in self.files}
        for path in self.path.glob("*.new-" + "[0-9a-f]" * HASH_DIGITS + ".*"):
            with suppress(PermissionError):
                if path in wanted:
                    path.replace(wanted[path])
                else:
                    path.unlink()

    def _move_in(self) -> None:
        earlier = read_manifest(self.path) or {"files": {}}
        self._write_note("SYNTHETIC.txt", [SYNTHETIC_NOTICE] if self.manifest["synthetic"] else [])
        try:
            for name in set(earlier["files"]) - {*self.files, "SYNTHETIC.txt"}:
                self._remove(Path(name).name)
            for name in self.files:
                if (self._committed / name).exists():
                    self._take_place(name)
            (self._committed / MANIFEST).replace(self.path / MANIFEST)
        except PermissionError as error:
            raise InputError(
                f"{error.filename2 or error.filename}: cannot be replaced. Close the program that has it open, and "
                "run again. Nothing is lost."
            ) from None

    def _take_place(self, name: str) -> None:
        with suppress(PermissionError):
            (self.path / (SET_ASIDE + name)).unlink(missing_ok=True)
        try:
            (self._committed / name).replace(self.path / name)
        except PermissionError:
            if not self._places(name).waiting.exists() and self.files[name] != _hash_if_readable(
                self.path / name
            ):
                (self._committed / name).replace(self._places(name).waiting)

    def _remove(self, name: str) -> None:
        (self.path / name).unlink(missing_ok=True)
        (self.path / (SET_ASIDE + name)).unlink(missing_ok=True)

    def mark(self, reasons: Mapping[str, str], misleading: Iterable[str]) -> None:
        """Tells anyone who opens the files directly. `reasons` has each file that is out of date.

        Those that are `misleading` are renamed too, and get their names back if they are current again.
        """
        aside = set(misleading)
        for name in self.files:
            places = self._places(name)
            place = places.set_aside if name in aside else places.own
            if self.locate(name) not in (place, places.waiting):
                with suppress(PermissionError, FileNotFoundError):
                    self.locate(name).replace(place)
        by_reason: dict[str, list[str]] = {}
        for name, reason in reasons.items():
            if not self.locate(name).name.startswith(SET_ASIDE):
                by_reason.setdefault(reason, []).append(name)
        lines = [
            f"Out of date, because {why}: {', '.join(names)}. Run again." for why, names in by_reason.items()
        ]
        self._write_note(STALE_MARK, lines + self.waiting())

    def _write_note(self, name: str, lines: list[str]) -> None:
        path = self.path / name
        text = "".join(f"{line}\n" for line in lines)
        if not text:
            path.unlink(missing_ok=True)
        elif not path.exists() or path.read_text(encoding="utf-8", errors="replace") != text:
            path.write_text(text, encoding="utf-8")


def _hash_if_readable(path: Path) -> str | None:
    try:
        return hash_file(path)
    except InputError:
        return None
