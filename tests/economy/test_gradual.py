"""Raising a failed scenario in stages, on invented economies whose equilibria end at a known size of the policy."""

import re
from types import SimpleNamespace

import pytest
from random_worlds import carbon

from samcge_model import Economy, leaf, nest
from samcge_model.dynamics.gradual import raise_gradually
from samcge_model.economy.specification import Closure
from samcge_model.errors import OutOfReachError, SolveError
from samcge_model.policy.settings import Policies


def raised(declare, can_stride=lambda start, size: True):
    """Raises the size that `declare` takes from 0 to 1. It returns an economy and its numeraire."""
    reached = [0.0]

    def solve(policies, start, nearby):
        size = policies.carbon[0].usd_per_t if policies.carbon else 0.0
        if not can_stride(reached[-1], size):
            raise SolveError("It stalled.")
        economy, numeraire = declare(size)
        # The slower methods would take seconds to fail.
        solution = economy.compile()._solve_nearby(numeraire, start=start or {}, fix={})  # noqa: SLF001
        if solution["people"] < 1e-9:  # a period refuses such a solution too
            raise SolveError("Nobody earns or buys anything.")
        reached.append(size)
        return SimpleNamespace(solution=solution)

    policies = Policies(**carbon("tax", "WLD", usd_per_t=1.0))
    return raise_gradually(policies, Closure(), SolveError("It failed."), solve).solution


def two_investors(size):
    """Each pays a tribute out of the 40 that it would invest. The south's takes it all at 0.6, and the north's at 0.62."""
    economy = Economy()
    bread, labour = economy.goods("bread", "labour")
    tributes = {"north": 40 * size / 0.62, "south": 40 * size / 0.6}
    economy.consumer("people", demand=leaf(bread, 50), endowments={labour: 50 + sum(tributes.values())})
    economy.activity("baking", outputs=leaf(bread, 50), inputs=leaf(labour, 50))
    for region, tribute in tributes.items():
        machines = economy.good(f"machines in the {region}")
        invested = economy.auxiliary(f"{region} invests", start=40)
        bank = economy.consumer(f"{region} bank", demand=leaf(bread, 1), endowments={labour: 40 - tribute})
        economy.endow(bank, machines, -invested)
        economy.constrain(invested, bank)
        economy.activity(f"{region} builds", outputs=leaf(machines, 40), inputs=leaf(labour, 40))
    return economy, labour


def subsidised_meals(size):
    """A subsidy keeps the people's meals as they were, while their income falls to nothing at 0.6."""
    economy = Economy()
    bread, meals, labour = economy.goods("bread", "meals", "labour")
    tribute = 50 * size / 0.6
    lord = economy.consumer("lord", demand=leaf(bread, 50), endowments={labour: 50 + tribute})
    economy.consumer("people", demand=leaf(meals, 50), endowments={labour: 50 - tribute})
    economy.activity("baking", outputs=leaf(bread, 100), inputs=leaf(labour, 100))
    rate = economy.auxiliary("rate")
    eating = economy.activity("eating", outputs=leaf(meals, 50), inputs=leaf(bread, 50, taxes=[(lord, rate)]))
    economy.constrain(rate, 1 - eating)
    return economy, labour


def taxed_seed(size):
    """Seed is half of a crop's cost, so a tax of 100% on it, at 0.6, leaves nothing to pay labour and land."""
    economy = Economy()
    wheat, rye, labour, land = economy.goods("wheat", "rye", "labour", "land")
    eaten = nest(1, leaf(wheat, 50), leaf(rye, 50))
    people = economy.consumer("people", demand=eaten, endowments={labour: 80, land: 20})
    for name, crop in {"wheat": wheat, "rye": rye}.items():
        seed = leaf(crop, 50, taxes=[(people, size / 0.6)], ref_price=1.0)
        inputs = nest(0, seed, nest(0.5, leaf(labour, 40), leaf(land, 10)))
        economy.activity(f"growing {name}", outputs=leaf(crop, 100), inputs=inputs)
    return economy, wheat


def with_land(supply):
    def declare(size):
        economy = Economy()
        labour, land = economy.goods("labour", "land")
        demand = nest(1, leaf(labour, 50), leaf(land, 50))
        economy.consumer("people", demand=demand, endowments={labour: 50, land: 50 * supply(economy, size)})
        return economy, labour

    return declare


def dwindling(economy, size):
    return 1 - economy.parameter("size", size) / 0.6


def folding(economy, size):
    """The two roots meet at 0.6, where half of the land is left."""
    root = economy.auxiliary("root", start=1)
    economy.constrain(root, root * root - (1 - size / 0.6))
    return (1 + root) / 2


def cornered(economy, size):
    """Idle land falls to zero at 0.6. With none idle the condition has slack only before 0.6, so nothing lies beyond."""
    idle = economy.auxiliary("idle", start=0.3, lower=0.0)
    economy.constrain(idle, 0.3 - size / 2 - idle)
    return 1.3 - idle


@pytest.mark.parametrize(
    ("declare", "obstacle"),
    [
        (two_investors, "the demand for machines in the south falls to zero"),
        (subsidised_meals, "the subsidy on bread reaches its whole price"),
        (
            with_land(cornered),
            "the economy reaches a tipping point where idle is zero and the equilibria turn back",
        ),
        (taxed_seed, "the price of labour falls to zero"),
        (with_land(dwindling), "the price of land rises without bound"),
        (
            with_land(folding),
            "the economy reaches a tipping point where the price of (land|labour) changes",
        ),
    ],
)
def test_the_end_of_the_equilibria_is_found_and_named(declare, obstacle):
    with pytest.raises(OutOfReachError, match=f"because {obstacle}") as error:
        raised(declare)
    assert 59.8 <= float(re.search(r"up to ([\d.]+)%", str(error.value))[1]) <= 60


def halved(economy, size):
    return 1 - size / 2


def test_a_scenario_that_yields_only_to_short_strides_is_solved():
    solution = raised(with_land(halved), lambda start, size: size - start < 0.1)
    assert solution["land"] == pytest.approx(2)


def with_an_ordinary_corner(economy, size):
    idle = economy.auxiliary("idle", start=0.3, lower=0.0)
    economy.constrain(idle, idle - 0.3 + size / 2)
    return 1.3 - idle


@pytest.mark.parametrize("supply", [halved, with_an_ordinary_corner])
def test_a_failure_with_no_obstacle_says_how_much_has_an_equilibrium_and_claims_no_more(supply):
    with pytest.raises(SolveError, match=r"^It stalled\. There is an equilibrium with up to 59\.9%") as error:
        raised(with_land(supply), lambda start, size: size < 0.6)
    assert not isinstance(error.value, OutOfReachError)


def test_a_part_that_failed_only_from_afar_is_soon_tried_again():
    longest, tried = 0.03, []

    def can_stride(start, size):
        tried.append(size)
        return size - start <= longest

    halving = with_land(lambda economy, size: 1 - economy.parameter("size", size) / 2)
    assert raised(halving, can_stride)["land"] == pytest.approx(2)
    # Halving the gap to each failure down to the resolution would take about ten stages a stride.
    assert len(tried) < 4 / longest
