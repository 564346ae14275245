"""Writes docs/validation.md and the README's chart: python benchmarks/validation.py REAL_DATA WORKSPACE

Whatever the workspace already holds is reused, so it resumes if interrupted. The bridge is solved anew each time.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import subprocess
import sys
from functools import cache
from pathlib import Path

import pandas as pd
from jinja2 import Environment, StrictUndefined
from paper_step_search import search_steps
from provincial_bridge import FIXED_INVESTMENT, Comparison, bridge

import samcge
from samcge.accounts.concordances import Concordances
from samcge.pipeline.plan import Plan
from samcge.pipeline.steps import solve_step
from samcge.report.sections.uncertainty import welfare_draws
from samcge_model.economy.supply_curve import SMOOTH_METHODS, SupplyCurve, fit_smooth
from samcge_model.stylized import wind_rush
from samcge_model.stylized.leakage import LeakageModel

HERE = Path(__file__).resolve().parent
DOCS = HERE.parent / "docs"
CHINA, PAPERS_CASE, WIND = "china-2007", "china-2007-26", "china-wind-2007"
TARGETS = ("provincial-targets", "national-target")
DRAWS, SEED = 100, 1


def main(real_data: Path, workspace: Path) -> None:
    def plan(dataset: str) -> Plan:
        return Plan.of(workspace, dataset, real_data / (CHINA if dataset in (PAPERS_CASE, WIND) else dataset))

    @cache
    def table(scenario: str, dataset: str = CHINA, name: str = "summary") -> pd.DataFrame:
        solve_step(plan(dataset), scenario, lambda text: print(text, file=sys.stderr))
        return samcge.open(workspace).results(dataset, scenario, name)

    def regions(scenario: str, dataset: str = CHINA) -> pd.DataFrame:
        return table(scenario, dataset).pivot(index="region", columns="indicator", values="value")

    def path(scenario: str, dataset: str, region: str) -> pd.DataFrame:
        rows = table(scenario, dataset)
        return rows[rows["region"] == region].pivot(index="year", columns="indicator", values="value")

    options = [word for name in TARGETS for word in ("--scenario", name)]
    options += ["--draws", DRAWS, "--seed", SEED, "--source", real_data / CHINA, "--workspace", workspace]
    subprocess.run([sys.executable, "-m", "samcge", "ensemble", CHINA, *map(str, options)], check=True)
    draws = [
        welfare_draws(pd.read_csv(workspace / "results" / CHINA / name / "ensemble.csv"))["CHN"]
        for name in TARGETS
    ]
    provinces = Concordances(plan(CHINA).dataset).provinces
    own_case = Comparison(*(regions(name + FIXED_INVESTMENT, PAPERS_CASE) for name in TARGETS))
    table("wind-bau", WIND)
    curves = samcge.open(workspace).calibrated(WIND, "supply_curves").query("region == 'CHN'")
    steps = curves.query("representation == 'steps'")
    curve = SupplyCurve.of(steps["cost"], steps["potential_twh"], steps["capacity_gw"])
    environment = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    environment.filters["n"] = lambda value, digits=1: f"{value:z,.{digits}f}".replace("-", "−")
    page = environment.from_string((HERE / "validation.md.jinja").read_text()).render(
        table=table,
        regions=regions,
        path=path,
        steps=bridge(real_data),
        own_case=own_case,
        provinces=provinces,
        draws=draws,
        seed=SEED,
        grades=curves.groupby("representation").size(),
        searched=[len(search_steps(curve, seed)) for seed in range(5)],
        fits={method: fit_smooth(curve, method) for method in SMOOTH_METHODS},
        small_fits={
            m: fit_smooth(wind_rush.CURVE, m, wind_rush.HIGHEST_FITTED_PRICE) for m in SMOOTH_METHODS
        },
        leakage=LeakageModel,
        infinity=float("inf"),
    )
    (DOCS / "validation.md").write_text(page)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
