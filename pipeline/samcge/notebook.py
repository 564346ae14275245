"""Reading a workspace's tables from Python, with no Dagster instance."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from samcge.accounts.sam import Sams
from samcge.errors import InputError, suggest
from samcge.pipeline import steps
from samcge.pipeline.plan import Plan, last_source
from samcge.store.catalog import CATALOG, Layer
from samcge.store.folders import read_table, table_files
from samcge.store.manifest import SYNTHETIC_NOTICE, hash_file, read_manifest


class Workspace:
    """What `samcge.open` returns. Tables made from synthetic data say so in `attrs["notice"]`."""

    def __init__(self, path: str | PathLike[str] = ".") -> None:
        self.path = Path(path).resolve()
        if not self.path.is_dir():
            raise InputError(
                f"{self.path}: there is no such folder. Name the folder that holds staged/ and results/."
            )

    def __repr__(self) -> str:
        return f"samcge.open({str(self.path)!r})"

    def tables(self) -> pd.DataFrame:
        """Every stored table: layer, dataset, scenario, table, current, description."""
        rows = []
        for layer in CATALOG:
            for manifest in sorted(
                (self.path / layer).glob(
                    "[!.]*/[!.]*/manifest.json" if layer == "results" else "[!.]*/manifest.json"
                )
            ):
                dataset, scenario, *_ = *manifest.parent.relative_to(self.path / layer).parts, ""
                current = self._outdated(layer, dataset, scenario) is None
                rows += [
                    (layer, dataset, scenario, name, current, CATALOG[layer][name].description)
                    for name in table_files(manifest.parent)
                ]
        return pd.DataFrame(rows, columns=["layer", "dataset", "scenario", "table", "current", "description"])

    def staged(self, dataset: str, table: str) -> pd.DataFrame:
        return self._read("staged", dataset, "", table, False)

    def calibrated(self, dataset: str, table: str, *, allow_outdated: bool = False) -> pd.DataFrame:
        return self._read("calibrated", dataset, "", table, allow_outdated)

    def results(
        self, dataset: str, scenario: str, table: str = "summary", *, allow_outdated: bool = False
    ) -> pd.DataFrame:
        """Refuses results that are older than their calibration or their scenario file, unless allowed."""
        return self._read("results", dataset, scenario, table, allow_outdated)

    def sam(self, dataset: str, province: str, *, balanced: bool = True) -> pd.DataFrame:
        """A province's SAM as a square table, in billion USD. The column pays the row."""
        table = self.calibrated(dataset, "sam") if balanced else self.staged(dataset, "sam")
        sams = self._accounts(dataset, province)
        square = pd.DataFrame(
            Sams.from_table(table, [province], sams.sectors).cells[0], sams.accounts, sams.accounts
        )
        square.attrs = table.attrs
        return square

    def explain(self, dataset: str, province: str, row: str, column: str) -> pd.DataFrame:
        """A SAM cell from raw to calibrated: step, detail, change and value, in billion USD."""
        self._accounts(dataset, province, row, column)

        def of_cell(table: pd.DataFrame) -> pd.DataFrame:
            return table[(table["region"] == province) & (table["row"] == row) & (table["column"] == column)]

        sources = self.staged(dataset, "sam_sources")
        lines = [
            ("published", f"{c.file}, sheet {c.sheet}, cell {c.cell}", c.value)
            for c in of_cell(sources).itertuples()
        ]
        for adjustments in (self.staged(dataset, "adjustments"), self.calibrated(dataset, "adjustments")):
            lines += [
                (a.step, a.reason, a.after_billion_usd - a.before_billion_usd)
                for a in of_cell(adjustments).itertuples()
            ]
        story = pd.DataFrame(lines, columns=["step", "detail", "change"])
        story["value"] = story["change"].cumsum()
        story.attrs = {name: value for name, value in sources.attrs.items() if name == "notice"}
        return story

    def run(
        self,
        dataset: str = "sample",
        scenarios: Sequence[str] = (),
        *,
        source: str | PathLike[str] | None = None,
        progress: Callable[[str], None] = steps.quiet,
    ) -> None:
        """Does what `samcge run` does, but leaves no entry in Dagster's history."""
        plan = Plan.of(self.path, dataset, Path(source) if source else last_source(self.path, dataset))
        names = [scenarios] if isinstance(scenarios, str) else scenarios
        for name in plan.in_order(names or plan.dataset.settings.default_scenarios):
            steps.solve_step(plan, name, progress)
        steps.report_step(plan, progress)

    def _accounts(self, dataset: str, province: str, *accounts: str) -> Sams:
        members = self.staged(dataset, "members")
        sams = Sams(*(list(members.loc[members["kind"] == kind, "name"]) for kind in ("region", "sector")))
        for name, known in ((province, sams.provinces), *((account, sams.accounts) for account in accounts)):
            if name not in known:
                raise InputError(f"The SAMs of {dataset} have no {name!r}. {suggest(name, known)}")
        return sams

    def _read(
        self, layer: Layer, dataset: str, scenario: str, table: str, allow_outdated: bool
    ) -> pd.DataFrame:
        folder = self.path / layer / dataset / scenario
        manifest, files = read_manifest(folder), table_files(folder)
        command = f"samcge run {dataset}" + (f" --scenario {scenario}" if scenario else "")
        if manifest is None:
            raise InputError(
                f"{folder}: holds no tables. Make them with `{command}`; tables() lists what there is."
            )
        if table not in files:
            raise InputError(f"{folder}: has no table {table!r}. {suggest(table, files)}")
        reason = self._outdated(layer, dataset, scenario)
        if hash_file(files[table]) != manifest["files"][files[table].name]:
            reason = "the file is not the one that the run wrote"
        if reason and not allow_outdated:
            raise InputError(f"{files[table]}: is out of date, because {reason}. Run `{command}`.")
        frame = read_table(files[table])
        frame.attrs |= {"notice": SYNTHETIC_NOTICE} if manifest["synthetic"] else {}
        return frame

    def _outdated(self, layer: Layer, dataset: str, scenario: str) -> str | None:
        """Judged by what is stored, so that tables open without their raw files and after an upgrade."""
        staged, calibrated = (read_manifest(self.path / each / dataset) for each in ("staged", "calibrated"))
        if layer != "staged" and staged and calibrated and calibrated["staged"] != staged["fingerprint"]:
            return "the data was staged again after the calibration"
        solved = read_manifest(self.path / "results" / dataset / scenario) if layer == "results" else None
        if solved is None:
            return None
        if calibrated and solved["calibration"] != calibrated["fingerprint"]:
            return "the dataset was calibrated again"
        try:
            changed = Plan.of(self.path, dataset).scenario_hash(scenario) != solved["scenario_hash"]
        except InputError:
            return None  # results stay readable without their scenario file
        return "the scenario has been edited" if changed else None
