"""Telling GTAP's formats apart."""

from collections.abc import Mapping
from pathlib import Path

from samcge.errors import InputError, listing
from samcge.readers.gtap.files import HAR_SUFFIXES, REQUIRED_PARAMETERS, files_of
from samcge.readers.gtap.gams import csv_source, gdx_source, read_gams
from samcge.readers.gtap.gdx import parameter_axes
from samcge.readers.gtap.har import read_har
from samcge.readers.gtap.headers import TELLING_HEADERS, read_headers
from samcge.readers.gtap.world import MTCE_PER_MTOE, World


def is_gtap(path: Path) -> bool:
    """Whether a path is a folder, or a HAR or GDX file that itself holds some of GTAP's data.

    Raises:
        InputError: A HAR or GDX file cannot be read.
    """
    if path.is_dir():
        return True
    if path.suffix.lower() == ".gdx":
        return any(name.casefold() in REQUIRED_PARAMETERS for name in parameter_axes(path))
    return path.suffix.lower() in HAR_SUFFIXES and not TELLING_HEADERS.isdisjoint(read_har(path))


def read_gtap(
    path: Path,
    factors: Mapping[str, str] | None = None,
    co2_unit: str | None = None,
    energy_unit: str = "mtoe",
) -> World:
    """Reads GTAP data in any of its formats.

    Args:
        path: A GDX file, or a folder of HAR files, of CSV files or with one GDX file. A HAR file is read with those
            beside it.
        factors: Whether a factor with an unusual name is labour, capital or a resource.
        co2_unit: The unit of the source's emissions, such as "Mt C", in place of what the source says.
        energy_unit: The unit of the source's volumes: "mtoe", as GTAP's, or "mtce".

    Returns:
        The data, with CO2 in Mt, the files that gave it, and what was assumed.

    Raises:
        InputError: There is no GTAP data, or it is damaged or incomplete.
    """
    factors = factors or {}
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder. Check the path.")
    files = files_of(path)
    suffix = files[0].suffix.lower() if files else ""
    if suffix in HAR_SUFFIXES:
        world = read_headers(files, path, factors)
    elif suffix == ".csv" and path.is_dir():
        world = read_gams(csv_source(files), path, "GTAPinGAMS CSV", factors)
    elif len(files) == 1:
        world = read_gams(gdx_source(files[0]), files[0], "GTAPinGAMS GDX", factors)
    else:
        raise InputError(
            f"{path}: holds {listing(file.name for file in files) or 'no GTAP data'}. "
            "Name one GDX file, or a folder with HAR files or with vdfm.csv and its companions."
        )
    if energy_unit == "mtce":
        world.accounts.energy_mtce[...] /= MTCE_PER_MTOE
    world.convert_co2(co2_unit)
    return world


def refuse_faults(world: World, path: Path) -> None:
    if faults := world.faults():
        raise InputError(f"{path}: cannot be used, because {'; and '.join(faults)}. Export the data again.")
