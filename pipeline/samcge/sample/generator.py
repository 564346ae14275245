"""Writes a synthetic dataset's source files from its seed and provincial profiles."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from samcge.accounts.concordances import Concordances
from samcge.datasets.dataset import Dataset
from samcge.errors import InputError
from samcge.sample import energy_files
from samcge.sample.economy import FuelTable, invent_economy, read_profiles
from samcge.sample.io_files import write_io_files
from samcge.sample.world_files import write_world


def generate(dataset: Dataset, folder: Path) -> None:
    """The same settings always give the same files."""
    synthetic = dataset.settings.synthetic
    sources = dataset.settings.sources
    if synthetic is None or sources.io is None:
        raise InputError(
            f"{dataset.settings_path}: only a dataset with [synthetic] and [sources.io] can be generated. "
            'Add `based_on = "sample"`, or supply the data files.'
        )
    concordances = Concordances(dataset)
    random = np.random.default_rng(synthetic.seed)
    profiles = read_profiles(concordances, synthetic.profiles)
    fuels = FuelTable.of(concordances.fuels)
    data = invent_economy(concordances, profiles, fuels, random)
    names = [concordances.provinces.names[code] for code in data.provinces]

    write_world(folder, data)
    write_io_files(folder, data, concordances, random)
    energy_files.write_generation(folder, data, profiles, fuels, names)
    energy_files.write_wind(folder, profiles, names, random)
    if sources.emissions:
        energy_files.write_inventory(folder, data, fuels, concordances)
    if sources.energy:
        energy_files.write_balances(folder, data, profiles, fuels, concordances, random)
