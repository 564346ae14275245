"""Hard policies on the real calibration, each from cold: python benchmarks/stress.py REAL_DATA [FIRST LAST]"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from real_case import load

from samcge_model import SolveError
from samcge_model.economy.specification import SCALABLE
from samcge_model.policy.experiment import Experiment, solve_experiment
from samcge_model.policy.settings import CarbonPolicy, Policies


def draw(base: Experiment, number: int) -> tuple[str, Experiment]:
    random = np.random.default_rng(number)
    kind = ("provincial", "national", "tax")[number % 3]
    size = float(random.uniform(0, 500 if kind == "tax" else 50))
    if kind == "tax":
        policy = CarbonPolicy(instrument="tax", regions=["CHN"], usd_per_t=size)
    else:
        policy = CarbonPolicy(
            instrument="intensity", regions=["CHN"], cut_pct=size, trading=kind == "national"
        )
    scales = {name: float(random.choice([0.5, 1, 2])) for name in (*SCALABLE, *base.spec.elasticities)}
    spec = base.spec.model_copy(update={"scale_elasticities": scales})
    return f"{kind} {size:.0f}", replace(base, spec=spec, policies=Policies(carbon=[policy]))


def main(real_data: Path, first: int = 0, last: int = 199) -> None:
    base, failures = load(real_data)[1], 0
    for number in range(first, last + 1):
        label, experiment = draw(base, number)
        start = time.process_time()
        try:
            (outcome,) = solve_experiment(experiment)[1].values()
            result = f"solved {outcome.solution.iterations} {outcome.solution.max_residual:.0e}"
        except SolveError as error:
            result, failures = f"FAILED {error}", failures + 1
        print(number, label, f"{time.process_time() - start:.1f}s", result, flush=True)
    sys.exit(f"{failures} cases failed" if failures else 0)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
