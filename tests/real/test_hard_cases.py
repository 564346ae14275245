"""Cases of the stress benchmark that once failed, or ran to the time limit."""

import re

import pytest
import stress

from samcge.accounts.notes import Notes
from samcge.datasets.scenario_files import scenario_from
from samcge.scenarios.experiments import build_experiment
from samcge_model import SolveError
from samcge_model.dynamics.experiment import solve_experiment


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return tmp_path_factory.mktemp("stress")


@pytest.fixture
def attempt(real_data, workspace):
    return lambda name, settings: stress.attempt(real_data, workspace, name, settings)


def scaled(halved, doubled):
    return {"scale_elasticities": dict.fromkeys(halved.split(), 0.5) | dict.fromkeys(doubled.split(), 2.0)}


def part_pct(message):
    return float(re.search(r"up to ([\d.]+)% of each policy", message)[1])


def test_a_deep_cut_on_the_us_states_closes_the_mines_of_west_virginia(attempt):
    """Rounding leaves that state's account owing 1e-16 of its reserves, which must not count as a second buyer."""
    model = scaled(
        "coal_gas coal_oil site_rest household_energy_goods",
        "fossil_supply energy_factors power_fuels household_energy household_goods government_energy",
    )
    cap = {"instrument": "cap", "regions": ["USA"], "cut_pct": 43.4, "trading": True, "recycle": "capital"}
    result = attempt("us-states-2017", {"model": model, "carbon": [cap]})
    assert result.verdict == stress.SOLVED
    assert result.steps < 200


def test_a_rate_that_no_plant_can_meet_says_so(attempt):
    model = scaled("fossil_supply energy_factors power_energy_factors energy site_rest", "armington factors")
    rate = {"instrument": "rate", "regions": ["EUR"], "cut_pct": 16.2, "trading": True, "sectors": ["ELY"]}
    result = attempt("world-2017", {"model": model, "carbon": [rate]})
    assert result.verdict == stress.NAMED
    assert "whoever makes the permit of [[carbon]] 1 needs more of it" in result.message


def test_a_household_that_falls_to_subsistence_is_named(attempt):
    model = scaled("fossil_supply energy_factors power_energy_factors", "factors energy site_rest")
    cap = {"instrument": "cap", "regions": ["CHN"], "cut_pct": 47, "trading": True}
    shock = {"on": "productivity", "regions": ["CHN"], "change_pct": -25}
    result = attempt("world-2017", {"model": model, "carbon": [cap], "shock": [shock]})
    assert "the household in CHN has nothing left" in result.message


def test_investment_that_falls_to_zero_is_named_and_a_smaller_shock_solves(attempt):
    def devalued(change_pct):
        closure = {"foreign": "exchange_rate", "capital": "mobile", "investment": "savings"}
        shock = {"on": "exchange_rate", "regions": ["GERMANY"], "change_pct": change_pct}
        return attempt("germany", {"closure": closure, "shock": [shock]})

    message = devalued(30).message
    assert "because investment in GERMANY falls to zero" in message
    limit_pct = 0.3 * part_pct(message)
    assert devalued(0.9 * limit_pct).verdict == stress.SOLVED
    assert devalued(1.1 * limit_pct).verdict == stress.NAMED


def test_a_second_run_adds_only_the_missing_cases_to_the_table(real_data, tmp_path, capsys):
    first_seed = stress.ECONOMIES.index(("germany", "ifpri"))
    for numbers in ([0], [0, 1]):
        with pytest.raises(SystemExit) as ending:
            stress.main(real_data, tmp_path, first_seed, numbers)
        assert not ending.value.code
    shown = capsys.readouterr().out
    assert shown.count(f"Seed {first_seed},") == 1
    assert "| All | 2 | 2 | 0 | 0 |" in shown


def test_a_solution_in_which_a_household_buys_nothing_is_refused(real_data, workspace):
    """From a start with little left, Newton's method finds one: the unused consumer price then sets the real wage."""
    dataset, tables = stress.calibrated(real_data, workspace, "world-2001")
    settings = {
        "model": scaled("armington fossil_supply energy_factors power_energy_factors energy site_rest", ""),
        "closure": {"labour": "wage_curve", "investment": "fixed", "government": "saving"},
    }

    def taxed(usd_per_t, start):
        regions = ["PAS", "WEU", "FSU", "MEA", "CPA"]
        settings["carbon"] = [{"instrument": "tax", "regions": regions, "usd_per_t": usd_per_t}]
        experiment, _ = build_experiment(tables, dataset, scenario_from(dataset, settings), {}, Notes())
        return solve_experiment(experiment, start)[1]

    with pytest.raises(SolveError, match="the household in FSU has nothing left"):
        taxed(110, taxed(78, None))


def test_a_tax_is_raised_gradually_to_find_the_part_that_has_an_equilibrium(attempt):
    def taxed(usd_per_t):
        closure = {"labour": "unemployment", "capital": "fixed"}
        tax = {"instrument": "tax", "regions": ["MEA"], "usd_per_t": usd_per_t}
        return attempt("world-2001", {"model": {"preset": "gtap"}, "closure": closure, "carbon": [tax]})

    message = taxed(480).message
    assert "investment in MEA falls to zero" in message
    assert taxed(4.8 * part_pct(message)).verdict == stress.SOLVED
