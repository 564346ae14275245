"""Writes docs/validation.md and the README's chart: python benchmarks/validation.py REAL_DATA WORKSPACE

Whatever the workspace already holds is reused, so it resumes if interrupted.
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

import samcge
from samcge.accounts.concordances import Concordances
from samcge.pipeline.plan import Plan
from samcge.pipeline.steps import solve_step
from samcge.report.charts import Charts
from samcge.report.uncertainty import welfare_draws
from samcge_model.economy.supply_curve import SMOOTH_METHODS, SupplyCurve, fit_smooth
from samcge_model.stylized import wind_rush
from samcge_model.stylized.leakage import LeakageModel

HERE = Path(__file__).resolve().parent
DOCS = HERE.parent / "docs"
CHINA, WIND, TARGETS = "china-2007", "china-wind-2007", ("provincial-targets", "national-target")
DRAWS, SEED = 100, 1
# Scenarios that only this page needs.
UNSPLIT = {
    "provincial-targets-unsplit": 'based_on = "provincial-targets"\nmodel.split_power = false\n',
    "national-target-unsplit": 'based_on = "provincial-targets-unsplit"\n[[carbon]]\ninstrument = "intensity"\n'
    'regions = ["CHN"]\nsame_as = "provincial-targets-unsplit"\ntrading = true\n',
}


def main(real_data: Path, workspace: Path) -> None:
    folder = workspace / "raw" / CHINA / "scenarios"
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in UNSPLIT.items():
        (folder / f"{name}.toml").write_text(text)

    def plan(dataset: str) -> Plan:
        return Plan.of(workspace, dataset, real_data / (CHINA if dataset == WIND else dataset))

    @cache
    def table(scenario: str, dataset: str = CHINA, name: str = "summary") -> pd.DataFrame:
        solve_step(plan(dataset), scenario, lambda text: print(text, file=sys.stderr))
        return samcge.open(workspace).results(dataset, scenario, name)

    def regions(scenario: str) -> pd.DataFrame:
        return table(scenario).pivot(index="region", columns="indicator", values="value")

    def path(scenario: str, dataset: str, region: str) -> pd.DataFrame:
        rows = table(scenario, dataset)
        return rows[rows["region"] == region].pivot(index="year", columns="indicator", values="value")

    def group(scenario: str, members: list[str]) -> list[float]:
        """Intensity, CO2 and welfare in percent, for regions together."""
        now, base = (regions(name).loc[members].sum() for name in (scenario, "benchmark"))
        co2, gdp = (now[name] / base[name] for name in ("co2_mt", "gdp_billion_usd"))
        state = table("benchmark", name="state")
        spending = state[state["region"].isin(members) & state["name"].isin(["consumption", "investment"])][
            "value"
        ]
        return [
            100 * (co2 / gdp - 1),
            100 * (co2 - 1),
            100 * now["welfare_change_billion_usd"] / spending.sum(),
        ]

    options = [word for name in TARGETS for word in ("--scenario", name)]
    options += ["--draws", DRAWS, "--seed", SEED, "--source", real_data / CHINA, "--workspace", workspace]
    subprocess.run([sys.executable, "-m", "samcge", "ensemble", CHINA, *map(str, options)], check=True)
    draws = [
        welfare_draws(pd.read_csv(workspace / "results" / CHINA / name / "ensemble.csv"))["CHN"]
        for name in TARGETS
    ]
    provinces = Concordances(plan(CHINA).dataset).provinces
    welfare = pd.DataFrame({name: regions(name)["welfare_change_pct"][provinces.codes] for name in TARGETS})
    welfare = welfare.rename(index=provinces.names).sort_values(TARGETS[0])
    (DOCS / "images" / "welfare.png").write_bytes(Charts().bars(welfare, "welfare change, %"))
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
        group=group,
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
