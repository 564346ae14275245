"""Seeded economies with a balanced benchmark, random trees, and every feature of the engine."""

from dataclasses import dataclass

import numpy as np

from samcge_model import Economy, Model, leaf, nest

ELASTICITIES = [0.0, 0.0, 0.3, 0.7, 1.0, 1.0, 1.5, 4.0, 12.0]


@dataclass
class RandomEconomy:
    model: Model
    shock: dict
    goods: int


def random_tree(rng, leaves, depth=0):
    sigma = rng.choice(ELASTICITIES)
    if len(leaves) <= 2 or depth == 3 or rng.random() < 0.25:
        return nest(sigma, *leaves)
    order, cut = rng.permutation(len(leaves)), rng.integers(1, len(leaves))
    parts = ([leaves[i] for i in part] for part in (order[:cut], order[cut:]))
    return nest(sigma, *(random_tree(rng, part, depth + 1) for part in parts))


def random_economy(seed, unit=1.0):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 8))
    use = rng.lognormal(0, 1.5, (n, n)) * (rng.random((n, n)) < 0.6)
    rate = rng.uniform(-0.1, 0.3, (n, n)) * (rng.random((n, n)) < 0.5)
    by_product = np.eye(n) + 0.1 * np.roll(np.eye(n), 1, 0) * (rng.random(n) < 0.3)
    make = by_product / by_product.sum(0)
    costs = (use * (1 + rate)).sum(0)
    output = 2 * np.maximum(costs, use.sum(1)) + rng.lognormal(1, 1, n)
    factor = rng.dirichlet([2, 2], n).T * (output - costs)
    final = rng.dirichlet([2, 2], n).T * (make @ output - use.sum(1))
    use, output, factor, final = (unit * flows for flows in (use, output, factor, final))
    sales_tax = rng.uniform(0, 0.2, n)
    revenue = (use * rate).sum() + (final * sales_tax).sum()
    fuel_use = use[0].sum() + final[0, 0]

    economy = Economy()
    growth = economy.parameter("growth", [1.0, 1.0])
    extra_tax = economy.parameter("extra_tax", np.zeros(n))
    cap = economy.parameter("cap", 1.5)
    price = economy.good("P", [str(i) for i in range(n)])
    wage = economy.good("W", ["labour", "capital"])
    permit = economy.good("permit")
    people = economy.consumer("H", ["a", "b"])
    swap = economy.auxiliary("swap")
    emitted = economy.meter("emitted")

    def purchase(i, quantity, benchmark_rate, taxes, burns):
        bought = leaf(
            price[i], quantity, ref_price=1 + benchmark_rate, taxes=taxes, meters={emitted: float(burns)}
        )
        return nest(0, bought, leaf(permit, quantity, ref_price=0)) if burns else bought

    levels = []
    for j in range(n):
        inputs = [leaf(wage[f], factor[f, j]) for f in (0, 1)]
        for i in np.flatnonzero(use[:, j]):
            halves = [(people[0], rate[i, j] / 2), (people[1], rate[i, j] / 2 + swap / (2 + swap))]
            inputs.append(purchase(i, use[i, j], rate[i, j], halves, burns=i == 0))
        outputs = nest(
            rng.choice([0, 1, 3]), leaf(price, make[:, j] * output[j], taxes={people[0]: extra_tax[j]})
        )
        levels.append(economy.activity(f"Y{j}", outputs=outputs, inputs=random_tree(rng, inputs)))
    last = output[-1]
    economy.activity("backstop", outputs=leaf(price[n - 1], last), inputs=leaf(wage, 0.6 * last), start=0)

    spending = final @ (1 + sales_tax)
    owned = np.outer(spending / spending.sum(), factor.sum(1))
    for h in (0, 1):
        shared = [[(people[0], rate / 2), (people[1], rate / 2)] for rate in sales_tax]
        demands = [purchase(i, final[h, i], sales_tax[i], shared[i], burns=h == i == 0) for i in range(n)]
        economy.demand(people[h], random_tree(rng, demands))
        economy.endow(people[h], wage, owned[h] * growth)
        economy.endow(people[h], permit, cap * fuel_use / 2)
        debt = spending[h] - owned[h].sum() - revenue / 2
        economy.endow(people[h], price[0], debt * (1 + swap))
    economy.constrain(swap, swap - 0.1 * (emitted / fuel_use - 1) - 0.02 * (levels[0] - 1))
    shock = {
        "growth": rng.uniform(0.6, 1.6, 2),
        "extra_tax": rng.uniform(0, 0.4, n),
        "cap": rng.uniform(0.6, 1.3),
    }
    return RandomEconomy(economy.compile(), shock, n)
