"""The real 2007 calibration, for the benchmarks that need it."""

import tempfile
from pathlib import Path

from samcge.accounts.notes import Notes
from samcge.accounts.published import ControlTotals
from samcge.accounts.sam import Sams
from samcge.balance.problem import Problem
from samcge.balance.provinces import SamBalancer
from samcge.datasets.settings import BalanceSettings
from samcge.pipeline.in_memory import calibrate, stage
from samcge.pipeline.plan import Plan
from samcge.scenarios.experiments import build_experiment
from samcge.store.benchmark_tables import read_benchmark
from samcge.store.folders import Tables
from samcge_model.economy.benchmark import ENERGY
from samcge_model.policy.experiment import Experiment


def load(real_data: Path) -> tuple[Tables, Experiment]:
    """The staged tables, and the provincial targets."""
    with tempfile.TemporaryDirectory() as workspace:
        plan = Plan.of(Path(workspace), "china-2007", real_data / "china-2007")
        scenario, staged = plan.scenario("provincial-targets"), stage(plan.dataset)
        calibrated = calibrate(staged, plan.dataset)
        return staged, build_experiment(calibrated, plan.dataset, scenario, {}, Notes())[0]


def joint_problem(staged: Tables) -> Problem:
    """The balance of all provinces together, as it stands after each has been balanced alone."""
    members = read_benchmark(staged)
    sams = Sams.from_table(staged["sam"], members.provinces, members.sectors)
    controls = ControlTotals.of(staged["published_totals"], sams)
    balancer = SamBalancer(sams, members.goods_of(*ENERGY), members.co2_mt > 0, BalanceSettings(), controls)
    balancer.balance_each()
    return balancer.problem(slice(None), balancer.crowded())
