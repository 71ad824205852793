"""What consolidation does with each input table, amount and currency.

Identifiers and eliminations follow from the declarations' keys and references. What those cannot say is decided here.
A member that uses something `undecided` is refused, and a test holds that list empty.
"""

from calculations.book.schema import Column, Kind, Table
from calculations.book.tables import GIVEN_TABLES, TABLES
from calculations.language import say


def _columns(**by_table: str) -> frozenset[str]:
    return frozenset(f"{table}.{name}" for table, names in by_table.items() for name in names.split())


# Market data, with the columns that name a series. A whole series comes from one book.
SHARED = {
    "quotes": ("currency", "currency_2"),
    "curves": ("curve",),  # after the quotes, which may build the same
    "fixings": ("index", "date"),
    "models": ("factor", "parameter"),
    "correlations": ("factor", "factor_2"),
    "swaption_quotes": ("currency",),
    "fx_option_quotes": ("currency", "currency_2"),
    "price_history": ("factor",),
    "credit_spreads": ("curve", "date"),
    "spread_history": ("curve", "date"),
    "transitions": (),
    "baskets": ("underlying",),
    "emir_positions": ("group", "date", "asset_class"),
}
# These describe the member alone, so the group takes only its own.
OWN = {
    "ledger": say("its totals include intragroup business. They are reconciled to its own book"),
    "legacy_ead": say("it is of the member's own exposures"),
    "business_size": say("its months include intragroup business"),
    "coverage": say("its months include intragroup business"),
    "cva_var_history": say("VaRs do not add up"),
    "previous": say("the group's movements start from its own previous close"),
    **dict.fromkeys(("forecasts", "forecast_trades", "past_backtests"), say("the group back-tests its own runs")),
    "shocks": say("the group chooses its own scenarios"),
    "national_ratings": say("its ratings were read through it"),
    "earlier_rwea": say("the group's flow statements open at its own figures"),
    "opening_balances": say("the group's accounts open at its own balances"),
    "chart_of_accounts": say("the group posts to its own ledger"),
    "entered_cells": say("they are of the member's own forms"),
}
# Each member's rows join the group's. So do those of any table of transactions, or that must refer to another.
_CARRIED = (
    "counterparties",
    "hedges",
    "sensitivities",
    "provisions",
    "defaulted_loans",
    "stated_results",
    "level_3_cash",
)

# Amounts in the book's reporting currency, which are converted at the group's rate.
CONVERTED = _columns(
    counterparties="limit incurred_cva",
    netting_sets="imm_pre_crm",
    trades="adjusted_notional day_one_profit",
    exposures="ee nee stressed_ee",
    unit_exposures="ee stressed_ee",
    sensitivities="amount hedge_amount",
    income="income costs xva hedge_cost",
    provisions="expected_loss ead specific_charge balance",
    defaulted_loans="balance written_off opening_provision",
    stated_results="value",
    level_3_cash="amount",
)
# Amounts in a currency that their row names, and numbers that are no amounts.
AS_GIVEN = _columns(
    counterparties="annual_sales_eur total_owed_eur",
    default_funds="contribution unfunded k_ccp df_ccp df_cm",
    netting_sets="independent_amount threshold mta own_threshold own_mta mpor_days collateral_spread_bp",
    collateral="amount",
    trades="notional notional_2 mtm unpaid_premium modified_duration delta quantity conversion_factor base_level",
    notionals="notional notional_2",
    risk_drivers="notional",
    baskets="notional",
    sfts="cash security_value",
    sft_securities="security_value",
    hedges="notional",
    emir_positions="notional hedging",
    exposures="discount_factor",
    unit_exposures="discount_factor",
    credit_spreads="spread_bp",
    spread_history=" ".join(column.name for column in TABLES["spread_history"].columns[2:]),
    income="spread_bp",
    provisions="lip",
)
# A blank currency is the member's own, but for these, where it follows another column.
FOLLOWING = _columns(
    trades="currency_2", quotes="currency_2", sfts="security_currency", sft_securities="security_currency"
)
HOME_IF_BLANK = _columns(
    netting_sets="currency",
    collateral="currency",
    trades="currency mtm_currency",
    risk_drivers="currency currency_2",
    sfts="currency",
    hedges="currency",
    default_funds="currency",
    emir_positions="currency",
    fx_option_quotes="currency_2",
)
# Names that mean something only within a member, besides keys that others refer to.
MEMBERS_NAMES = _columns(
    netting_sets="margin_agreement",
    unit_exposures="lone_trade",
    default_funds="fund",
    provisions="portfolio",
    defaulted_loans="loan portfolio",
    stated_results="key",
    level_3_cash="trade_id",
)
# A row outlives what these refer to, if that is eliminated.
LOOSE_REFERENCES = _columns(netting_sets="agreement part_of", index_constituents="counterparty")

REFERRED = frozenset(column.refers_to for table in TABLES.values() for column in table.columns) - {""}


def _is_carried(table: Table) -> bool:
    belongs = any(column.refers_to and column.required for column in table.columns)
    return table.name not in (*SHARED, *OWN) and (table.name in _CARRIED or table.transactions or belongs)


CARRIED = tuple(name for name, table in GIVEN_TABLES.items() if _is_carried(table))


def names_table(table: Table, column: Column) -> str:
    """The table of which the column holds a key, if any."""
    is_key = table.key == (column.name,) and (table.name in REFERRED or table.transactions)
    return column.refers_to or (table.name if is_key else "")


def undecided() -> list[str]:
    """The tables, and the columns of numbers or currencies, that nothing above covers."""
    found = [name for name in GIVEN_TABLES if name not in ("fx", *CARRIED, *SHARED, *OWN)]
    decided = CONVERTED | AS_GIVEN | FOLLOWING | HOME_IF_BLANK
    for table in (table for name, table in GIVEN_TABLES.items() if name in (*CARRIED, *SHARED)):
        for column in table.columns:
            in_doubt = column.kind == Kind.NUMBER or (column.kind == Kind.CURRENCY and not column.required)
            if in_doubt and f"{table.name}.{column.name}" not in decided:
                found.append(f"{table.name}.{column.name}")
    return found
