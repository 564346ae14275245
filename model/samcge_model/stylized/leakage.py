"""Two regions and a carbon tax in one of them (Winchester and Rausch 2013).

The paper prints no parameters. Assumed: equal regions, a carbon share of 0.2, spending shares of 0.5 and a tax of 20%.
"""

import numpy as np

from samcge_model.engine.declaration import Economy
from samcge_model.engine.trees import leaf, nest
from samcge_model.errors import ModelError

REGIONS = ["West", "East"]
CARBON_SHARE = 0.2  # of costs
SPENDING_SHARE = 0.5  # on each region's good
TAX = 0.2  # on carbon in the West


class LeakageModel:
    """`mobile` says whether the clean input moves between the regions."""

    def __init__(self, mobile: bool) -> None:
        economy = Economy()
        sigma_output = economy.parameter("sigma_output", 1)
        sigma_demand = economy.parameter("sigma_demand", 1)
        # η/(1 + η), which stays finite when supply is perfectly elastic.
        flatness = economy.parameter("flatness", 0.5)
        self._price = economy.good("price", REGIONS)
        carbon = economy.good("carbon", REGIONS)
        utility = economy.good("utility_price", REGIONS)
        clean = economy.good("clean") if mobile else economy.good("clean", REGIONS)
        owner = economy.consumer("income", REGIONS, demand=leaf(utility, 1))
        self._supply = economy.auxiliary("carbon_supply", REGIONS, start=1, lower=0)

        taxed = leaf(carbon, CARBON_SHARE, taxes={owner: np.array([TAX, 0])})
        inputs = nest(sigma_output, leaf(clean, 1 - CARBON_SHARE), taxed)
        economy.activity("output", REGIONS, outputs=leaf(self._price, 1), inputs=inputs)
        economy.activity(
            "utility",
            REGIONS,
            outputs=leaf(utility, 1),
            inputs=nest(sigma_demand, leaf(self._price[None], SPENDING_SHARE)),
        )
        economy.endow(owner, clean, 1 - CARBON_SHARE)
        economy.endow(owner, carbon, CARBON_SHARE * self._supply)
        # Supply is linear in the real price, so that the numeraire does not matter.
        economy.constrain(
            self._supply, (1 - flatness) * (self._supply - 1) - flatness * (carbon / utility - 1)
        )
        self._model = economy.compile()

    def rate(self, eta: float, sigma_output: float, sigma_demand: float, price_level: float = 1.0) -> float:
        """The East's rise in carbon over the West's fall, in percent. NaN at η = 0, where neither moves."""
        if not eta >= 0:
            raise ModelError(f"The supply elasticity is {eta}. It must lie between 0 and infinity.")
        parameters = {
            "flatness": 1 - 1 / (1 + eta),
            "sigma_output": sigma_output,
            "sigma_demand": sigma_demand,
        }
        west, east = self._model.solve({self._price[1]: price_level}, parameters=parameters)[self._supply] - 1
        return float(-100 * east / west) if eta > 0 else np.nan
