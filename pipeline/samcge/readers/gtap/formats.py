"""Telling GTAP's formats apart."""

from collections.abc import Mapping
from pathlib import Path

from samcge.errors import InputError, listing
from samcge.readers.gtap.gams import csv_source, gdx_source, read_gams
from samcge.readers.gtap.headers import read_headers
from samcge.readers.gtap.world import World

_HAR_SUFFIXES = (".har", ".prm")


def is_gtap(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in (*_HAR_SUFFIXES, ".gdx")


def read_gtap(path: Path, factors: Mapping[str, str] | None = None) -> World:
    """A GDX file, or a folder of HAR files, of CSV files or with one GDX file. A HAR file stands for its folder.

    `factors` says whether a factor with an unusual name is labour, capital or a resource.
    """
    factors = factors or {}
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder. Check the path.")
    folder = path if path.is_dir() else path.parent
    files = sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~$")))
    if path.suffix.lower() != ".gdx" and (
        har := [file for file in files if file.suffix.lower() in _HAR_SUFFIXES]
    ):
        return read_headers(har, folder, factors)
    if path.is_dir() and any(file.name.casefold() == "vdfm.csv" for file in files):
        return read_gams(csv_source(folder), folder, "GTAPinGAMS CSV", factors)
    gdx = [file for file in files if file.suffix.lower() == ".gdx"] if path.is_dir() else [path]
    if len(gdx) != 1:
        raise InputError(
            f"{path}: holds {listing(file.name for file in gdx) or 'no GTAP data'}. "
            "Name one GDX file, or a folder with HAR files or with vdfm.csv and its companions."
        )
    return read_gams(gdx_source(gdx[0]), gdx[0], "GTAPinGAMS GDX", factors)


def refuse_faults(world: World, path: Path) -> None:
    if faults := world.faults():
        raise InputError(f"{path}: cannot be used, because {'; and '.join(faults)}. Export the data again.")
