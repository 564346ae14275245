"""Wind grades under a tightening cap: the small model of Zhang, Karplus and Rausch (2015), from their Table 1.

Their figure of the curve is lost. Its first and last step, and both elasticities of 0.5, are assumed.
"""

from collections.abc import Iterator

import numpy as np

from samcge_model.economy.supply_curve import SmoothCurve, SupplyCurve
from samcge_model.engine.declaration import Economy
from samcge_model.engine.trees import Tree, leaf, nest

# Relative to the benchmark's price and wind output. The first grade is the benchmark's own.
CURVE = SupplyCurve(np.array([1, 1.015, 1.04, 1.12]), np.array([1.0, 1, 3, 1]), np.ones(4))
HIGHEST_FITTED_PRICE = 1.2
CAPS = np.linspace(1, 0.5, 100)
SIGMA, WIND = 0.5, 50.0


def tighten_cap(smooth: SmoothCurve | None = None) -> Iterator[dict[str, float]]:
    """For each cap: wind output, prices relative to wind's labour and capital and, with steps, each grade's use and rent."""
    economy = Economy()
    cap = economy.parameter("cap", 1)
    power, other, utility, labour, capital, fuel, permit, site = economy.goods(
        "power", "other", "utility", "labour", "capital", "fuel", "permit", "site"
    )

    def factors(value: float | np.ndarray, labour_share: float) -> Tree:
        return nest(1, leaf(labour, value * labour_share), leaf(capital, value * (1 - labour_share)))

    burnt = nest(0, leaf(fuel, 100), leaf(permit, 100))
    economy.activity("fossil", outputs=leaf(power, 950), inputs=nest(SIGMA, factors(750, 0.5), burnt))
    economy.activity("others", outputs=leaf(other, 10_000), inputs=factors(10_000, 0.5))
    economy.activity(
        "welfare", outputs=leaf(utility, 11_000), inputs=nest(SIGMA, leaf(power, 1000), leaf(other, 10_000))
    )
    rent_share = smooth.resource_share if smooth else 0.2
    paid = WIND * (1 - rent_share)
    inputs = nest(smooth.sigma if smooth else 0, factors(paid, 0.25), leaf(site, WIND * rent_share))
    wind = economy.activity("wind", outputs=leaf(power, WIND), inputs=inputs) + 0
    owned = {labour: 5375 + paid / 4, capital: 5375 + 3 * paid / 4, fuel: 100, site: WIND * rent_share}
    household = economy.consumer("household", demand=leaf(utility, 11_000), endowments=owned)
    economy.endow(household, permit, 100 * cap)
    # Wind uses more capital than the rest of the economy, so against any other deflator its steps tilt a little.
    deflator = labour**0.25 * capital**0.75
    reported = {"power_price": power / deflator, "permit_price": permit / deflator}
    for grade in () if smooth else (1, 2, 3):
        rent, size = economy.good(f"rent_{grade}"), WIND * CURVE.potential_twh[grade]
        inputs = nest(0, factors(size * CURVE.cost[grade], 0.25), leaf(rent, size, ref_price=0))
        used = economy.activity(f"grade_{grade}", outputs=leaf(power, size), inputs=inputs, start=0)
        economy.endow(household, rent, size)
        wind += used * CURVE.potential_twh[grade]
        reported |= {f"used_{grade}": used, f"rent_{grade}": rent / deflator}

    model = economy.compile()
    solution = model.replicate(utility)
    for share in CAPS:
        solution = model.solve(utility, parameters={"cap": share}, start=solution)
        values = {name: float(solution[value]) for name, value in (reported | {"wind": wind}).items()}
        yield {"cap": float(share), **values, "max_residual": solution.max_residual}
