"""Goods in unlimited supply, fees and gauges, against answers worked out by hand."""

import numpy as np
import pytest

from samcge_model import Economy, ModelError, fee, leaf, nest


def permit_economy():
    """Half of income goes to each good. A unit of the dirty one needs a unit of labour and a permit."""
    economy = Economy()
    dirty, labour = economy.goods("dirty", "labour")
    people = economy.consumer(
        "people", demand=nest(1, leaf(dirty, 50), leaf(labour, 50)), endowments={labour: 100}
    )
    permit = economy.unlimited(
        "permit",
        seller=people,
        basket={labour: 0.5, dirty: 0.5},
        real_price=economy.parameter("tax", 0.1),
        quantity=50,
    )
    economy.activity(
        "mill", outputs=leaf(dirty, 50), inputs=nest(0, leaf(labour, 50), leaf(permit, 50, ref_price=0))
    )
    return economy.compile()


@pytest.mark.parametrize("tax", [1e-6, 0.1, 1.5])
@pytest.mark.parametrize("wage", [1.0, 250.0])
def test_an_unlimited_good_sells_at_its_real_price_and_uses_nothing(tax, wage):
    solution = permit_economy().solve({"labour": wage}, parameters={"tax": tax})
    price = (1 + tax / 2) / (1 - tax / 2)  # p = 1 + tax (1 + p) / 2
    made = 100 / (1 + price)  # all labour is used, and spending on both goods is equal
    assert solution["dirty"] / wage == pytest.approx(price, rel=1e-9)
    assert [50 * solution["mill"], 50 * solution["permit_issue"]] == pytest.approx([made, made], rel=1e-9)
    assert list(solution.flows.query("agent == 'permit_issue'")["good"]) == ["permit"]


def test_an_unlimited_good_needs_a_positive_price():
    economy = Economy()
    money, owner = economy.good("money"), economy.consumer("owner")
    with pytest.raises(ModelError, match="real price of permit must be positive"):
        economy.unlimited("permit", ["a", "b"], seller=owner, basket={money: 1}, real_price=[1, 0])


def fee_economy(rate, sigma=0):
    economy = Economy()
    food, labour = economy.goods("food", "labour")
    people = economy.consumer(
        "people", demand=nest(1, leaf(food, 50), leaf(labour, 50)), endowments={labour: 100}
    )
    paid = economy.gauge("paid")
    charge = fee(labour, 10, to={people: rate}, gauges=[(paid, rate * labour)])
    economy.activity("farm", outputs=leaf(food, 50), inputs=nest(sigma, leaf(labour, 50), charge))
    return economy.compile(), paid


@pytest.mark.parametrize("rate", [2.0, -1.0])
def test_a_fee_is_paid_or_refunded_and_takes_no_good(rate):
    model, paid = fee_economy(rate)
    solution, price = model.solve("labour"), 1 + rate / 5
    assert solution["food"] == pytest.approx(price)
    assert 50 * solution["farm"] == pytest.approx(100 / (1 + price))
    assert solution[paid] == pytest.approx(solution["people"] - 100)


def test_a_fee_cannot_be_substituted():
    with pytest.raises(ModelError, match="is a fee, which needs a nest with sigma 0"):
        fee_economy(1.0, sigma=0.5)


def test_a_gauge_reads_each_leaf_of_an_array():
    trade, regions = np.array([[60.0, 40, 0], [25, 50, 5], [15, 0, 30]]), ["a", "b", "c"]
    economy = Economy()
    price, income = economy.good("price", regions), economy.consumer("income", regions)
    shipped, sales = economy.gauge("shipped", regions, regions), economy.gauge("sales", regions)
    bought = leaf(price[None], trade, gauges=[(shipped, 1), (sales[None], price[None])])
    economy.demand(income, nest(1, bought))
    economy.endow(income, price, [90, 120, 30])
    solution = economy.compile().solve(price[0])
    spending = trade / trade.sum(1, keepdims=True) * solution[income][:, None]
    assert solution[shipped] == pytest.approx(spending / solution[price])
    assert solution[shipped[1, 2]] == pytest.approx(spending[1, 2] / solution[price[2]])
    assert solution[sales] == pytest.approx(solution[income])


def test_a_meter_is_no_gauge():
    economy = Economy()
    with pytest.raises(ModelError, match=r"Economy\.gauge"):
        leaf(economy.good("food"), 1, gauges=[(economy.meter("eaten"), 1)])


def test_later_starts_go_before_earlier_ones():
    model = permit_economy()
    solved = model.solve("labour")
    values = model.residuals("labour", start=[solved, {"mill": 3.0}])["value"]
    assert [values["mill"], values["dirty"]] == pytest.approx([3, solved["dirty"]])
