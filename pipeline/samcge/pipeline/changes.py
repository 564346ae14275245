"""What a recalibration moved."""

from __future__ import annotations

from pathlib import Path

from samcge.errors import listing
from samcge.store.benchmark_tables import read_benchmark
from samcge.store.folders import Tables, read_tables
from samcge.store.manifest import Manifest, is_whole, read_manifest

LARGEST_SHOWN = 5


def describe_changes(folder: Path, tables: Tables, record: Manifest) -> list[str]:
    """Sentences that compare new calibrated tables with those still in the folder."""
    earlier = read_manifest(folder)
    if earlier is None or not is_whole(folder, earlier):
        return ["This is the first calibration."]
    sentences = []
    for what, label in (("inputs", "Files"), ("settings", "Settings")):
        if changed := sorted(
            name for name in earlier[what] | record[what] if earlier[what].get(name) != record[what].get(name)
        ):
            sentences.append(f"{label} that changed: {listing(changed)}.")
    sentences = sentences or ["No input changed, but samcge did."]

    old_tables = read_tables(folder)
    old, new = read_benchmark(old_tables), read_benchmark(tables)
    sentences.append(
        f"GDP of all regions went from {old.gdp.sum():,.2f} to {new.gdp.sum():,.2f} billion USD, and CO2 from "
        f"{old.co2_mt.sum():,.2f} to {new.co2_mt.sum():,.2f} Mt."
    )
    name, keys, column = ("sam", ["region", "row", "column"], "value")
    if "sam" not in tables or "sam" not in old_tables:
        name, keys, column = "output", ["region", "sector"], "output_billion_usd"
    before, after = (
        old_tables[name].set_index(keys)[column].align(tables[name].set_index(keys)[column], fill_value=0)
    )
    moves = (after - before).abs()
    moves = moves[moves > 1e-9 * before.abs()]
    sentences.append(f"{len(moves):,} of {len(before):,} cells of the table {name} moved.")
    return sentences + [
        f"{' '.join(cell)}: {before[cell]:.5g} to {after[cell]:.5g} billion USD."
        for cell in moves.nlargest(LARGEST_SHOWN).index
    ]
