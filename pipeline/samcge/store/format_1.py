"""Manifests of format 1, which had one fingerprint for a whole folder and no record of single steps."""

import json
from pathlib import Path

from samcge.readers.settings_files import flattened
from samcge.store.manifest import Inputs, Manifest, Record, hash_file

EVERY_STEP = "format 1"  # its record stands for each step that has not run since
_ENSEMBLE = "ensemble.json"


def migrate(manifest: Manifest, folder: Path) -> dict[str, Record]:
    settings = flattened(manifest["settings"] | {"scenario": manifest.get("scenario")})
    inputs = Inputs(EVERY_STEP, settings, manifest["inputs"])
    # Each key of a manifest that holds the fingerprint of the folder before it.
    made_from = manifest.get("staged") or manifest.get("calibration")
    if "staged" in manifest:
        kind = "calibrated"
    elif "calibration" in manifest:
        kind = "results"
    else:
        kind = "other"
    records = {
        EVERY_STEP: Record(
            inputs,
            {name: digest for name, digest in manifest["files"].items() if name != "SYNTHETIC.txt"},
            manifest["written"],
            changes=manifest.get("changes", []),
            format_1={"kind": kind, "fingerprint": manifest["fingerprint"], "made_from": made_from},
        )
    }
    try:
        ensemble = json.loads((folder / _ENSEMBLE).read_text(encoding="utf-8"))
        files = ensemble["files"]
        results = ensemble["results"]
    except (OSError, ValueError, KeyError):
        return records
    noise = flattened(ensemble["assumed_uncertainty"], "uncertainty")
    records["ensemble"] = Record(
        Inputs(EVERY_STEP, settings | noise, manifest["inputs"]),
        files | {_ENSEMBLE: hash_file(folder / _ENSEMBLE)},
        manifest["written"],
        format_1={"kind": "ensemble", "fingerprint": None, "made_from": results},
    )
    return records


def deleted_from_scenario(record: Record, now: Inputs) -> list[str]:
    """The scenario's settings that are no longer set at all. Its [model] follows the preset, which an upgrade may change."""
    return [
        name
        for name, value in record.inputs.settings.items()
        if name.startswith("scenario.")
        and not name.startswith(("scenario.model.", "scenario.description"))
        and value != []
        and name not in now.settings
    ]


def was_remade(earlier_step: Record, record: Record) -> bool:
    """Whether a step that `record` read from has run again since. The record is of format 1."""
    assert record.format_1 is not None
    if earlier_step.format_1 is None:
        return True
    kinds = earlier_step.format_1["kind"], record.format_1["kind"]
    if kinds in (("other", "calibrated"), ("calibrated", "results"), ("results", "ensemble")):
        return bool(earlier_step.format_1["fingerprint"] != record.format_1["made_from"])
    return kinds == ("results", "results") and earlier_step.written > record.written
