"""The real 2007 calibration, for the benchmarks that need it."""

import tempfile
from pathlib import Path

from samcge.accounts.notes import Notes
from samcge.accounts.staging import stage
from samcge.calibrate.calibration import calibrate
from samcge.pipeline.plan import Plan
from samcge.scenarios.experiments import build_experiment
from samcge.store.folders import Tables
from samcge_model.policy.experiment import Experiment


def load(real_data: Path) -> tuple[Tables, Experiment]:
    """The staged tables, and the provincial targets."""
    with tempfile.TemporaryDirectory() as workspace:
        plan = Plan.of(Path(workspace), "china-2007", real_data / "china-2007")
        scenario, staged = plan.scenario("provincial-targets"), stage(plan.dataset)
        calibrated = calibrate(staged, plan.dataset.settings, scenario.spec.supply_elasticities)
        return staged, build_experiment(calibrated, plan.dataset, scenario, {}, Notes())[0]
