"""Where the corrections of discounting reach."""

from calculations.book.headers import match
from calculations.conventions.indices import index_named
from calculations.conventions.names import exchanged_currency, name_key
from calculations.corrections.reach import Reach, StoredRun, netting_sets, whole_book
from calculations.market.market_data import names_for


def on_collateral_curves(run: StoredRun) -> Reach:
    sets, curves = run.book["netting_sets"], set(map(name_key, run.book["curves"]["curve"]))

    def has_curve(index: str, currency: str) -> bool:
        return bool(index and names_for(index, currency, index_named(index, currency).benchmark.tenor, curves))

    home, margined = run.book.reporting_currency, sets[sets["margined"]].itertuples(index=False)
    secured = [each for each in margined if has_curve(each.collateral_index, each.currency or home)]
    names = {name for each in secured for name in (each.netting_set, each.part_of) if name}
    return netting_sets(names) | whole_book(any(map(exchanged_currency, curves)))


def with_discount_factors(run: StoredRun) -> Reach:
    ignored = (each.column for each in run.book.findings if (each.code, each.table) == ("column.unknown", "curves"))
    return whole_book(any(match(header, "curves") for header in ignored))


def with_quote_shocks(run: StoredRun) -> Reach:
    return whole_book(len(run.book["shocks"].query("risk == 'quote' and factor != ''")))
