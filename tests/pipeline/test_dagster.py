"""The definitions, the sensor's decisions, and the real UI and daemon."""

import re
import shutil
import sys
from pathlib import Path

import dagster as dg
import pytest
from browser import QUIET_BROWSER, needs_chromium
from playwright.sync_api import sync_playwright
from servers import free_port, is_listening, running
from workspaces import edit_workbook, wait_for, write_scenario

import samcge
from samcge import InputError
from samcge.datasets.dataset import SHIPPED
from samcge.defs.assets import SOURCES
from samcge.defs.automation import raw_files_changed
from samcge.defs.definitions import build_definitions
from samcge.defs.history import unreported_tables
from samcge.defs.workspace import cases, offered_cases
from samcge.runner.plan import Plan
from samcge.runner.watch import need_of, working


def test_the_definitions_load_and_every_asset_is_described(tmp_path):
    definitions = build_definitions(tmp_path)
    dg.Definitions.validate_loadable(definitions)
    specs = definitions.resolve_all_asset_specs()
    assert all(spec.description for spec in specs)
    # No arrow leads back from a numbered stage to an earlier one.
    stages = {spec.key: int(spec.group_name[0]) for spec in specs if spec.group_name[0].isdigit()}
    assert set(stages.values()) == set(range(1, 8))
    for spec in specs:
        assert all(stages.get(parent.asset_key, 0) <= stages.get(spec.key, 7) for parent in spec.deps)


def test_only_the_datasets_whose_files_are_at_hand_are_offered(small, tmp_path):
    def offered(workspace):
        return {key.partition("/")[0] for key in offered_cases(workspace)}

    assert offered(tmp_path / "new") == {"sample"}
    shutil.copytree(small / "raw/small/io", small / "raw/china-2007/io")
    assert offered(small) == {"sample", "small", "china-2007"}
    assert "china-2007/national-target" in offered_cases(small)


def test_a_released_key_that_is_not_offered_still_runs_and_is_not_removed(tmp_path):
    definitions = build_definitions(tmp_path)
    job = definitions.resolve_job_def("calibrate_and_solve")
    with dg.DagsterInstance.ephemeral() as instance:
        with pytest.raises(dg.Failure, match="world-2001 lacks these files"):
            job.execute_in_process(
                instance=instance, partition_key="world-2001/benchmark", asset_selection=[SOURCES]
            )
        with pytest.raises(dg.DagsterUnknownPartitionError):
            job.execute_in_process(instance=instance, partition_key="nowhere", asset_selection=[SOURCES])
        instance.add_dynamic_partitions("case", ["world-2001/benchmark", "sample/deleted"])
        context = dg.build_sensor_context(instance, resources=definitions.resources)
        added, removed = raw_files_changed(context).dynamic_partitions_requests
    assert added.partition_keys == offered_cases(tmp_path)
    assert removed.partition_keys == ["sample/deleted"]


def test_dg_finds_the_definitions():
    from dagster_dg_cli.cli.utils import create_temp_workspace_file
    from dagster_dg_core.context import DgContext

    with create_temp_workspace_file(DgContext.for_project_environment(Path(__file__).parent, {})) as path:
        assert "module_name: samcge.defs.definitions" in Path(path).read_text()


def test_what_needs_a_run(small):
    def need():
        return need_of(small, "small", settle_seconds=0)

    workbook = next((small / "raw/small/io").glob("*.xlsx"))
    workbook.touch()
    workbook.with_name("~$" + workbook.name).write_text("locked")
    assert need() is None

    write_scenario(small, "benchmark", "model.vintage_share = 0.1")
    assert need().scenarios == ["benchmark"]
    edited, _ = edit_workbook(small)
    assert need().scenarios == ["benchmark", "national-target", "provincial-targets"]
    with pytest.raises(InputError, match="settles"):
        need_of(small, "small", settle_seconds=600)
    with working(Plan.of(small, "small")):
        pass
    with pytest.raises(InputError, match="a run is under way"):
        need_of(small, "small", settle_seconds=600)
    edited.write_bytes(edited.read_bytes()[:3000])
    with pytest.raises(InputError, match="half-copied"):
        need()


def test_the_schedule_asks_only_for_what_is_out_of_date(small, monkeypatch):
    monkeypatch.setattr("samcge.defs.automation.need_of", lambda workspace, name: need_of(workspace, name, 0))
    definitions = build_definitions(small)
    schedule = definitions.resolve_schedule_def("nightly_recalibration")
    assert isinstance(schedule(workspace=definitions.resources["workspace"]), dg.SkipReason)
    edit_workbook(small)
    (request,) = schedule(workspace=definitions.resources["workspace"])
    assert request.partition_key == "small"


def test_the_launchpad_offers_the_source_and_the_scenarios_and_a_run_takes_them(small, tmp_path):
    elsewhere = shutil.copytree(small / "raw/small", tmp_path / "elsewhere")
    job = build_definitions(small).resolve_job_def("calibrate_and_solve")
    config = job.partitioned_config.get_run_config_for_partition_key("small")
    offered = config["resources"]["workspace"]["config"]
    assert offered["scenarios"] == ["benchmark", "provincial-targets", "national-target"]
    write_scenario(small, "new", 'description = "Nothing happens"')
    offered |= {"source": str(elsewhere), "scenarios": ["new"]}
    with dg.DagsterInstance.ephemeral() as instance:
        instance.add_dynamic_partitions("case", ["small"])
        selection = [dg.AssetKey(["staged", "notes"]), dg.AssetKey(["results", "summary"])]
        job.execute_in_process(config, instance, partition_key="small", asset_selection=selection)
    assert Plan.of(small, "small").stored_scenarios()["new"]
    again = job.partitioned_config.get_run_config_for_partition_key("small/new")["resources"]["workspace"][
        "config"
    ]
    assert (again["source"], again["scenarios"]) == (str(elsewhere), ["new"])


def test_a_current_table_is_missing_in_no_partition_and_no_other_is_reported(small):
    def reported():
        events = unreported_tables(instance, Plan.of(small, "small"))
        return {(event.asset_key.to_user_string(), event.partition) for event in events}

    with dg.DagsterInstance.ephemeral() as instance:
        instance.add_dynamic_partitions("case", cases(small))
        own = [key for key in cases(small) if key.partition("/")[0] == "small"]
        assert sorted(key for asset, key in reported() if asset == "calibrated/sam") == sorted(own)
        solved = {"small", "small/benchmark", "small/provincial-targets", "small/national-target"}
        assert {key for asset, key in reported() if asset == "results/summary"} == solved
        edit_workbook(small)
        assert {asset for asset, _ in reported()} & {"staged/customs", "calibrated/sam"} == {"staged/customs"}


def keep_only_the_default_scenarios(workspace):
    """The daemon reports every table in every scenario's partition. The sample shows that it does so for many."""
    settings = workspace / "raw/small/dataset.toml"
    for name in ("provincial-targets", "national-target"):
        write_scenario(workspace, name, (SHIPPED / f"china-2007/scenarios/{name}.toml").read_text())
    write_scenario(workspace, "benchmark", 'description = "No policy"')
    settings.write_text(re.sub(r"scenarios_from = .*", "scenarios_from = []", settings.read_text()))
    samcge.open(workspace).run("small")


@needs_chromium
def test_the_ui_materializes_the_sample_and_the_daemon_follows_edits(small, tmp_path):
    keep_only_the_default_scenarios(small)
    port = free_port()
    command = [sys.executable, "-m", "samcge", "ui", "--workspace", small, "--port", port]
    with running(command, tmp_path / "ui.log"), sync_playwright() as playwright:
        wait_for(lambda: is_listening(port), "the UI")
        instance = dg.DagsterInstance.from_config(str(small / ".samcge" / "dagster"))

        def runs(case):
            return instance.get_runs(dg.RunsFilter(tags={"dagster/partition": case}))

        def states(name):
            return [state for state in instance.all_instigator_state() if state.instigator_name == name]

        # At 03:00 UTC it would start a run beside the sensor's.
        (nightly,) = wait_for(lambda: states("nightly_recalibration"), "the schedule")
        instance.update_instigator_state(nightly.with_status(type(nightly.status).STOPPED))

        def finished_ticks():
            (sensor,) = states("raw_files_changed")
            ticks = instance.get_ticks(sensor.instigator_origin_id, sensor.selector_id)
            return [tick for tick in ticks if tick.status.value != "STARTED"]

        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET_BROWSER)
        page = browser.new_page(viewport={"width": 1700, "height": 1000})
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith(f"http://127.0.0.1:{port}"), lambda route: route.abort())
        page.goto(f"http://127.0.0.1:{port}/locations/samcge.defs.definitions/jobs/calibrate_and_solve")
        page.get_by_role("button", name="Materialize all").click()
        page.get_by_text("Select a partition or create one").click()
        page.keyboard.type("sample")
        page.get_by_text("sample", exact=True).first.click()
        page.get_by_text("Launch runs to materialize").click()
        page.get_by_role("button", name="Launch 1 run").click()
        # The page's requests pass the filter above only while Playwright itself waits.
        wait_for(lambda: page.wait_for_timeout(200) or runs("sample"), "the run from the UI")
        browser.close()

        edit_workbook(small)
        write_scenario(small, "brand-new", "")
        for case in ("sample", "small"):
            wait_for(lambda case=case: runs(case) and runs(case)[0].is_finished, f"the run of {case}")
            assert runs(case)[0].is_success
            assert Plan.of(small, case).is_done(["benchmark", "provincial-targets", "national-target"])
        seen = len(finished_ticks())
        wait_for(lambda: len(finished_ticks()) > seen, "another tick")
        assert finished_ticks()[0].status.value == "SKIPPED"
        assert len(instance.get_runs()) == 2
        assert states("nightly_recalibration")[0].status.value == "STOPPED"
        assert instance.has_dynamic_partition("case", "small/brand-new")
        shown = instance.get_materialized_partitions(dg.AssetKey(["calibrated", "sam"]))
        assert shown >= {key for key in cases(small) if key.startswith("sample")}
        assert not instance.telemetry_enabled
