"""Times whole commands in fresh workspaces: python benchmarks/pipeline.py [REAL_DATA_FOLDER]"""

import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from samcge.datasets.dataset import SHIPPED


def measure(label: str, workspace: str, *arguments: object) -> None:
    start = time.perf_counter()
    command = [sys.executable, "-m", "samcge", *map(str, arguments)]
    process = subprocess.Popen(command, cwd=workspace, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    print(f"| {label} | {time.perf_counter() - start:.1f} | {usage.ru_maxrss / 2**20:.2f} |", flush=True)


def write_long_table(path: Path, accounts: int = 3000, cells: int = 24_000) -> None:
    """Random circuits of payments, which balance, with noise on them."""
    rng = np.random.default_rng(0)
    flows = defaultdict(float)
    circuit = rng.permutation(accounts)
    while len(flows) < cells:
        value = rng.lognormal(3, 1.5)
        for cell in zip(circuit, np.roll(circuit, 1), strict=True):
            flows[cell] += value
        circuit = rng.choice(accounts, rng.integers(3, 12), replace=False)
    lines = (f"a{row},a{column},{value * rng.lognormal(0, 0.05)}\n" for (row, column), value in flows.items())
    path.write_text("row,column,value\n" + "".join(lines))


def main(real_data: Path | None) -> None:
    print("| Command | Seconds | Peak GB |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as workspace:
        measure("`samcge --help`", workspace, "--help")
        measure("`samcge run`, in an empty folder", workspace, "run")
        measure("The same again", workspace, "run")
        cells = np.random.default_rng(0).lognormal(0, 2, (1000, 1000))
        pd.DataFrame(cells).rename(index="a{}".format, columns="a{}".format).to_csv(
            Path(workspace, "dense.csv")
        )
        measure("`samcge balance` on a dense CSV file of 1,000 accounts", workspace, "balance", "dense.csv")
        write_long_table(Path(workspace, "long.csv"))
        measure(
            "`samcge balance` on a long table of 3,000 accounts and 24,000 cells",
            workspace,
            "balance",
            "long.csv",
        )
        if real_data is None:
            return

        def run(label: str, dataset: str, source: str, *scenarios: str) -> None:
            options = [word for name in scenarios for word in ("--scenario", name)]
            measure(label, workspace, "run", dataset, "--source", real_data / source, *options)

        run("`china-2007`, raw files to report", "china-2007", "china-2007")
        every = [path.stem for path in sorted(SHIPPED.glob("china-2007/scenarios/*-target*.toml"))]
        every += ["fixed-power-price-all", "fixed-power-price-households"]
        run(
            f"The paper's {len(every) - 2} other scenarios, each from cold",
            "china-2007",
            "china-2007",
            *every,
        )
        run(
            "`china-wind-2007`, raw files to `wind-carbon-price`",
            "china-wind-2007",
            "china-2007",
            "wind-carbon-price",
        )
        for dataset in ("world-2001", "world-2017"):
            run(f"`{dataset}`, raw files to the fitted `baseline`", dataset, dataset, "baseline")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else None)
