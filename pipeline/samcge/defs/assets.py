"""An asset for each table that a person would inspect. A step that is up to date only shows what is stored."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import dagster as dg

from samcge.defs.metadata import column_schema, markdown_table, plain, table_metadata
from samcge.defs.workspace import CASES, Workspace
from samcge.errors import InputError
from samcge.pipeline import steps
from samcge.pipeline.headline import headline
from samcge.pipeline.plan import Plan
from samcge.pipeline.watch import working
from samcge.store.catalog import CATALOG, Layer
from samcge.store.folders import Tables, read_tables
from samcge.store.manifest import read_manifest
from samcge_model import ModelError
from samcge_model.engine.model import TOLERANCE

SOURCES = dg.AssetKey(["sources", "files"])
# Each table with those that it is made from.
LINEAGE: dict[Layer, dict[str, str]] = {
    "staged": {
        **dict.fromkeys(
            ("io", "energy_balances", "co2_inventory", "customs", "generation", "potential"), "sources/files"
        ),
        "world_purchases": "sources/files",
        "world_trade": "sources/files",
        "adjustments": "staged/io staged/energy_balances staged/customs staged/world_trade",
        "fuel_use": "staged/co2_inventory staged/energy_balances",
        "sam": "staged/adjustments",
    },
    "calibrated": {
        "sam": "staged/sam staged/fuel_use",
        "purchases": "staged/sam staged/world_purchases",
        "output": "staged/sam staged/generation",
        "supply_curves": "staged/potential",
        "adjustments": "calibrated/sam",
        "trade": "calibrated/sam",
        "cost_shares": "calibrated/purchases calibrated/output",
        "emission_coefficients": "calibrated/purchases",
        "elasticities": "calibrated/purchases",
        "resource_elasticities": "calibrated/output",
        "supply_fits": "calibrated/supply_curves",
    },
    "results": {
        "summary": "calibrated/trade calibrated/cost_shares calibrated/emission_coefficients calibrated/elasticities "
        "calibrated/resource_elasticities calibrated/supply_fits",
        "production": "results/summary",
        "energy": "results/summary",
    },
}
CERTIFICATES = dg.AssetCheckSpec(
    "certificates", asset=["calibrated", "sam"], description="Balance and optimality."
)
EQUILIBRIUM = dg.AssetCheckSpec(
    "equilibrium", asset=["results", "summary"], description="Residuals, with Walras' market."
)

Result = dg.MaterializeResult[None] | dg.AssetCheckResult
# The command line listens here, since Dagster's own log is silenced there.
progress_listeners: list[Callable[[str], None]] = []


@contextmanager
def reporting(log: Callable[[str], None]) -> Iterator[steps.Progress]:
    """Passes progress to the log, and bad input to the UI as one message."""

    def progress(text: str) -> None:
        for listener in (log, *progress_listeners):
            listener(text)

    try:
        yield progress
    except (InputError, ModelError) as error:
        raise dg.Failure(str(error), allow_retries=False) from None


def _layer(
    layer: Layer, name: str, *checks: dg.AssetCheckSpec
) -> Callable[[Callable[..., Any]], dg.AssetsDefinition]:
    specs = [
        dg.AssetSpec(
            [layer, table],
            deps=[dg.AssetKey(parent.split("/")) for parent in parents.split()],
            description=CATALOG[layer][table].description,
            metadata={"dagster/column_schema": column_schema(CATALOG[layer][table])},
            group_name=layer,
            kinds={"csv" if layer == "results" else "parquet"},
            partitions_def=CASES,
            skippable=True,
        )
        for table, parents in LINEAGE[layer].items()
    ]
    return dg.multi_asset(name=name, specs=specs, check_specs=checks, can_subset=True)


def _show(
    context: dg.AssetExecutionContext,
    layer: Layer,
    plan: Plan,
    tables: Tables,
    version: str,
    extra: Mapping[str, dict[str, Any]],
) -> Iterator[Result]:
    inside = {
        name: [parent.split("/")[1] for parent in parents.split() if parent.startswith(layer)]
        for name, parents in LINEAGE[layer].items()
    }
    for name in TopologicalSorter(inside).static_order():
        if dg.AssetKey([layer, name]) in context.selected_asset_keys:
            metadata = table_metadata(layer, name, tables, plan.dataset.settings.synthetic is not None)
            yield dg.MaterializeResult(
                asset_key=[layer, name],
                metadata=extra.get(name, {}) | metadata,
                data_version=dg.DataVersion(version),
            )


def _bullets(lines: Sequence[str]) -> dg.MetadataValue[Any]:
    return dg.MetadataValue.md("\n".join(f"- {plain(line)}" for line in lines) or "None.")


@dg.asset(key=SOURCES, group_name="sources", partitions_def=CASES)
def source_files(context: dg.AssetExecutionContext, workspace: Workspace) -> dg.MaterializeResult[None]:
    """The published files and the settings, identified by their content."""
    with reporting(context.log.info) as progress, working(workspace.plan(context.partition_key)) as plan:
        steps.generate_sample(plan, progress)
        metadata: dict[str, Any] = {
            "folder": dg.MetadataValue.path(plan.dataset.source),
            "files": len(plan.inputs),
        }
        metadata["list"] = _bullets(list(plan.inputs))
        return dg.MaterializeResult(metadata=metadata, data_version=dg.DataVersion(plan.staged_fingerprint))


@_layer("staged", "stage")
def staged(context: dg.AssetExecutionContext, workspace: Workspace) -> Iterator[Result]:
    with reporting(context.log.info) as progress, working(workspace.plan(context.partition_key)) as plan:
        steps.stage_step(plan, progress)
        tables = read_tables(plan.staged)
        notes = {"sam": {"notes": _bullets(list(tables["notes"]["note"]))}}
        yield from _show(context, "staged", plan, tables, plan.staged_fingerprint, notes)


@_layer("calibrated", "calibrate", CERTIFICATES)
def calibrated(context: dg.AssetExecutionContext, workspace: Workspace) -> Iterator[Result]:
    with reporting(context.log.info) as progress, working(workspace.plan(context.partition_key)) as plan:
        steps.calibrate_step(plan, progress)
        tables, changes = read_tables(plan.calibrated), (read_manifest(plan.calibrated) or {})["changes"]
        notes = {"sam": {"what moved": _bullets(changes), "notes": _bullets(list(tables["notes"]["note"]))}}
        yield from _show(context, "calibrated", plan, tables, plan.calibrated_fingerprint, notes)
    if CERTIFICATES.key in context.selected_asset_check_keys:
        checks = tables["certificates"]
        passed = bool((checks["value"] <= checks["limit"]).all())
        metadata: dict[str, Any] = {"dataset": plan.dataset.name, "certificates": markdown_table(checks)}
        yield dg.AssetCheckResult(
            passed=passed, asset_key=CERTIFICATES.asset_key, check_name=CERTIFICATES.name, metadata=metadata
        )


@_layer("results", "solve", EQUILIBRIUM)
def results(context: dg.AssetExecutionContext, workspace: Workspace) -> Iterator[Result]:
    with reporting(context.log.info) as progress, working(workspace.plan(context.partition_key)) as plan:
        names = workspace.scenarios_of(context.partition_key, plan)
        for name in plan.in_order(names):
            steps.solve_step(plan, name, progress)
        solved = {name: read_tables(plan.results / name) for name in names}
        table = dg.MetadataValue.md(f"```\n{headline(plan, names)}\n```")
        shown = {"summary": {"headline": table, "scenario shown": names[-1]}}
        yield from _show(
            context, "results", plan, solved[names[-1]], plan.scenario_fingerprint(names[-1]), shown
        )
    if EQUILIBRIUM.key in context.selected_asset_check_keys:
        worst = {
            name: float(t["summary"].query("indicator == 'max_residual'")["value"].max())
            for name, t in solved.items()
        }
        yield dg.AssetCheckResult(
            passed=max(worst.values()) <= TOLERANCE,
            asset_key=EQUILIBRIUM.asset_key,
            check_name=EQUILIBRIUM.name,
            metadata=worst,
        )


@dg.asset(
    key=["results", "report"],
    deps=[dg.AssetKey(["results", "summary"])],
    group_name="results",
    partitions_def=CASES,
)
def report(context: dg.AssetExecutionContext, workspace: Workspace) -> dg.MaterializeResult[None]:
    """One offline page, a workbook and an IAMC table of every current scenario."""
    with reporting(context.log.info) as progress, working(workspace.plan(context.partition_key)) as plan:
        steps.report_step(plan, progress)
        left_out = [name for name, current in plan.stored_scenarios().items() if not current]
    metadata = {
        "page": dg.MetadataValue.path(plan.results / "report.html"),
        "out of date": _bullets(left_out),
    }
    return dg.MaterializeResult(metadata=metadata)


def _stylized(name: str, description: str) -> dg.AssetsDefinition:
    @dg.asset(key=["stylized", name.replace("-", "_")], description=description, group_name="stylized")
    def study(context: dg.AssetExecutionContext, workspace: Workspace) -> dg.MaterializeResult[None]:
        with reporting(context.log.info):
            table = steps.stylized_step(Path(workspace.path), name)
        page = dg.MetadataValue.path(Path(workspace.path, "results", name, "report.html"))
        return dg.MaterializeResult(
            metadata={"headline": dg.MetadataValue.md(f"```\n{table}```"), "page": page}
        )

    return study


PIPELINE = [source_files, staged, calibrated, results, report]
STYLIZED = {
    "leakage": _stylized("leakage", "Negative leakage in two regions (Winchester and Rausch 2013)."),
    "wind-rush": _stylized(
        "wind-rush", "Wind grades under a tightening cap (Zhang, Karplus and Rausch 2015)."
    ),
}
