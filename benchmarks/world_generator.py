"""A synthetic, balanced GTAP-like economy of any size, with a carbon tax as its shock."""

from dataclasses import dataclass

import numpy as np

from samcge_model import Economy, Variable, leaf, nest
from samcge_model.arrays import Floats

FUELS = 3  # the first goods
SIGMA_ENERGY = 0.5
SIGMA_FUELS = 1.0
SIGMA_FACTORS = 1.0
SIGMA_FINAL = 0.5
CARBON_TAX = 0.5  # ad valorem, on fuel in the first third of the regions


@dataclass(frozen=True)
class World:
    """Axes: region, user, good. The last user is final demand."""

    output: Floats
    domestic: Floats
    imported: Floats
    trade: Floats  # destination, good, origin
    factors: Floats  # region, sector, factor
    sigma_domestic: Floats
    sigma_imports: Floats
    tax: Floats  # region, good


def generate(regions: int, sectors: int, seed: int = 0) -> World:
    rng = np.random.default_rng(seed)
    size = rng.lognormal(0, 1, regions)
    recipe = rng.dirichlet(np.full(sectors, 0.8), (regions, sectors + 1))
    recipe[:, :-1] *= rng.uniform(0.3, 0.7, (regions, sectors, 1))
    import_share = rng.uniform(0.05, 0.45, recipe.shape)
    sources = rng.lognormal(0, 1, (regions, sectors, regions)) * size * (1 - np.eye(regions))[:, None]
    sources /= sources.sum(-1, keepdims=True)

    output = np.ones((regions, sectors))
    for _ in range(200):  # the Leontief inverse, as a series
        use = recipe * np.column_stack([output, size])[..., None]
        trade = (use * import_share).sum(1)[..., None] * sources
        output, previous = (use * (1 - import_share)).sum(1) + trade.sum(0).T, output
        if np.abs(output / previous - 1).max() < 1e-15:
            break
    value_added = output - use[:, :-1].sum(-1)
    sigma = rng.uniform(1.5, 4, sectors)
    tax = CARBON_TAX * np.outer(np.arange(regions) < regions / 3, np.arange(sectors) < FUELS)
    factors = value_added[..., None] * rng.dirichlet([4, 4], output.shape)
    return World(output, use * (1 - import_share), use * import_share, trade, factors, sigma, 2 * sigma, tax)


def deficits(world: World) -> Floats:
    """Each region's spending less its income. They are owed in the last region's labour."""
    return (world.domestic + world.imported)[:, -1].sum(-1) - world.factors.sum((1, 2))


def declare(world: World) -> tuple[Economy, Variable]:
    """The economy and its numeraire. The parameter `shock` scales the tax."""
    regions, sectors = ([str(i) for i in range(count)] for count in world.output.shape)
    block = np.arange(len(regions))[:, None]
    economy = Economy()
    shock = economy.parameter("shock", 0.0)
    price = economy.good("price", regions, sectors, block=block)
    import_price = economy.good("import_price", regions, sectors, block=block)
    wage = economy.good("wage", regions, ["labour", "capital"], block=block)
    income = economy.consumer("income", regions, block=block[:, 0])

    def purchases(users: slice | int, goods: slice):
        across = np.s_[:, None] if isinstance(users, slice) else np.s_[:]
        taxes = {income[:, None][across]: shock * world.tax[:, goods][across]}
        return nest(
            world.sigma_domestic[goods],
            leaf(price[:, goods][across], world.domestic[:, users, goods], taxes=taxes),
            leaf(import_price[:, goods][across], world.imported[:, users, goods], taxes=taxes),
            each=len(sectors[goods]),
        )

    fuels = np.s_[:FUELS]
    materials = np.s_[FUELS:]
    firms = np.s_[:-1]
    value_added = nest(SIGMA_FACTORS, leaf(wage[:, None], world.factors))
    energy = nest(SIGMA_ENERGY, value_added, nest(SIGMA_FUELS, purchases(firms, fuels)))
    economy.activity(
        "output",
        regions,
        sectors,
        block=block,
        outputs=leaf(price, world.output),
        inputs=nest(0, purchases(firms, materials), energy),
    )
    economy.activity(
        "imports",
        regions,
        sectors,
        block=block,
        outputs=leaf(import_price, world.trade.sum(-1)),
        inputs=nest(world.sigma_imports, leaf(price[block.T, np.arange(len(sectors))[:, None]], world.trade)),
    )
    economy.demand(income, nest(SIGMA_FINAL, purchases(-1, np.s_[:])))
    economy.endow(income[:, None], wage, world.factors.sum(1))
    economy.endow(income, wage[-1, 0], deficits(world))
    return economy, wage[-1, 0]
