"""The generated world as a modeller would write it for CasADi and IPOPT. It shares no code with the engine."""

from collections.abc import Callable

import casadi as ca
import numpy as np
from world_generator import FUELS, SIGMA_ENERGY, SIGMA_FACTORS, SIGMA_FINAL, SIGMA_FUELS, World, deficits

from samcge_model.arrays import Floats


def index(values: Floats, prices: ca.SX, sigma: float) -> ca.SX:
    """The CES price index of each row."""
    shares = ca.DM(values / values.sum(1, keepdims=True))
    if sigma == 1:
        return ca.exp(ca.sum2(shares * ca.log(prices)))
    return ca.sum2(shares * prices ** (1 - sigma)) ** (1 / (1 - sigma))


def set_up(world: World) -> Callable[[], Floats]:
    """Returns the function that solves it, which gives the prices by region and good."""
    regions, sectors = world.output.shape
    price, import_price, output, imports = (ca.SX.sym(name, regions, sectors) for name in "pmyi")
    wage = ca.SX.sym("w", regions, 2)
    income = ca.SX.sym("h", regions)
    bought = world.domestic + world.imported
    conditions = []
    sales = ca.SX(regions, sectors)
    for region in range(regions):
        taxed = ca.DM(1 + world.tax[region]).T
        home = price[region, :] * taxed
        abroad = import_price[region, :] * taxed
        armington = ca.horzcat(
            *(
                index(
                    np.column_stack([world.domestic[region, :, good], world.imported[region, :, good]]),
                    ca.repmat(ca.horzcat(home[good], abroad[good]), sectors + 1, 1),
                    world.sigma_domestic[good],
                )
                for good in range(sectors)
            )
        )
        use = bought[region]
        factors = world.factors[region]
        wages = ca.repmat(wage[region, :], sectors, 1)
        value_added = index(factors, wages, SIGMA_FACTORS)
        fuels = index(use[:-1, :FUELS], armington[:-1, :FUELS], SIGMA_FUELS)
        parts = np.column_stack([factors.sum(1), use[:-1, :FUELS].sum(1)])
        energy = index(parts, ca.horzcat(value_added, fuels), SIGMA_ENERGY)
        cost = ca.sum2(use[:-1, FUELS:] * armington[:-1, FUELS:]) + parts.sum(1) * energy
        living = index(use[-1:], armington[-1, :], SIGMA_FINAL)
        level = output[region, :].T
        fuel_level = ca.repmat(level * (energy / fuels) ** SIGMA_ENERGY * fuels**SIGMA_FUELS, 1, FUELS)
        levels = ca.vertcat(
            ca.horzcat(
                fuel_level / armington[:-1, :FUELS] ** SIGMA_FUELS, ca.repmat(level, 1, sectors - FUELS)
            ),
            income[region] / living * (living / armington[-1, :]) ** SIGMA_FINAL,
        )
        sigma = ca.DM(np.tile(world.sigma_domestic, (sectors + 1, 1)))
        domestic, imported = (
            ca.sum1(values[region] * levels * (armington / ca.repmat(paid, sectors + 1, 1)) ** sigma)
            for values, paid in ((world.domestic, home), (world.imported, abroad))
        )
        sales[region, :] += domestic
        for good, elasticity in enumerate(world.sigma_imports):
            sources = world.trade[region, good]
            delivered = index(sources[None], price[:, good].T, elasticity)
            sales[:, good] += (
                imports[region, good] * ca.DM(sources) * (delivered / price[:, good]) ** elasticity
            )
            conditions.append(delivered - import_price[region, good])
        hired = level * (energy / value_added) ** SIGMA_ENERGY
        hired = ca.sum1(
            factors * ca.repmat(hired, 1, 2) * (ca.repmat(value_added, 1, 2) / wages) ** SIGMA_FACTORS
        )
        revenue = ca.sum2((taxed - 1) * (price[region, :] * domestic + import_price[region, :] * imported))
        earned = wage[region, :] @ factors.sum(0) + revenue + deficits(world)[region] * wage[-1, 0]
        factor_markets = (hired.T / factors.sum(0) - 1)[int(region == regions - 1) :]  # less the numeraire's
        conditions += [
            cost / world.output[region] - price[region, :].T,
            imported.T / world.trade[region].sum(1) - imports[region, :].T,
            factor_markets,
            earned / use[-1].sum() - income[region],
        ]
    conditions += [ca.vec(sales / world.output - output), wage[-1, 0] - 1]
    unknowns = ca.vertcat(*map(ca.vec, (price, import_price, output, imports, wage, income)))
    # With no objective and as many equations as unknowns, IPOPT needs no Hessian, and is spared deriving one.
    options = {"hessian_approximation": "limited-memory", "tol": 1e-10, "print_level": 0, "sb": "yes"}
    solver = ca.nlpsol(
        "world",
        "ipopt",
        {"x": unknowns, "g": ca.vertcat(*conditions)},
        {"ipopt": options, "print_time": False},
    )

    def solve() -> Floats:
        answer = np.array(solver(x0=1, lbx=1e-6, lbg=0, ubg=0)["x"])
        if not solver.stats()["success"]:
            raise RuntimeError(f"IPOPT ended with {solver.stats()['return_status']}")
        return answer[: regions * sectors, 0].reshape((regions, sectors), order="F")

    return solve
