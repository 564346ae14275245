"""Makes small errors in the economics, one at a time, and says which test catches each.

    python benchmarks/small_errors.py [NUMBER ...]

It works on a temporary copy of the sources, and fails unless the tests pass without an error and catch every one.
No error disturbs the benchmark, so replicating that catches none of them.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
MODEL = Path("model/samcge_model")
TESTS_FAILED = 1  # pytest's exit code. Any other means that the tests did not run

# The quick tests, as a file of tests/economy and perhaps one test in it.
TWINS = "test_instruments.py"
PROVINCES = "test_provinces.py"
TIME = "test_time.py"
THEORY = "test_theory.py"


class Error(NamedTuple):
    what: str
    file: str
    old: str
    new: str
    tests: str


ERRORS = [
    Error(
        "Provinces replace each other at the local elasticity",
        "economy/trade.py",
        "spec.provincial_multiple * sigma",
        "spec.local_multiple * sigma",
        PROVINCES,
    ),
    Error(
        "Foreigners see no likeness between provinces",
        "economy/trade.py",
        "spec.export_origin_multiple * markets.sigma_imports",
        "markets.sigma_imports",
        PROVINCES,
    ),
    Error(
        "Transport comes from its sellers in fixed shares",
        "economy/trade.py",
        "inputs=nest(sigma, supplies)",
        "inputs=nest(0, supplies)",
        PROVINCES,
    ),
    Error(
        "A tariff misses a change in the export tax",
        "economy/trade.py",
        "rate * (1 + export_tax))",
        "rate * on_board)",
        PROVINCES,
    ),
    Error(
        "A new tariff spares transport",
        "economy/trade.py",
        "            tariffs,\n",
        "            [(importer, duty - 1)],\n",
        PROVINCES,
    ),
    Error(
        "World prices leave out new export taxes",
        "economy/price_indices.py",
        "exported(todays_export_tax)",
        "exported(data.export_tax)",
        THEORY + "::test_lerner_symmetry_holds_whatever_the_deficit",
    ),
    Error(
        "National prices are weighted by purchases",
        "economy/closure.py",
        "data.provincial_trade.sum(0).T",
        "data.provincial_trade.sum(-1)",
        PROVINCES,
    ),
    Error(
        "A group's tariff falls on trade between its members",
        "benchmark/selection.py",
        "np.diag(members) if is_world else np.outer(members, members)",
        "np.diag(members)",
        PROVINCES,
    ),
    Error(
        "A rate deducts no imports of the sector's own good",
        "policy/rate.py",
        "(data.domestic + data.imported)[own_good]",
        "data.domestic[own_good]",
        TWINS,
    ),
    Error(
        "The border charges users that the policy spares",
        "policy/border.py",
        "coverage.users[:, None] & coverage.fuels",
        "coverage.fuels",
        TWINS,
    ),
    Error(
        "The border goes by the benchmark's output",
        "results/footprint.py",
        "ratio(direct + from_power, flows.made)",
        "ratio(direct + from_power, data.production)",
        TIME,
    ),
    Error(
        "Traders of permits keep separate intensities",
        "policy/carbon.py",
        "pooled = policy.trading and not isinstance(policy.cut_pct, Mapping)",
        "pooled = False",
        PROVINCES,
    ),
    Error(
        "Convergence runs backwards",
        "policy/allowances.py",
        "done = _progress(policy, timeline)",
        "done = 1 - _progress(policy, timeline)",
        TIME,
    ),
    Error(
        "Contraction starts from the benchmark year",
        "policy/allowances.py",
        "first = timeline.before(policy.start_year)",
        "first = timeline.years[0]",
        TIME,
    ),
    Error(
        "A yearly cut does not compound",
        "policy/allowances.py",
        "(1 - policy.annual_cut_pct / 100) ** (timeline.year - timeline.years[0])",
        "(1 - policy.annual_cut_pct / 100 * (timeline.year - timeline.years[0]))",
        TIME,
    ),
    Error(
        "Recycling keeps the last period's lump sum",
        "dynamics/experiment.py",
        "list(carbon.values()), timeline.reference)",
        "list(carbon.values()), timeline.last)",
        TIME,
    ),
    Error(
        "Vintages wear out for one step only",
        "dynamics/experiment.py",
        "(1 - experiment.vintage_depreciation) ** elapsed",
        "(1 - experiment.vintage_depreciation) ** (timeline.year - timeline.last_year)",
        TIME,
    ),
    Error(
        "The newest investment has worn out most",
        "dynamics/growth.py",
        "kept ** years[::-1]",
        "kept**years",
        TIME,
    ),
    Error(
        "The capital stock is valued at the net return",
        "dynamics/growth.py",
        "(self.net_return + self.depreciation[min(self.depreciation)])",
        "self.net_return",
        TIME,
    ),
    Error(
        "Seams grow with productivity",
        "dynamics/growth.py",
        "np.where(is_mine, 1.0, productivity[:, None])",
        "productivity[:, None]",
        TIME,
    ),
    Error(
        "Feedstock gains in efficiency",
        "economy/recipes.py",
        "needed = np.where(spared, 1.0,",
        "needed = np.where(spared & False, 1.0,",
        TIME,
    ),
    Error(
        "Time for leisure does not grow",
        "economy/closure.py",
        "growth[:, None] * demand.leisure)",
        "demand.leisure)",
        TIME,
    ),
    Error(
        "Subsistence does not grow with population",
        "economy/households/demand.py",
        "budgets.needs * np.reshape(markets.drivers.population, (-1, 1))",
        "budgets.needs",
        TIME,
    ),
    Error(
        "A shift in a factor's tax ignores the tax that is there",
        "economy/producers.py",
        "[:, None] * (1 + tax) + tax",
        "[:, None] + tax",
        THEORY + "::test_recycling_to_a_factor_in_fixed_supply_equals_a_lump_sum",
    ),
    Error(
        "Exports at world prices are a fixed share of output",
        "economy/supply.py",
        "markets.sigma_export,",
        "0,",
        TWINS,
    ),
    Error(
        "A mine's elasticity misses its other costs",
        "benchmark/mines.py",
        "ratio(supply_elasticity * resource_share, 1 - resource_share)",
        "supply_elasticity * resource_share",
        TWINS,
    ),
    Error(
        "The price of power is held in the numeraire",
        "policy/power_price.py",
        "markets.regional_price_index * with_tax",
        "with_tax",
        THEORY + "::test_the_numeraire_does_not_matter",
    ),
    Error(
        "A group's prices weigh small and large regions alike",
        "economy/markets.py",
        "shares(self.consumption * regions)",
        "shares(1.0 * regions)",
        THEORY + "::test_cutting_a_region_into_halves_changes_nothing",
    ),
    Error(
        "A slack cap counts as a carbon price",
        "results/outcome.py",
        "(usd_per_t > SMALLEST_PRICE)",
        "(sum(p.covers for p in period.terms.permits) > 0)",
        THEORY + "::test_a_slack_limit_changes_no_indicator",
    ),
    Error(
        "Terms of trade weigh prices by the new quantities",
        "results/welfare.py",
        "balance(trade.price_effect)",
        "balance(trade.paid - trade.at_reference_prices)",
        PROVINCES,
    ),
]


def run_tests(copy: Path, tests: list[str]) -> subprocess.CompletedProcess[str]:
    """Runs them on the copy's sources, up to the first failure."""
    # Bytecode is judged by a file's size and its date in seconds, which an error may leave as they were.
    settings = {
        "PYTHONPATH": f"{copy / 'model'}{os.pathsep}{ROOT / 'pipeline'}",
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    paths = [f"tests/economy/{name}" for name in tests]
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-x", "-q", "--tb=line", *paths],
        cwd=copy,
        env=os.environ | settings | {"COLUMNS": "300"},
        capture_output=True,
        text=True,
    )


def caught_by(copy: Path, error: Error) -> str | None:
    """The test that fails an assertion with this error made, if one does."""
    source = copy / MODEL / error.file
    right = source.read_text()
    source.write_text(right.replace(error.old, error.new))
    finished = run_tests(copy, [error.tests])
    source.write_text(right)
    if finished.returncode == 0:
        return None
    failure = re.search(r"^FAILED \S+?::(.+) - (AssertionError|assert)", finished.stdout, re.MULTILINE)
    if finished.returncode != TESTS_FAILED or not failure:
        sys.exit(f"{error.what}: this error stops the model, so it tests nothing.\n{finished.stdout}")
    return failure[1]


def main(numbers: list[int]) -> None:
    chosen = {number: error for number, error in enumerate(ERRORS, 1) if number in numbers or not numbers}
    for number, error in chosen.items():
        source = ROOT / MODEL / error.file
        if not source.exists() or source.read_text().count(error.old) != 1:
            sys.exit(f"Error {number} needs {error.old!r} just once in {error.file}. Bring it up to date.")
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for name in ("model", "tests"):
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        without_errors = run_tests(copy, sorted({error.tests for error in chosen.values()}))
        if without_errors.returncode:
            sys.exit(f"The tests fail without any error.\n{without_errors.stdout}")
        for number, error in chosen.items():
            test = caught_by(copy, error)
            missed += test is None
            print(f"{number:2} {error.what}: {test or 'NOT CAUGHT'}", flush=True)
    print(f"The tests caught {len(chosen) - missed} of {len(chosen)} errors.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main([int(number) for number in sys.argv[1:]])
