"""Where an export goes. It appears whole or not at all, and replaces nothing unasked."""

from __future__ import annotations

import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from samcge.errors import InputError

LISTING = ".samcge-export"  # the files of a folder's last export, so that the next leaves none of them behind


@dataclass(frozen=True)
class Destination:
    path: Path
    force: bool
    # What the dataset reads and stores, resolved. Not even `force` replaces these.
    protected: Collection[Path]

    @contextmanager
    def file(self) -> Iterator[Path]:
        """Yields a path to write to. Raises `InputError` if the destination is taken."""
        if self.path.is_dir():
            raise InputError(
                f"{self.path}: is a folder, and this format is one file. Give --out a file's name."
            )
        self._require_free(self.path.exists() or self.path.is_symlink(), "exists")
        self._require_unprotected(self.path)
        with self._draft(self.path.parent) as draft:
            yield draft / self.path.name
            (draft / self.path.name).replace(self.path)

    @contextmanager
    def folder(self) -> Iterator[Path]:
        """Yields a folder to write into. Files of the user's own in the destination stay, unless one has the same name."""
        exists = self.path.exists()
        if exists and not self.path.is_dir():
            raise InputError(
                f"{self.path}: is a file, and this format is a folder. Give --out a folder's name."
            )
        self._require_free(exists and any(self.path.iterdir()), "is not empty")
        with self._draft(self.path if exists else self.path.parent) as scratch:
            draft = scratch / "export"
            draft.mkdir()
            yield draft
            names = sorted(path.relative_to(draft).as_posix() for path in draft.rglob("*") if path.is_file())
            (draft / LISTING).write_text("\n".join(names) + "\n", encoding="utf-8")
            if exists:
                self._merge(draft, [*names, LISTING])
            else:
                draft.rename(self.path)

    def _merge(self, draft: Path, names: list[str]) -> None:
        listing = self.path / LISTING
        earlier = listing.read_text(encoding="utf-8").splitlines() if listing.is_file() else []
        left_over = [self.path / name for name in earlier if name not in names]
        left_over = [
            path for path in left_over if path.is_file() and self.path.resolve() in path.resolve().parents
        ]
        for path in [*left_over, *(self.path / name for name in names)]:
            self._require_unprotected(path)
        for path in left_over:
            path.unlink()
        for name in names:
            (self.path / name).parent.mkdir(exist_ok=True)
            (draft / name).replace(self.path / name)

    def _require_free(self, is_taken: bool, fault: str) -> None:
        if is_taken and not self.force:
            raise InputError(f"{self.path}: {fault}. Choose another --out, or add --force to replace it.")

    def _require_unprotected(self, path: Path) -> None:
        if path.resolve() in self.protected:
            raise InputError(f"{path}: is one of the dataset's own files, and stays. Choose another --out.")

    @contextmanager
    def _draft(self, beside: Path) -> Iterator[Path]:
        beside.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=beside) as folder:
            yield Path(folder)
