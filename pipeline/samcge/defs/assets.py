"""Each step of the graph as a Dagster step, with an asset for each table that it shows, and its certificate."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import dagster as dg

from samcge.calibrate.checks import DIFFERS
from samcge.defs.metadata import (
    bullets,
    certificate_metadata,
    column_schema,
    markdown_table,
    step_metadata,
    table_metadata,
)
from samcge.defs.workspace import CASES, WorkspaceResource
from samcge.errors import InputError
from samcge.progress import Progress
from samcge.runner.graph import CHECK_REALITY, DATASET_STEPS, REPORT, SERIES, SOLVE, writer_of
from samcge.runner.headline import headline
from samcge.runner.plan import Plan
from samcge.runner.step import Step
from samcge.runner.steps import bring_up_to_date
from samcge.runner.stylized import stylized_step
from samcge.runner.synthetic import generate_sample
from samcge.runner.watch import working
from samcge.store.catalog import CATALOG
from samcge.store.folders import read_table
from samcge.store.manifest import content_hash
from samcge_model import ModelError

SOURCES = dg.AssetKey(["sources", "files"])
REALITY = dg.AssetCheckSpec(
    "reality",
    asset=dg.AssetKey(["calibrated", "checks"]),
    description="Our GDP, value added, energy, CO2 and prices are near the published ones.",
)
Result = dg.MaterializeResult[None] | dg.AssetCheckResult
# The command line listens here, since Dagster's own log is silenced there.
progress_listeners: list[Callable[[str], None]] = []


@contextmanager
def reporting(log: Callable[[str], None]) -> Iterator[Progress]:
    """Passes progress to the log, and bad input to the UI as one message."""

    def progress(text: str) -> None:
        for listener in (log, *progress_listeners):
            listener(text)

    try:
        yield progress
    except (InputError, ModelError) as error:
        raise dg.Failure(str(error), allow_retries=False) from None


def asset_keys(step: Step) -> list[dg.AssetKey]:
    return [dg.AssetKey([step.layer, name]) for name in step.writes or [step.name]]


_STEP_OF = {key: step for step in (*DATASET_STEPS, SOLVE) for key in asset_keys(step)}


def _stage(step: Step) -> str:
    """The group of its assets in the UI. The numbers keep the groups in the order of a run."""
    if step.layer == "results":
        return "7_results"
    # These two kinds of data pass the accounts by. Within a stage, they would stretch its box over the whole graph.
    if step.writes[0] in SERIES:
        return "time_series"
    if step.needs == "potential":
        return "supply_curves"
    if step.gathers or step == CHECK_REALITY:
        return "6_checks"
    if step.layer == "staged":
        return "2_as_published" if step.sources else "3_unbalanced"
    return "4_balanced" if step.needs in ("provincial", "worldwide", "sam") else "5_benchmark"


def _assets_read(step: Step) -> list[dg.AssetKey]:
    """A table that is no asset stands under the first that its step writes."""
    keys = [SOURCES] if step.sources or not step.reads else []
    for address in step.reads:
        writer = writer_of(address)
        key = dg.AssetKey(address.split("/"))
        assert writer is not None
        keys.append(key if key in asset_keys(writer) else asset_keys(writer)[0])
    return list(dict.fromkeys([*keys, *(asset_keys(SOLVE) if step == REPORT else ())]))


@cache
def _upstream(key: dg.AssetKey) -> frozenset[dg.AssetKey]:
    parents = _assets_read(_STEP_OF[key]) if key != SOURCES else []
    return frozenset(parents).union(*map(_upstream, parents))


def _dependencies(step: Step) -> list[dg.AssetKey]:
    """Arrows that a longer route implies are left out, since with them the graph cannot be read."""
    read = _assets_read(step)
    implied = frozenset().union(*map(_upstream, read))
    return [key for key in read if key not in implied]


@dg.asset(key=SOURCES, group_name="1_files", partitions_def=CASES)
def source_files(
    context: dg.AssetExecutionContext, workspace: WorkspaceResource
) -> dg.MaterializeResult[None]:
    """The published files and the concordances, identified by their content."""
    with reporting(context.log.info) as progress, working(workspace.plan(context.partition_key)) as plan:
        generate_sample(plan.dataset, progress)
        plan.dataset.require_source_files()
        files = {name: digest for step in DATASET_STEPS for name, digest in plan.inputs(step).files.items()}
    metadata: dict[str, Any] = {"folder": dg.MetadataValue.path(plan.dataset.source), "files": len(files)}
    return dg.MaterializeResult(
        metadata=metadata | {"list": bullets(files)}, data_version=dg.DataVersion(content_hash(files))
    )


def _table_assets(step: Step) -> dg.AssetsDefinition:
    specs = [
        dg.AssetSpec(
            key,
            deps=_dependencies(step),
            description=CATALOG[step.layer][key.path[-1]].description,
            metadata={
                "dagster/column_schema": column_schema(key.path[-1], CATALOG[step.layer][key.path[-1]]),
                "made from": ", ".join(each.to_user_string() for each in _assets_read(step)),
            },
            group_name=_stage(step),
            kinds={"csv" if step.layer == "results" else "parquet"},
            partitions_def=CASES,
            skippable=True,
        )
        for key in asset_keys(step)
    ]
    check = dg.AssetCheckSpec(
        "equilibrium" if step == SOLVE else "certificates",
        asset=specs[0].key,
        description="The step's checks, and that its tables are those of its inputs as they stand.",
    )

    checks = [check, REALITY] if step == CHECK_REALITY else [check]

    # A run that selects some of the steps loses the arrows through the others, but still keeps the graph's order.
    order = {"dagster/priority": -1 - [*DATASET_STEPS, SOLVE].index(step)}

    @dg.multi_asset(name=step.name, specs=specs, check_specs=checks, can_subset=True, op_tags=order)
    def run(context: dg.AssetExecutionContext, workspace: WorkspaceResource) -> Iterator[Result]:
        with reporting(context.log.info) as progress, working(workspace.plan(context.partition_key)) as plan:
            steps = [step]
            if step == SOLVE:
                steps = [SOLVE.of(name) for name in workspace.scenarios_of(context.partition_key, plan)]
            # A run of the whole job has done the earlier steps. One that selects a few assets may not have.
            plan = bring_up_to_date(plan, steps, progress)
            yield from _materializations(plan, steps, context.selected_asset_keys)
            if check.key in context.selected_asset_check_keys:
                passed, metadata = certificate_metadata(plan, steps)
                yield dg.AssetCheckResult(
                    passed=passed, asset_key=check.asset_key, check_name=check.name, metadata=metadata
                )
            if step == CHECK_REALITY and REALITY.key in context.selected_asset_check_keys:
                yield _reality_result(plan)

    return run


def _reality_result(plan: Plan) -> dg.AssetCheckResult:
    checks = read_table(plan.folder(CHECK_REALITY), CHECK_REALITY.file_name("checks"))
    beyond = checks[checks["verdict"] == DIFFERS]
    metadata: dict[str, Any] = {"dataset": plan.name, "all checks": markdown_table(checks)}
    if len(beyond):
        metadata["beyond their limits"] = markdown_table(beyond)
    return dg.AssetCheckResult(
        passed=beyond.empty,
        asset_key=REALITY.asset_key,
        check_name=REALITY.name,
        severity=dg.AssetCheckSeverity.WARN,
        metadata=metadata,
    )


def _materializations(plan: Plan, steps: list[Step], selected: Any) -> Iterator[Result]:
    """Of several scenarios, the pages show the last."""
    step = steps[-1]
    files = {name: step.file_name(name) for name in step.writes if step.file_name(name) in plan.outputs(step)}
    tables = {name: read_table(plan.folder(step), file) for name, file in files.items()}
    about_step = step_metadata(plan, step)
    if step.scenario:
        table = headline(plan, [each.scenario for each in steps])
        about_step |= {"headline": dg.MetadataValue.md(f"```\n{table}\n```"), "scenario shown": step.scenario}
    for name, key in zip(step.writes, asset_keys(step), strict=True):
        if key in selected:
            metadata = table_metadata(step.layer, name, tables, plan.dataset.settings.synthetic is not None)
            version = content_hash([plan.table_hash(f"{each.folder}/{name}") for each in steps])
            yield dg.MaterializeResult(
                asset_key=key,
                metadata=(about_step if name == step.writes[0] else {}) | metadata,
                data_version=dg.DataVersion(version),
            )


@dg.asset(
    key=asset_keys(REPORT)[0],
    deps=_dependencies(REPORT),
    group_name=_stage(REPORT),
    partitions_def=CASES,
)
def report(context: dg.AssetExecutionContext, workspace: WorkspaceResource) -> dg.MaterializeResult[None]:
    """One offline page, a workbook and an IAMC table of every current scenario."""
    with reporting(context.log.info) as progress, working(workspace.plan(context.partition_key)) as plan:
        plan = bring_up_to_date(plan, [REPORT], progress)
        metadata = {
            "page": dg.MetadataValue.path(plan.results / "report.html"),
            "out of date": bullets(name for name, current in plan.stored_scenarios().items() if not current),
        }
        return dg.MaterializeResult(metadata=metadata | step_metadata(plan, REPORT))


def _stylized(name: str, description: str) -> dg.AssetsDefinition:
    @dg.asset(key=["stylized", name.replace("-", "_")], description=description, group_name="stylized")
    def study(context: dg.AssetExecutionContext, workspace: WorkspaceResource) -> dg.MaterializeResult[None]:
        with reporting(context.log.info) as progress:
            table = stylized_step(Path(workspace.path), name, progress)
        page = dg.MetadataValue.path(Path(workspace.path, "results", name, "report.html"))
        return dg.MaterializeResult(
            metadata={"headline": dg.MetadataValue.md(f"```\n{table}```"), "page": page}
        )

    return study


PIPELINE = [source_files, *map(_table_assets, [*DATASET_STEPS, SOLVE]), report]
STYLIZED = {
    "leakage": _stylized("leakage", "Negative leakage in two regions (Winchester and Rausch 2013)."),
    "wind-rush": _stylized(
        "wind-rush", "Wind grades under a tightening cap (Zhang, Karplus and Rausch 2015)."
    ),
}
