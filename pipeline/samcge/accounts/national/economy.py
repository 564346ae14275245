"""A balanced national SAM as the benchmark of one region that trades at fixed world prices."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from samcge.accounts.national.accounts import Accounts
from samcge.accounts.national.roles import CAPITAL_ACCOUNTS, FACTOR_ROLES, FACTOR_TAXES
from samcge.accounts.national.supply import at_basic_prices
from samcge.accounts.notes import Notes
from samcge.errors import InputError, listing
from samcge_model.arrays import Floats, Mask, ratio, shares
from samcge_model.economy.benchmark import Benchmark, Role

MERGED = "merged"  # the topic of the notes that say where the model is coarser than the SAM
# A sales tax beyond this share of what is bought at home must fall on exports too.
LARGEST_SALES_TAX_SHARE = 0.9
# Assumed: where exports are more than this share of output, some of them are re-exports.
LARGEST_EXPORT_SHARE = 0.9
ROUNDING = 1e-9  # of an account's size


@dataclass(frozen=True)
class NationalEconomy:
    """The benchmark, and what is needed to lay data by activity or household over it."""

    data: Benchmark
    to_sectors: Floats  # activity × sector: the share of an activity's inputs that each sector takes
    household_purchases: Floats  # household × good, in billion USD with taxes


def national_economy(
    accounts: Accounts, region: str, roles: Mapping[Role, str], notes: Notes
) -> NationalEconomy:
    """Each commodity is made by one sector, whose inputs are the mix of those of the activities that make it.

    Raises `InputError` for a tax or an export that nothing can bear.
    """
    goods, mix = _goods_and_mix(accounts, notes)
    count, padding = len(goods), len(goods) - len(accounts.named("commodity"))

    def by_good(values: Floats) -> Floats:
        """An activity's own good comes last, and has none of the commodities' flows."""
        return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, padding)])

    def by_user(seller: str) -> Floats:
        """The sectors, each household, government and investment × the sellers."""
        sellers = accounts.has(seller)
        # What government pays an activity is a subsidy.
        government = accounts.received(seller, "government") * (seller == "commodity")
        firms = accounts.block(sellers, accounts.has("activity")) @ mix
        households = accounts.block(sellers, accounts.has("household"))
        return np.column_stack(
            [firms, households, government, accounts.received(seller, *CAPITAL_ACCOUNTS)]
        ).T

    data = Benchmark.empty([region], goods, roles=roles)
    output = (
        accounts.received("activity", "commodity", "activity", "household", "abroad", *CAPITAL_ACCOUNTS) @ mix
    )
    marketed, at_the_gate = by_good(by_user("commodity")), by_user("activity") @ mix
    withdrawn = np.maximum(-marketed[-1], 0) + np.maximum(-at_the_gate[-1], 0)
    marketed, at_the_gate = np.maximum(marketed, 0), np.maximum(at_the_gate, 0)
    if withdrawn.any():
        notes.add(MERGED, f"Net falls in stocks are a fixed supply: {_named(goods, withdrawn > 0)}.")

    tariff, export_tax = (by_good(accounts.net_tax("commodity", tax)) for tax in ("tariff", "export_tax"))
    sales_tax = by_good(accounts.net_tax("commodity", "sales_tax") + accounts.paid("commodity", "government"))
    margins = np.pad(_margins(accounts), (0, padding))
    imports, exports = (
        by_good(accounts.paid("commodity", "abroad")),
        by_good(accounts.received("commodity", "abroad")),
    )
    direct_exports = accounts.received("activity", "abroad") @ mix
    at_home = marketed.sum(0) + margins.sum(0)
    # A tax with no base of its own, as rounding leaves them, falls on the good's production instead.
    moved = np.zeros(count)
    for tax, is_stray in (
        (tariff, imports == 0),
        (export_tax, exports <= np.maximum(export_tax, 0)),
        (sales_tax, (at_home == 0) | (sales_tax > LARGEST_SALES_TAX_SHARE * at_home)),
    ):
        is_stray &= (tax != 0) & (output > 0)
        moved += tax * is_stray
        tax[is_stray] = 0
    if moved.any():
        notes.add(
            MERGED,
            f"A tax on next to no trade or sales counts as one on production: {_named(goods, moved != 0)}.",
        )
    output += moved

    basic = at_basic_prices(marketed, exports - export_tax, margins, sales_tax)
    exports, imports, withdrawn = _net_of_re_exports(
        goods, basic.exports + direct_exports, output, imports, withdrawn, notes
    )
    _require_base(goods, "a tariff", tariff, imports)
    _require_base(goods, "an export tax", export_tax, exports)
    data.output[0], data.stock_withdrawal[0] = output, withdrawn
    data.open_exports[0], data.open_export_tax[0] = exports, ratio(export_tax, exports)
    data.open_imports[0], data.open_tariff[0] = imports, ratio(tariff, imports)

    # The SAM does not say who buys the imports. All buy the market's mix, and home consumption holds none.
    imported = basic.bought * np.minimum(ratio(imports + tariff, basic.bought.sum(0)), 1)
    domestic = basic.bought - imported + at_the_gate
    domestic[:, output + withdrawn - exports <= ROUNDING * (output + imports)] = 0
    households = slice(count, -2)

    def with_one_household(values: Floats) -> Floats:
        return np.vstack([values[:count], values[households].sum(0), values[-2:]])

    data.domestic[0], data.imported[0] = with_one_household(domestic), with_one_household(imported)
    tax_on_imports = basic.sales_tax * ratio(imported, basic.bought)
    data.imported_tax[0] = ratio(with_one_household(tax_on_imports), data.imported[0])
    data.domestic_tax[0] = ratio(with_one_household(basic.sales_tax - tax_on_imports), data.domestic[0])
    _pay_factors(data, accounts, mix, notes)
    return NationalEconomy(data, mix, (domestic + imported + basic.sales_tax)[households])


def _named(goods: list[str], where: Mask) -> str:
    return listing(np.array(goods)[where])


def _goods_and_mix(accounts: Accounts, notes: Notes) -> tuple[list[str], Floats]:
    """The goods, and each activity's output by good as shares. One that markets nothing makes a good of its own."""
    make = accounts.block(accounts.has("activity"), accounts.has("commodity"))
    goods, activities = accounts.named("commodity"), accounts.named("activity")
    unmarketed = np.flatnonzero((make.sum(1) == 0) & accounts.cells[accounts.has("activity")].any(1))
    own_goods = np.eye(len(activities))[:, unmarketed]
    for activity in unmarketed:
        if activities[activity] in goods:
            raise InputError(
                f"the activity {activities[activity]} sells nothing to the commodity of its name. Give it another name."
            )
        goods.append(activities[activity])
    if ((make > 0).sum(0) > 1).any() or ((make > 0).sum(1) > 1).any():
        notes.add(
            MERGED,
            f"{len(activities)} activities make {len(goods)} goods. Each good has one sector, with the mix of the inputs "
            f"of the activities that make it. {1 - make.max(1).sum() / make.sum():.0%} of output is not "
            "its activity's main good.",
        )
    return goods, shares(np.hstack([make, own_goods]))


def _margins(accounts: Accounts) -> Floats:
    """commodity × the commodity that serves as its margin. A SAM may pass them through margin accounts, or not."""
    goods, margins = accounts.has("commodity"), accounts.has("margin")
    services = shares(accounts.block(goods, margins), 0) @ accounts.block(margins, goods)
    return np.asarray((services + accounts.block(goods, goods)).T)


def _net_of_re_exports(
    goods: list[str], exports: Floats, output: Floats, imports: Floats, withdrawn: Floats, notes: Notes
) -> tuple[Floats, Floats, Floats]:
    """Exports, imports and withdrawals. Where exports near or exceed output, they draw on all supply in proportion.

    Netting the excess alone would leave a sector with no home market, whose size no price could settle.
    """
    supply = output + imports + withdrawn
    exceeds = (exports > LARGEST_EXPORT_SHARE * output) & (supply > output)
    if (short := exports > supply * (1 + ROUNDING)).any():
        raise InputError(
            f"the exports of {_named(goods, short)} exceed output and imports together. Merge each with a larger "
            "good, by giving both one name."
        )
    passed_on = np.minimum(ratio(exports, supply), 1) * exceeds
    if exceeds.any():
        notes.add(
            MERGED,
            f"Exports are over {LARGEST_EXPORT_SHARE:.0%} of output in {_named(goods, exceeds)}. "
            "They are taken to draw on output and imports in proportion, and the re-exports, "
            f"{passed_on @ imports:,.3g} billion USD, are netted out of both.",
        )
    own = np.where(exceeds, passed_on * output, np.minimum(exports, output))
    return own, imports * (1 - passed_on), withdrawn * (1 - passed_on)


def _require_base(goods: list[str], what: str, tax: Floats, base: Floats) -> None:
    if (bare := (tax != 0) & (base + np.minimum(tax, 0) <= 0)).any():
        raise InputError(
            f"{_named(goods, bare)} pays {what}, but has no such trade of its own to bear it. Correct the tax's role, or "
            "merge the good with another by giving both one name."
        )


def _pay_factors(data: Benchmark, accounts: Accounts, mix: Floats, notes: Notes) -> None:
    """The tax on output is then what is left of it, which is all that activities pay of the other taxes."""
    paid = np.array([accounts.paid("activity", role) for role in FACTOR_ROLES])  # factor × activity
    if (losing := paid.min(0) < 0).any():
        notes.add(
            MERGED,
            f"Negative factor income counts as a subsidy: {_named(accounts.named('activity'), losing)}.",
        )
    data.factor[0] = (np.maximum(paid, 0) @ mix).T
    for factor, tax in enumerate(FACTOR_TAXES):
        data.factor_tax[0, :, factor] = ratio(
            accounts.net_tax("activity", tax) @ mix, data.factor[0, :, factor]
        )
    data.output_tax[...] = 1 - ratio(data.cost, data.output, otherwise=1.0)
