"""The closure: how the supply of labour, saving, government's budget and the foreign balance are settled."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from samcge_model.arrays import Floats, shares
from samcge_model.benchmark.accounts import CAPITAL, GOVERNMENT, INVESTMENT, LABOUR
from samcge_model.economy.funds import declare_fund
from samcge_model.economy.households.demand import Demand
from samcge_model.economy.households.incomes import Adjustments, Incomes, declare_incomes
from samcge_model.economy.households.transfers import declare_consumer_prices, declare_transfers
from samcge_model.economy.markets import Markets
from samcge_model.economy.policy_terms import PolicyTerms, benchmark_surplus
from samcge_model.economy.price_indices import define_basket, define_world_prices, home_sales
from samcge_model.economy.specification import USUAL_UNEMPLOYMENT_PCT
from samcge_model.engine.expressions import Expression, Variable, as_expression
from samcge_model.errors import ModelError

T = TypeVar("T")
LEAST_UNEMPLOYMENT = 1e-9  # on a wage curve, where the wage has no bound as it nears zero


@dataclass(frozen=True)
class Settlement:
    """What the closure has settled, by region. Volumes are in billion USD at benchmark prices."""

    investment_outside_utility: Expression
    labour_force: Expression  # of the kinds of labour that can be unemployed, as is the next
    unemployed: Expression
    transfers: Expression  # region × household, in real terms
    depreciation: Expression  # a volume, where a regional household's income is net of it
    net_saving: Expression  # of that household. It is nominal, as is the next
    budget_balance: Expression | None  # where government has a budget that a lump sum does not close
    incomes: Incomes | None  # of a SAM's institutions


def close_economy(markets: Markets, terms: PolicyTerms, demand: Demand) -> Settlement:
    """Raises `ModelError` for a closure that the data cannot support, or that settles something twice or never."""
    nothing = as_expression(np.zeros(len(markets.data.regions)))
    labour_force, unemployed = _supply_labour(markets, terms, demand)
    deficit = _finance_deficits(markets, terms)
    government = _growth(markets) * (markets.purchase_value[:, GOVERNMENT].sum(-1) * terms.shocks.government)
    transfers = as_expression(np.zeros_like(terms.transfers))
    depreciation = saved = nothing
    balance = incomes = None
    if markets.budgets.are_several:
        declare_consumer_prices(markets)
    if markets.spec.regional_household:
        government, depreciation, saved = _share_regional_income(markets, terms, demand)
        investment = depreciation + (saved + deficit) / _price_of(markets, INVESTMENT)
        _buy(markets, markets.household, INVESTMENT, investment)
    elif markets.data.institutions:
        investment, incomes = _close_institutions(markets, terms)
        transfers, balance = incomes.transfers, incomes.government_saving
    else:
        investment, balance = _close_households(markets, terms, demand.spending, deficit)
        if markets.budgets.are_several:
            transfers = declare_transfers(markets, terms.transfers)
    if recycling := terms.recycling:
        budget = incomes.government_saving / markets.regional_price_index if incomes else _left_over(terms)
        markets.economy.constrain(recycling.shift, budget - recycling.budget)
    _buy(markets, terms.treasury, GOVERNMENT, government)
    investment += _move_capital(markets, terms, demand.investment)
    return Settlement(investment, labour_force, unemployed, transfers, depreciation, saved, balance, incomes)


def _buy(markets: Markets, payer: Variable, user: int, volume: Expression) -> None:
    """Obliges the payer, by region, to buy so much of a final user's basket."""
    price = markets.final_price[:, user]
    markets.economy.endow(payer, price, -volume * price.exists)


def _left_over(terms: PolicyTerms) -> Expression:
    """By region, in real terms: what taxes leave once government has paid for its purchases and a policy's transfers."""
    paid: Floats = terms.transfers.sum(1)
    return terms.surplus - paid


def _growth(markets: Markets) -> Expression:
    """By region: the size of the economy on a path, with which whatever is fixed grows."""
    return markets.growth * markets.drivers.government


def _price_of(markets: Markets, user: int) -> Expression:
    """By region: a final user's price, and 1 where it buys nothing, so that one can divide by it."""
    price = markets.final_price[:, user]
    return price + ~price.exists


def _capital_stock(markets: Markets, terms: PolicyTerms) -> Expression:
    """By region, over the benchmark's."""
    return markets.growth * (markets.drivers.capital * terms.shocks.capital)


def _supply_labour(markets: Markets, terms: PolicyTerms, demand: Demand) -> tuple[Expression, Expression]:
    """Households own a given amount of time. Returns the labour force that can be unemployed, and the part that is.

    Labour that is employed takes whatever wage clears its market. Otherwise the real wage cannot fall, or falls only
    along a wage curve, and the rest goes without work.
    """
    factors = markets.factors
    closure = markets.spec.closure
    growth = markets.growth * (markets.drivers.labour * terms.shocks.labour)
    markets.economy.endow(markets.budgets.consumer, markets.wage[:, None], growth[:, None] * demand.leisure)
    rules = _by_kind_of_labour(markets, closure.labour, "employed", "labour")
    usual_pct = _by_kind_of_labour(
        markets, closure.unemployment_pct, USUAL_UNEMPLOYMENT_PCT, "unemployment_pct"
    )
    _require_a_scarce_factor(markets, [factor for factor, rule in rules.items() if rule == "unemployment"])
    labour_force = unemployed = as_expression(np.zeros(len(markets.data.regions)))
    for factor, rule in rules.items():
        earned = factors.accounts.earned[..., factor]
        if rule == "employed" or not earned.any():
            factors.supply(factor, earned, growth)
            continue
        usual = usual_pct[factor] / 100
        rate = markets.economy.auxiliary(
            f"unemployment_{factor + 1}",
            markets.data.regions,
            where=earned.any(1),
            block=markets.block,
            start=usual,
            lower=0.0 if rule == "unemployment" else LEAST_UNEMPLOYMENT,
        )
        real_wage = factors.price[:, factor] / demand.cost_of_living
        if rule == "wage_curve":
            real_wage *= ((rate + ~rate.exists) / usual) ** closure.wage_curve_elasticity
        markets.economy.constrain(rate, real_wage - 1)
        factors.supply(factor, earned, growth * (1 - rate) / (1 - usual))
        labour_force += growth * (earned.sum(1) / (1 - usual))
        unemployed += growth * rate * (earned.sum(1) / (1 - usual))
    return labour_force, unemployed


def _by_kind_of_labour(markets: Markets, given: T | Mapping[str, T], usual: T, setting: str) -> dict[int, T]:
    """By each kind's place among the factors. Raises `ModelError` for a name that is none of theirs."""
    accounts = markets.factors.accounts
    places = {accounts.names[factor]: factor for factor in accounts.of_kind(LABOUR)}
    if not isinstance(given, Mapping):
        return dict.fromkeys(places.values(), given)
    known = {name.casefold(): factor for name, factor in places.items()}
    if unknown := [name for name in given if name.casefold() not in known]:
        advice = "" if markets.spec.all_factors else " Set model.all_factors = true for the data's own kinds."
        raise ModelError(
            f"closure.{setting} names {unknown[0]!r}. The kinds of labour are: {', '.join(places)}.{advice}"
        )
    return dict.fromkeys(places.values(), usual) | {
        known[name.casefold()]: value for name, value in given.items()
    }


def _require_a_scarce_factor(markets: Markets, at_fixed_wages: list[int]) -> None:
    others = np.delete(markets.factors.accounts.earned, at_fixed_wages, -1).any((1, 2))
    if at_fixed_wages and not others.all():
        raise ModelError(
            f'closure.labour = "unemployment" leaves the size of {markets.data.regions[others.argmin()]} undetermined, '
            'since it has no other factor. Use "wage_curve" or "employed".'
        )


def _is_driven_by_saving(markets: Markets) -> bool:
    rule = markets.spec.closure.investment
    if rule == "savings" and not markets.final_price[:, INVESTMENT].exists.all():
        raise ModelError('closure.investment = "savings" needs investment in every region. Use "fixed".')
    return rule == "savings" if rule else markets.drivers.savings_rate is not None


def _close_households(
    markets: Markets, terms: PolicyTerms, consumed: Expression, deficit: Expression
) -> tuple[Expression, Expression | None]:
    """Saving and government, where the data knows no institutions. Returns investment, and any budget balance.

    Households pay for investment: a share of their spending, a fixed amount, or what their utility chooses. Under
    "savings", it also takes up any change in what foreigners save, and in what government does if it may.
    """
    data = markets.data
    economy = markets.economy
    closure = markets.spec.closure
    price = markets.final_price[:, INVESTMENT]
    benchmark: Floats = markets.budgets.invested.sum(1)
    if closure.government == "direct_tax":
        raise ModelError(
            'closure.government = "direct_tax" needs the direct taxes of a national SAM\'s several households. Use '
            '"lump_sum", which is the same for one household.'
        )
    private = _growth(markets) * (benchmark * (not markets.chooses_investment))
    if _is_driven_by_saving(markets):
        if markets.chooses_investment:
            raise ModelError("A savings rate sets investment, so trees.utility must leave investment out.")
        rate = markets.drivers.savings_rate
        rate = benchmark / (benchmark + markets.consumption) if rate is None else rate
        private = economy.auxiliary("investment", data.regions, block=markets.block, start=benchmark)
        economy.constrain(private, (1 - rate) * price * private - rate * consumed)
    paid_by = markets.budgets.shares.investment * price.exists[:, None]
    economy.endow(markets.budgets.consumer, price[:, None], -private[:, None] * paid_by)

    balance = None
    if closure.government == "saving":
        balance = (
            _left_over(terms) - _growth(markets) * benchmark_surplus(markets)
        ) * markets.regional_price_index
    if closure.investment != "savings":  # households' own saving then makes up for any other change in saving
        return private, balance
    borrowed = deficit - markets.foreign_money * (data.deficit - data.provincial_deficit)
    borrowed -= markets.national_money * data.provincial_deficit
    public = (borrowed if balance is None else borrowed + balance) / price
    _buy(markets, markets.household, INVESTMENT, public)
    return private + public, balance


def _close_institutions(markets: Markets, terms: PolicyTerms) -> tuple[Expression, Incomes]:
    """Saving and government in a national SAM. Returns investment, and the incomes.

    Either investment is what is saved, or saving rates move to pay for a fixed amount. Government's saving either
    moves, or is held in real terms by direct tax rates or by a lump sum.
    """
    economy = markets.economy
    benchmark = markets.purchase_value[:, INVESTMENT].sum(-1)
    is_driven = _is_driven_by_saving(markets)
    instrument = markets.spec.closure.government
    saving = economy.auxiliary("saving_adjustment", start=float(is_driven))
    budget = economy.auxiliary("budget_adjustment", where=instrument != "saving")
    moved = Adjustments(
        saving * (not is_driven), budget * (instrument == "direct_tax"), budget * (instrument == "lump_sum")
    )
    incomes = declare_incomes(markets, terms, _growth(markets), moved)
    investment = (saving if is_driven else _growth(markets)) * benchmark
    _buy(markets, markets.household, INVESTMENT, investment)
    economy.constrain(saving, markets.household[0])
    gap = (incomes.government_saving - incomes.usual_government_saving) / markets.foreign_money
    # Where carbon revenue is recycled, the tax that it lowers holds the budget already.
    economy.constrain(budget, budget - terms.recycling.adjustment[0] if terms.recycling else gap[0])
    return investment, incomes


def _share_regional_income(
    markets: Markets, terms: PolicyTerms, demand: Demand
) -> tuple[Expression, Expression, Expression]:
    """GTAP's regional household: government's volume, depreciation, and nominal saving, each by region.

    Its utility is Cobb-Douglas, so government and saving move in proportion. Private spending does so too, except
    that it gives way as private utility gets dearer at the margin.
    """
    data = markets.data
    depreciation = data.required("depreciation", "model.regional_household")
    government, investment = markets.purchase_value[:, GOVERNMENT:].sum(-1).T
    # The household spends on its utility what it has left, and on its needs before that.
    private = markets.household + demand.cost_of_needs + demand.tax_on_needs
    private_index = private / markets.foreign_money / (markets.consumption + demand.leisure.sum(1))
    index = markets.economy.auxiliary("public_spending", data.regions, block=markets.block, start=1.0)
    markets.economy.constrain(index, index - private_index * demand.cost_elasticity[:, 0])
    nominal = index * markets.foreign_money
    return (
        nominal * government / _price_of(markets, GOVERNMENT),
        _capital_stock(markets, terms) * depreciation,
        nominal * (investment - depreciation - data.deficit),
    )


def _move_capital(markets: Markets, terms: PolicyTerms, investment: Expression) -> Expression:
    """GTAP's global bank. Returns the investment that it adds to each region's own, and pays for by less elsewhere.

    It either keeps the regions' expected returns in their benchmark proportions, or their net investment.
    """
    data = markets.data
    rule = markets.spec.closure.foreign
    if rule in ("deficit", "exchange_rate"):
        return as_expression(np.zeros(len(data.regions)))
    setting = f'closure.foreign = "{rule}"'
    if data.is_open:
        raise ModelError(
            f'{setting} moves saving among regions, and this dataset has no world. Use "deficit".'
        )
    depreciation = data.required("depreciation", setting)
    invested = markets.purchase_value[:, INVESTMENT].sum(-1)
    stock = _capital_stock(markets, terms)
    bank, common = declare_fund(markets, "global_bank", invested > 0, pooled=True, base=invested)
    added = markets.economy.auxiliary(
        "foreign_investment", data.regions, where=invested > 0, block=markets.block
    )
    markets.economy.endow(bank.owner, markets.final_price[:, INVESTMENT], -added)
    if rule == "fixed_shares":
        gap = investment - stock * depreciation - (1 + common) * (invested - depreciation)
        markets.economy.constrain(added, gap)
        return added

    accounts = markets.factors.accounts
    net_income = accounts.earned[..., accounts.of_kind(CAPITAL)].sum((1, 2)) - depreciation
    real_rental = markets.factors.income(*accounts.of_kind(CAPITAL)) / _price_of(markets, INVESTMENT) / stock
    surviving = data.required("capital_stock", setting) - depreciation
    next_stock = (investment / stock + surviving) / (invested + surviving)
    # The expected return is today's, less what the growth of the stock will take off it.
    expected = (
        (real_rental - depreciation)
        / net_income
        * next_stock ** -data.required("return_flexibility", setting)
    )
    markets.economy.constrain(added, 1 + common - expected)
    return added


def _finance_deficits(markets: Markets, terms: PolicyTerms) -> Expression:
    """Returns their value. One with other countries is fixed in foreign money, and one with provinces in national prices.

    Neither index holds a tax on any region's own purchases. If one did, that region could change the real value of
    its deficit by a tax that changes nothing else.
    """
    data = markets.data
    abroad = _foreign_deficit(markets, terms)
    markets.economy.endow(markets.household, markets.foreign_money, abroad)
    markets.economy.endow(markets.household, markets.national_money, data.provincial_deficit)
    if data.provincial_trade.any():
        sold = data.provincial_trade.sum(0).T
        define_basket(markets, "national_prices", markets.national_money, sold, sold)
    if not data.is_open:  # otherwise foreign money is foreign exchange, which has a market of its own
        define_world_prices(markets, terms.rates.export)
    return markets.foreign_money * abroad + markets.national_money * data.provincial_deficit


def _foreign_deficit(markets: Markets, terms: PolicyTerms) -> Expression:
    """By region, in foreign money. It is fixed, unless the exchange rate is and foreigners lend what that takes."""
    data = markets.data
    shocks = terms.shocks
    deficit = data.deficit - data.provincial_deficit
    if (
        own := data.institutions
    ):  # its transfers are part of the deficit, and all of it grows with the economy
        remitted = own.from_abroad[: len(markets.budgets.shares.names)].sum() * (shocks.remittances - 1)
        borrowed = (deficit - own.current_transfers_from_abroad) * (shocks.foreign_saving - 1)
        owed: Expression = _growth(markets) * (deficit + remitted + borrowed)
    else:
        borrowed = deficit * (shocks.foreign_saving - 1)
        # In a modelled world, the regions without the shock lend it, in proportion to their GDP.
        lenders = shares(data.gdp * (shocks.foreign_saving == 1)) * (not data.is_open)
        owed = as_expression(deficit + borrowed - borrowed.sum() * lenders)
    if markets.spec.closure.foreign != "exchange_rate":
        return owed
    if not data.is_open:
        raise ModelError(
            'closure.foreign = "exchange_rate" needs trade at fixed world prices. Use "deficit".'
        )
    lent = markets.economy.auxiliary("foreign_saving")
    real_rate = (
        markets.foreign_money / (markets.price * home_sales(markets)).sum() * home_sales(markets).sum()
    )
    markets.economy.constrain(lent, real_rate - shocks.exchange_rate[0])
    return owed + lent * shares(data.gdp)
